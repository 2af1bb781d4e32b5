use super::{batch::Batch, DomainKey};
use crate::{Plan, Result, SignedTicket, Snapshot};
use anchor_lang::prelude::Pubkey;
use ballast::{accounts, instruction, signatures::INSTRUCTIONS_SYSVAR};
use ballast_engine::{forced::TakeoverTerms, Lots, Price};
use solana_instruction::AccountMeta;

impl Snapshot {
    /// The margin account `liquidator_account` gets the reward.
    pub fn liquidate_position_with_orders(
        &self,
        signer: Pubkey,
        liquidator_account: Pubkey,
        market: u16,
        target: DomainKey,
        size: Option<Lots>,
        makers: &[SignedTicket],
    ) -> Result<Plan> {
        let mut batch = Batch::new(self, market, signer, makers, target.if_cross())?;
        batch.needs(target);
        let data = instruction::LiquidatePositionWithOrders { size, makers: batch.orders(makers)? };
        let named = accounts::LiquidatePositionWithOrders {
            signer,
            venue: self.venue(market)?,
            pool: self.market(market)?.pool_address,
            target: self.domain(target, market)?,
            liquidator_account,
            instructions: INSTRUCTIONS_SYSVAR,
        };
        batch.finish(named, data)
    }

    /// A takeover. The signer's role is passed if the snapshot holds it.
    pub fn liquidate_position(
        &self,
        signer: Pubkey,
        liquidator: DomainKey,
        market: u16,
        target: DomainKey,
        terms: TakeoverTerms,
    ) -> Result<Plan> {
        let named = accounts::LiquidatePosition {
            signer,
            venue: self.venue(market)?,
            pool: self.market(market)?.pool_address,
            target: self.domain(target, market)?,
            liquidator: self.domain(liquidator, market)?,
            role: self.role_of(&signer),
        };
        let health = self.health_accounts(Some(market), target.if_cross().into_iter().chain([liquidator.account]))?;
        let takeover = self.plan(named, instruction::LiquidatePosition { terms }, health);
        self.missing_positions(signer, market, [target, liquidator])?.then(takeover)
    }

    pub fn resolve_positions(
        &self,
        signer: Pubkey,
        market: u16,
        distressed: &[DomainKey],
        makers: &[SignedTicket],
    ) -> Result<Plan> {
        let mut batch = Batch::new(self, market, signer, makers, distressed.iter().filter_map(DomainKey::if_cross))?;
        let distressed = distressed.iter().map(|domain| batch.domain(*domain)).collect::<Result<_>>()?;
        let data = instruction::ResolvePositions { distressed, makers: batch.orders(makers)? };
        let (venue, pool, role) =
            (self.venue(market)?, self.market(market)?.pool_address, self.addresses.role(&signer));
        batch.finish(accounts::ResolvePositions { signer, venue, pool, role, instructions: INSTRUCTIONS_SYSVAR }, data)
    }

    /// The signer's role is passed if the snapshot holds it. [`Snapshot::deleverage_ranking`] gives the counterparty.
    pub fn deleverage_position(
        &self,
        signer: Pubkey,
        market: u16,
        target: DomainKey,
        counterparty: DomainKey,
        size: Option<Lots>,
    ) -> Result<Plan> {
        let named = accounts::DeleveragePosition {
            signer,
            venue: self.venue(market)?,
            pool: self.market(market)?.pool_address,
            target: self.domain(target, market)?,
            counterparty: self.domain(counterparty, market)?,
            role: self.role_of(&signer),
        };
        let health =
            self.health_accounts(Some(market), [target, counterparty].iter().filter_map(DomainKey::if_cross))?;
        let deleverage = self.plan(named, instruction::DeleveragePosition { size }, health);
        self.missing_positions(signer, market, [target, counterparty])?.then(deleverage)
    }

    /// `market` matters only for an isolated domain.
    pub fn flag_bankrupt(&self, target: DomainKey, market: u16) -> Result<Plan> {
        let health = match target.isolated {
            true => vec![AccountMeta::new_readonly(self.market(market)?.address, false)],
            false => self.health_accounts(None, [target.account])?,
        };
        let named = accounts::FlagBankrupt { exchange: self.addresses.exchange, target: self.domain(target, market)? };
        Ok(self.plan(named, instruction::FlagBankrupt {}, health))
    }

    /// `signer` is the owner or delegate of the margin account `buyer`. `limit` is in atoms a whole token.
    pub fn sell_collateral(
        &self,
        signer: Pubkey,
        buyer: Pubkey,
        seller: Pubkey,
        asset: u16,
        max_amount: u64,
        limit: Price,
    ) -> Result<Plan> {
        let named = accounts::SellCollateral { signer, exchange: self.addresses.exchange, seller, buyer };
        let data = instruction::SellCollateral { asset, max_amount, limit };
        Ok(self.plan(named, data, self.health_accounts(None, [seller, buyer])?))
    }

    /// The same, showing the quote vault. While that holds less than the buyer could withdraw, the sale may also raise
    /// the seller's unrealised loss.
    pub fn sell_collateral_to_saver(
        &self,
        signer: Pubkey,
        buyer: Pubkey,
        seller: Pubkey,
        asset: u16,
        max_amount: u64,
        limit: Price,
    ) -> Result<Plan> {
        let mut plan = self.sell_collateral(signer, buyer, seller, asset, max_amount, limit)?;
        if let Some(sale) = plan.instructions.last_mut() {
            sale.accounts.push(AccountMeta::new_readonly(self.exchange.quote.address, false));
        }
        Ok(plan)
    }

    /// From the pool of the market in which most of the debt arose, or of its heir.
    pub fn absorb_bad_debt(&self, margin_account: Pubkey) -> Result<Plan> {
        let origin = self.account(&margin_account)?.state.last_market;
        let insurer = self.insurer_of(origin)?;
        let mut remaining = self.health_accounts(Some(insurer.id()), [margin_account])?;
        if insurer.id() != origin {
            remaining.push(AccountMeta::new_readonly(self.addresses.market(origin), false));
        }
        let (venue, pool) = (self.venue(insurer.id())?, insurer.pool_address);
        Ok(self.plan(accounts::AbsorbBadDebt { venue, pool, margin_account }, instruction::AbsorbBadDebt {}, remaining))
    }

    fn role_of(&self, wallet: &Pubkey) -> Option<Pubkey> {
        self.roles.contains_key(wallet).then(|| self.addresses.role(wallet))
    }
}
