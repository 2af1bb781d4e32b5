//! A builder for every instruction, as methods of [`Snapshot`]. The snapshot must hold the margin accounts and
//! positions that a builder names, since they decide which markets health needs and which accounts must be created.

mod account;
mod admin;
mod batch;
mod dated;
mod forced;
mod insurance;
mod native;
mod prices;
mod trade;

pub use prices::PriceSource;

use crate::{addresses::wallet_tokens, Addresses, Plan, Result, Snapshot};
use anchor_lang::{prelude::Pubkey, InstructionData, ToAccountMetas};
use anchor_spl::associated_token::spl_associated_token_account::instruction::create_associated_token_account_idempotent;
use ballast::{accounts, state::Vault};
use solana_instruction::{AccountMeta, Instruction};
use std::collections::BTreeSet;

const SYSTEM_PROGRAM: Pubkey = solana_sdk_ids::system_program::ID;

/// A margin account's cross domain, or its isolated position in the market at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DomainKey {
    pub account: Pubkey,
    pub isolated: bool,
}

impl DomainKey {
    pub fn cross(account: Pubkey) -> Self {
        Self { account, isolated: false }
    }

    pub fn isolated(account: Pubkey) -> Self {
        Self { account, isolated: true }
    }

    /// The account, if health needs its markets when it is closed out. An isolated position stands alone.
    fn if_cross(&self) -> Option<Pubkey> {
        (!self.isolated).then_some(self.account)
    }
}

impl Addresses {
    fn instruction(
        &self,
        named: impl ToAccountMetas,
        data: impl InstructionData,
        remaining: Vec<AccountMeta>,
    ) -> Instruction {
        let mut accounts = named.to_account_metas(None);
        // Anchor marks an absent optional account with the program's address, and knows only the default one.
        accounts.iter_mut().filter(|meta| meta.pubkey == ballast::ID).for_each(|meta| meta.pubkey = self.program);
        accounts.extend(remaining);
        Instruction { program_id: self.program, accounts, data: data.data() }
    }
}

impl Snapshot {
    fn plan(&self, named: impl ToAccountMetas, data: impl InstructionData, remaining: Vec<AccountMeta>) -> Plan {
        self.addresses.instruction(named, data, remaining).into()
    }

    fn venue(&self, market: u16) -> Result<accounts::VenueAccounts> {
        let market = self.market(market)?;
        Ok(accounts::VenueAccounts {
            exchange: self.addresses.exchange,
            market: market.address,
            totals: market.totals_address,
        })
    }

    fn domain(&self, domain: DomainKey, market: u16) -> Result<accounts::DomainAccounts> {
        let position = domain.isolated.then(|| self.position_address(&domain.account, market)).transpose()?;
        Ok(accounts::DomainAccounts { margin_account: domain.account, position })
    }

    /// The markets and assets that these accounts hold, other than the market that the instruction names.
    fn health_accounts(
        &self,
        named: Option<u16>,
        holders: impl IntoIterator<Item = Pubkey>,
    ) -> Result<Vec<AccountMeta>> {
        let (mut markets, mut assets) = (BTreeSet::from_iter(self.always_pass.iter().copied()), BTreeSet::new());
        for holder in holders {
            let state = &self.account(&holder)?.state;
            markets.extend(state.positions().iter().map(|holding| holding.market));
            assets.extend(state.assets().iter().map(|held| held.asset));
        }
        let markets = markets.into_iter().filter(|id| Some(*id) != named).map(|id| Ok(self.market(id)?.address));
        let assets = assets.into_iter().map(|id| Ok(self.asset(id)?.address));
        markets.chain(assets).map(|address: Result<_>| Ok(AccountMeta::new_readonly(address?, false))).collect()
    }

    /// Creates the `Position` accounts that these domains lack.
    fn missing_positions(
        &self,
        payer: Pubkey,
        market: u16,
        domains: impl IntoIterator<Item = DomainKey>,
    ) -> Result<Plan> {
        let lacks = |domain: &DomainKey| domain.isolated && self.position(&domain.account, market).is_none();
        let mut missing = BTreeSet::from_iter(domains.into_iter().filter(lacks)).into_iter();
        missing
            .try_fold(Plan::default(), |plan, domain| plan.then(self.create_position(payer, domain.account, market)?))
    }
}

/// Between a vault and a wallet's associated token account.
fn tokens(wallet: &Pubkey, vault: &Vault) -> accounts::TokenAccounts {
    let Vault { mint, address, token_program } = *vault;
    accounts::TokenAccounts { token_account: wallet_tokens(wallet, vault), vault: address, mint, token_program }
}

/// Creates the wallet's associated token account if it has none, ahead of a payment to it.
fn ready_to_receive(wallet: &Pubkey, vault: &Vault) -> Plan {
    create_token_account(wallet, wallet, vault)
}

fn create_token_account(payer: &Pubkey, wallet: &Pubkey, vault: &Vault) -> Plan {
    create_associated_token_account_idempotent(payer, wallet, &vault.mint, &vault.token_program).into()
}
