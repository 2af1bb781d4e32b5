//! Unless a builder takes a signer, the exchange's authority signs and pays.

use super::{ready_to_receive, tokens, SYSTEM_PROGRAM};
use crate::{Plan, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData};
use ballast::{accounts, instruction, instructions::ExchangeSetup, state::Change};

impl Snapshot {
    /// It needs nothing in the snapshot. `token_program` owns the quote `mint`.
    pub fn create_exchange(
        &self,
        upgrade_authority: Pubkey,
        mint: Pubkey,
        token_program: Pubkey,
        setup: ExchangeSetup,
    ) -> Plan {
        let (named, id) = (self.founding(upgrade_authority, mint, token_program), self.addresses.exchange_id);
        self.plan(named, instruction::CreateExchange { id, setup }, Vec::new())
    }

    /// The same on a mint with a transfer fee, a transfer hook or a close authority.
    pub fn create_exchange_with_dormant_extensions(
        &self,
        upgrade_authority: Pubkey,
        mint: Pubkey,
        token_program: Pubkey,
        setup: ExchangeSetup,
    ) -> Plan {
        let (named, id) = (self.founding(upgrade_authority, mint, token_program), self.addresses.exchange_id);
        self.plan(named, instruction::CreateExchangeWithDormantExtensions { id, setup }, Vec::new())
    }

    pub fn launch_exchange(&self) -> Plan {
        self.administer(self.exchange.authority, instruction::LaunchExchange {})
    }

    /// The proposal's id is the snapshot's `exchange.proposal_count`.
    pub fn propose_change(&self, change: Change) -> Plan {
        let id = self.exchange.proposal_count;
        let accounts::AnnouncedChange { authority, exchange, proposal } = self.announced(id);
        let named = accounts::ProposeChange { authority, exchange, proposal, system_program: SYSTEM_PROGRAM };
        self.plan(named, instruction::ProposeChange { id, change }, Vec::new())
    }

    pub fn cancel_change(&self, id: u64) -> Plan {
        self.plan(self.announced(id), instruction::CancelChange {}, Vec::new())
    }

    /// The instruction that applies proposal `id`, which holds `change`. `token_program` is the owner of a new asset's
    /// mint, if that is not SPL Token.
    pub fn apply_change(&self, id: u64, change: &Change, token_program: Option<Pubkey>) -> Result<Plan> {
        let (addresses, announced, none) = (&self.addresses, self.announced(id), Vec::new());
        let (payer, system_program) = (announced.authority, SYSTEM_PROGRAM);
        let update = |change, market| -> Result<_> {
            let entry = self.market(market)?;
            Ok(accounts::UpdateMarket { change, market: entry.address, totals: entry.totals_address })
        };
        Ok(match *change {
            Change::CreateMarket { .. } | Change::CreateGuardedMarket { .. } => {
                let id = self.exchange.market_count;
                let market = addresses.market(id);
                let (totals, pool) = (addresses.totals(&market), addresses.pool(&market));
                let named = accounts::CreateMarket { change: announced, payer, market, totals, pool, system_program };
                self.plan(named, instruction::CreateMarket { id }, none)
            }
            Change::UpdateMarket { market, .. }
            | Change::UpdateGuardedMarket { market, .. }
            | Change::WindDownMarket { market } => {
                self.plan(update(announced, market)?, instruction::UpdateMarket {}, none)
            }
            Change::CloseMarket { market, heir } => {
                let (closing, pool, heir) =
                    (update(announced, market)?, self.market(market)?.pool_address, self.market(heir)?);
                let named = accounts::CloseMarket { closing, pool, heir: heir.address, heir_pool: heir.pool_address };
                self.plan(named, instruction::CloseMarket {}, none)
            }
            Change::SetSecondOracle { market, .. } => {
                // By its id alone, since the market may have been created a moment ago.
                let market = addresses.market(market);
                let update = accounts::UpdateMarket { change: announced, market, totals: addresses.totals(&market) };
                let second_oracle = addresses.second_oracle(&market);
                let named = accounts::SetSecondOracle { update, payer, second_oracle, system_program };
                self.plan(named, instruction::SetSecondOracle {}, none)
            }
            Change::CreateAsset { spec, .. } | Change::CreateAssetWithDormantExtensions { spec, .. } => {
                let id = self.exchange.asset_count;
                let asset = addresses.asset(id);
                let named = accounts::CreateAsset {
                    change: announced,
                    payer,
                    vault_authority: addresses.exchange,
                    asset,
                    mint: spec.mint,
                    vault: addresses.asset_vault(&asset),
                    token_program: token_program.unwrap_or(anchor_spl::token::ID),
                    system_program,
                };
                self.plan(named, instruction::CreateAsset { id }, none)
            }
            Change::UpdateAsset { asset, .. } => {
                let named = accounts::UpdateAsset { change: announced, asset: self.asset(asset)?.address };
                self.plan(named, instruction::UpdateAsset {}, none)
            }
            Change::SetRole { wallet, .. } => {
                let named =
                    accounts::SetRole { change: announced, payer, role: addresses.role(&wallet), system_program };
                self.plan(named, instruction::SetRole { wallet }, none)
            }
            Change::SetGuardian { .. }
            | Change::SetTimelock { .. }
            | Change::SetOutflowLimit { .. }
            | Change::NominateAuthority { .. } => self.plan(announced, instruction::UpdateExchange {}, none),
        })
    }

    /// Announces and applies in one transaction, which works only before launch.
    pub fn change_before_launch(&self, change: Change, token_program: Option<Pubkey>) -> Result<Plan> {
        let apply = self.apply_change(self.exchange.proposal_count, &change, token_program)?;
        self.propose_change(change).then(apply)
    }

    pub fn accept_authority(&self, nominee: Pubkey) -> Plan {
        self.administer(nominee, instruction::AcceptAuthority {})
    }

    pub fn set_pause(&self, signer: Pubkey, paused: u8) -> Plan {
        self.administer(signer, instruction::SetPause { paused })
    }

    pub fn set_reduce_only(&self, signer: Pubkey, market: u16, reduce_only: bool) -> Result<Plan> {
        let named =
            accounts::SetReduceOnly { signer, exchange: self.addresses.exchange, market: self.market(market)?.address };
        Ok(self.plan(named, instruction::SetReduceOnly { reduce_only }, Vec::new()))
    }

    pub fn stop_asset_deposits(&self, signer: Pubkey, asset: u16, stopped: bool) -> Result<Plan> {
        let (exchange, asset) = (self.addresses.exchange, self.asset(asset)?.address);
        let named = accounts::StopAssetDeposits { signer, exchange, asset };
        Ok(self.plan(named, instruction::StopAssetDeposits { stopped }, Vec::new()))
    }

    /// That of an asset's vault, or of the quote vault. `keeper` signs. It counts no more of the balance than `at_most`.
    pub fn raise_outflow_floor(&self, keeper: Pubkey, asset: Option<u16>, at_most: u64) -> Result<Plan> {
        let asset = asset.map(|id| self.asset(id)).transpose()?;
        let named = accounts::RaiseOutflowFloor {
            signer: keeper,
            exchange: self.addresses.exchange,
            role: self.addresses.role(&keeper),
            asset: asset.map(|asset| asset.address),
            vault: asset.map_or(self.exchange.quote, |asset| asset.account.vault).address,
        };
        Ok(self.plan(named, instruction::RaiseOutflowFloor { at_most }, Vec::new()))
    }

    /// To the authority's associated token account.
    pub fn withdraw_fees(&self, market: u16, amount: u64) -> Result<Plan> {
        let (authority, vault) = (self.exchange.authority, &self.exchange.quote);
        let named = accounts::WithdrawFees { authority, venue: self.venue(market)?, tokens: tokens(&authority, vault) };
        ready_to_receive(&authority, vault).then(self.plan(named, instruction::WithdrawFees { amount }, Vec::new()))
    }

    fn founding(&self, upgrade_authority: Pubkey, mint: Pubkey, token_program: Pubkey) -> accounts::CreateExchange {
        let addresses = &self.addresses;
        accounts::CreateExchange {
            upgrade_authority,
            program: addresses.program,
            program_data: addresses.program_data(),
            exchange: addresses.exchange,
            mint,
            vault: addresses.vault(),
            token_program,
            system_program: SYSTEM_PROGRAM,
        }
    }

    fn administer(&self, signer: Pubkey, data: impl InstructionData) -> Plan {
        self.plan(accounts::Administer { signer, exchange: self.addresses.exchange }, data, Vec::new())
    }

    fn announced(&self, id: u64) -> accounts::AnnouncedChange {
        let (authority, exchange) = (self.exchange.authority, self.addresses.exchange);
        accounts::AnnouncedChange { authority, exchange, proposal: self.addresses.proposal(id) }
    }
}
