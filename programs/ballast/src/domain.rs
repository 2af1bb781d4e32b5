//! A trader's domain as accounts: a margin account, and a position if the domain is isolated.

use crate::{
    events::Party,
    keys::same,
    load::write_child,
    prices::account_at,
    state::{MarginAccount, Position},
};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, Atoms, Domain, Error, Standing};
use std::cell::RefMut;

#[derive(Accounts)]
pub struct DomainAccounts<'info> {
    /// CHECK: loaded by `Trader::load`.
    #[account(mut)]
    pub margin_account: UncheckedAccount<'info>,
    /// Present if the domain is an isolated position.
    /// CHECK: loaded by `Trader::load`.
    #[account(mut)]
    pub position: Option<UncheckedAccount<'info>>,
}

impl DomainAccounts<'_> {
    #[inline(always)]
    pub fn load(&self, exchange: &Pubkey) -> ballast_engine::Result<Trader<'_>> {
        Trader::load(&self.margin_account, self.position.as_deref(), exchange)
    }

    /// The two sides of a trade, which must be different accounts.
    #[inline(always)]
    pub fn load_against<'a>(
        &'a self,
        other: &'a Self,
        exchange: &Pubkey,
    ) -> ballast_engine::Result<(Trader<'a>, Trader<'a>)> {
        ensure(!same(self.margin_account.key.as_array(), other.margin_account.key.as_array()), Error::SelfTrade)?;
        Ok((self.load(exchange)?, other.load(exchange)?))
    }
}

/// A domain by the places of its accounts among the remaining accounts.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct DomainRef {
    pub account: u8,
    pub position: Option<u8>,
}

impl DomainRef {
    #[inline(always)]
    pub fn load<'a>(&self, remaining: &'a [AccountInfo], exchange: &Pubkey) -> ballast_engine::Result<Trader<'a>> {
        let position = self.position.map(|index| account_at(remaining, index)).transpose()?;
        Trader::load(account_at(remaining, self.account)?, position, exchange)
    }
}

pub struct Trader<'a> {
    pub key: &'a Pubkey,
    pub account: RefMut<'a, MarginAccount>,
    pub position: Option<RefMut<'a, Position>>,
}

impl<'a> Trader<'a> {
    /// The engine checks that the position is in the market being traded.
    #[inline(always)]
    pub fn load(
        account: &'a AccountInfo,
        position: Option<&'a AccountInfo>,
        exchange: &Pubkey,
    ) -> ballast_engine::Result<Self> {
        Self::with_position(account.key, write_child(account, exchange)?, position)
    }

    #[inline(always)]
    pub(crate) fn with_position(
        key: &'a Pubkey,
        account: RefMut<'a, MarginAccount>,
        position: Option<&'a AccountInfo>,
    ) -> ballast_engine::Result<Self> {
        Ok(Self { key, account, position: position.map(|position| write_child(position, key)).transpose()? })
    }

    #[inline(always)]
    pub fn domain(&mut self) -> Domain<'_> {
        Domain {
            account: &mut self.account.state,
            isolated: self.position.as_mut().map(|position| &mut position.state),
        }
    }

    /// This trader in an event, with no order and no fee.
    #[inline(always)]
    pub fn party(&self, standing: Standing) -> Party {
        Party { account: *self.key, order_hash: [0; 32], fee: Atoms::ZERO, standing, isolated: self.position.is_some() }
    }
}
