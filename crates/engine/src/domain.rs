//! What an action works on: the domains that it touches and the market where it happens.

use crate::{error::ensure, AccountState, Atoms, Error, Health, Holding, IsolatedState, Lots, Market};
use crate::{Prices, Result, Totals};

/// What stands or falls together: an account's cross balance and positions, or one isolated position.
pub struct Domain<'a> {
    pub account: &'a mut AccountState,
    /// The position, if the domain is an isolated one. Its account still pays its fees and receives its returns.
    pub isolated: Option<&'a mut IsolatedState>,
}

impl<'a> Domain<'a> {
    pub fn cross(account: &'a mut AccountState) -> Self {
        Self { account, isolated: None }
    }

    pub fn isolated(account: &'a mut AccountState, position: &'a mut IsolatedState) -> Self {
        Self { account, isolated: Some(position) }
    }

    pub fn health(&self, prices: &Prices) -> Result<Health> {
        match &self.isolated {
            Some(position) => Health::isolated(position, prices),
            None => Health::cross(self.account, prices),
        }
    }

    /// Its position in a market, which is empty if it has none.
    #[inline(always)]
    pub fn holding(&self, market: u16) -> Holding {
        match &self.isolated {
            Some(position) => position.holding,
            None => self.account.position(market).copied().unwrap_or(Holding::empty(market)),
        }
    }

    #[inline(always)]
    pub(crate) fn bankrupt_since(&mut self) -> &mut i64 {
        match &mut self.isolated {
            Some(position) => &mut position.bankrupt_since,
            None => &mut self.account.bankrupt_since,
        }
    }
}

/// The market in which a trade happens.
pub struct Venue<'a> {
    pub market: &'a Market,
    pub totals: &'a mut Totals,
    /// Must include `market`.
    pub prices: Prices<'a>,
}

impl Venue<'_> {
    /// Neither the cap nor a reduce-only market stops a trade that does not raise open interest.
    #[inline(always)]
    pub(crate) fn check_open_interest(&self, before: Lots, after: Lots) -> Result<()> {
        if after <= before {
            return Ok(());
        }
        if self.market.reduce_only != 0 {
            return Err(self.market.refusal_of_risk(Error::MarketReduceOnly));
        }
        ensure(after <= self.market.params.max_open_interest, Error::OpenInterestCap)
    }
}

/// Where a trade left one side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Standing {
    /// In lots; negative for a short.
    pub size: i64,
    pub cost: Atoms,
    /// The account's cash, before funding that its other positions have not settled.
    pub balance: Atoms,
    /// The isolated margin, or 0.
    pub margin: Atoms,
}
