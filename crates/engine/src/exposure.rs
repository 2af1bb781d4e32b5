//! One position at the mark: its profit, and the margin that it asks for.

use crate::{Atoms, Holding, Market, Result};

#[derive(Clone, Copy)]
pub(crate) struct Exposure<'a> {
    holding: &'a Holding,
    market: &'a Market,
    isolated: bool,
    /// The amount to which its margin ratios apply. At a fixed price there is no risk left, and so none.
    basis: Atoms,
    pub pnl: Atoms,
}

impl<'a> Exposure<'a> {
    #[inline(always)]
    pub fn of(holding: &'a Holding, market: &'a Market, isolated: bool) -> Result<Self> {
        let notional = holding.size.at(market.mark)?;
        let basis = if market.price_fixed != 0 {
            Atoms::ZERO
        } else if isolated && market.params.isolated_on_mark == 0 {
            holding.cost
        } else {
            notional
        };
        Ok(Self { holding, market, isolated, basis, pnl: holding.side().gain(holding.cost, notional)? })
    }

    /// Initial and maintenance.
    #[inline(always)]
    pub fn margins(&self) -> (Atoms, Atoms) {
        self.market.margins_on(self.basis)
    }

    #[inline(always)]
    pub fn maintenance(&self) -> Atoms {
        self.market.maintenance_on(self.basis)
    }

    /// What the owner's leverage asks for: on the mark in a cross account, on the cost when isolated.
    #[inline(always)]
    pub fn required(&self) -> Result<Atoms> {
        required_margin(self.levered(), self.holding, self.market)
    }

    /// The same, given its initial margin. With tiers it is never less than that.
    #[inline(always)]
    pub fn required_with(&self, initial: Atoms) -> Result<Atoms> {
        if self.levered() == self.basis {
            self.holding.leverage.required(self.basis, initial)
        } else if self.market.safeguards.has_tiers() {
            Ok(self.required()?.max(initial))
        } else {
            self.required()
        }
    }

    #[inline(always)]
    fn levered(&self) -> Atoms {
        if self.isolated && self.market.price_fixed == 0 {
            self.holding.cost
        } else {
            self.basis
        }
    }
}

/// The margin that `notional` needs at the holding's leverage.
#[inline(always)]
pub(crate) fn required_margin(notional: Atoms, holding: &Holding, market: &Market) -> Result<Atoms> {
    holding.leverage.required(notional, market.initial_on(notional))
}
