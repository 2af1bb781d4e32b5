//! One position at the mark: its profit, and the margin that it asks for.

use crate::{Atoms, Holding, MarketState, Result, Round};

#[derive(Clone, Copy)]
pub(crate) struct Exposure<'a> {
    holding: &'a Holding,
    market: &'a MarketState,
    isolated: bool,
    /// The amount to which its margin ratios apply.
    basis: Atoms,
    pub pnl: Atoms,
}

impl<'a> Exposure<'a> {
    #[inline(always)]
    pub fn of(holding: &'a Holding, market: &'a MarketState, isolated: bool) -> Result<Self> {
        let notional = holding.size.at(market.mark)?;
        let basis = if isolated && market.params.isolated_on_mark == 0 { holding.cost } else { notional };
        Ok(Self { holding, market, isolated, basis, pnl: holding.side().gain(holding.cost, notional)? })
    }

    #[inline(always)]
    pub fn initial(&self) -> Result<Atoms> {
        self.basis.times(self.market.params.initial_margin, Round::Up)
    }

    #[inline(always)]
    pub fn maintenance(&self) -> Result<Atoms> {
        self.basis.times(self.market.params.maintenance_margin, Round::Up)
    }

    /// What the owner's leverage asks for: on the mark in a cross account, on the cost when isolated.
    #[inline(always)]
    pub fn required(&self) -> Result<Atoms> {
        required_margin(if self.isolated { self.holding.cost } else { self.basis }, self.holding, self.market)
    }
}

/// The margin that `notional` needs at the holding's leverage.
#[inline(always)]
pub(crate) fn required_margin(notional: Atoms, holding: &Holding, market: &MarketState) -> Result<Atoms> {
    holding.leverage.required(notional, notional.times(market.params.initial_margin, Round::Up)?)
}
