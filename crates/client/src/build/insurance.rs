use super::{create_token_account, ready_to_receive, tokens, SYSTEM_PROGRAM};
use crate::{Plan, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData};
use ballast::{accounts, instruction};

impl Snapshot {
    pub fn fund_insurance(&self, funder: Pubkey, market: u16, amount: u64) -> Result<Plan> {
        let (venue, pool) = (self.venue(market)?, self.market(market)?.pool_address);
        let named = accounts::FundInsurance { funder, venue, pool, tokens: tokens(&funder, &self.exchange.quote) };
        Ok(self.plan(named, instruction::FundInsurance { amount }, Vec::new()))
    }

    pub fn sweep_fees(&self, market: u16) -> Result<Plan> {
        let named = accounts::SweepFees { venue: self.venue(market)?, pool: self.market(market)?.pool_address };
        Ok(self.plan(named, instruction::SweepFees {}, Vec::new()))
    }

    pub fn stake_insurance(&self, owner: Pubkey, market: u16, amount: u64) -> Result<Plan> {
        let accounts::RequestUnstake { venue, pool, stake, .. } = self.stake_accounts(owner, market)?;
        let tokens = tokens(&owner, &self.exchange.quote);
        let named = accounts::StakeInsurance { owner, venue, pool, stake, tokens, system_program: SYSTEM_PROGRAM };
        Ok(self.plan(named, instruction::StakeInsurance { amount }, Vec::new()))
    }

    /// For `shares`, or for all.
    pub fn request_unstake(&self, owner: Pubkey, market: u16, shares: Option<u64>) -> Result<Plan> {
        Ok(self.plan(self.stake_accounts(owner, market)?, instruction::RequestUnstake { shares }, Vec::new()))
    }

    pub fn unstake(&self, owner: Pubkey, market: u16) -> Result<Plan> {
        self.leave(owner, market, instruction::Unstake {})
    }

    /// For a stake that is more than the outflow limit lets out at once.
    pub fn unstake_up_to(&self, owner: Pubkey, market: u16, amount: u64) -> Result<Plan> {
        self.leave(owner, market, instruction::UnstakeUpTo { amount })
    }

    /// To the owner's associated token account, which `payer` creates if it must.
    pub fn pay_out_stake(&self, payer: Pubkey, owner: Pubkey, market: u16) -> Result<Plan> {
        let accounts::RequestUnstake { venue, pool, stake, .. } = self.stake_accounts(owner, market)?;
        let vault = &self.exchange.quote;
        let named = accounts::PayOutStake { owner, venue, pool, stake, tokens: tokens(&owner, vault) };
        create_token_account(&payer, &owner, vault).then(self.plan(named, instruction::PayOutStake {}, Vec::new()))
    }

    fn leave(&self, owner: Pubkey, market: u16, data: impl InstructionData) -> Result<Plan> {
        let vault = &self.exchange.quote;
        let named = accounts::Unstake { request: self.stake_accounts(owner, market)?, tokens: tokens(&owner, vault) };
        ready_to_receive(&owner, vault).then(self.plan(named, data, Vec::new()))
    }

    fn stake_accounts(&self, owner: Pubkey, market: u16) -> Result<accounts::RequestUnstake> {
        let (venue, entry) = (self.venue(market)?, self.market(market)?);
        Ok(accounts::RequestUnstake {
            owner,
            venue,
            pool: entry.pool_address,
            stake: self.addresses.stake(&entry.address, &owner),
        })
    }
}
