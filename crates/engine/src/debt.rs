//! Where a cross account's debt arose, so that a loss stays in the market that made it.

use crate::{AccountState, Atoms, Prices, Result, Round};
use bytemuck::{Pod, Zeroable};

/// What four markets added to the debt. A fifth takes over the smallest entry, so the largest is never lost.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct DebtOrigins {
    pub amounts: [Atoms; 4],
    pub markets: [u16; 4],
}

impl DebtOrigins {
    /// Brings the entries up to date with `debt`. Repayments since the last entry count against all alike, and a debt
    /// with no entry arose in `otherwise`.
    fn account_for(&mut self, debt: Atoms, otherwise: u16) -> Result<()> {
        let entered = self.amounts.iter().try_fold(Atoms::ZERO, |sum, amount| sum.plus(*amount))?;
        if entered <= debt {
            return self.add(debt.minus(entered)?, otherwise);
        }
        for amount in &mut self.amounts {
            *amount = amount.scaled(debt.magnitude(), entered.magnitude(), Round::Down)?;
        }
        Ok(())
    }

    fn add(&mut self, amount: Atoms, market: u16) -> Result<()> {
        let entries = self.amounts.iter_mut().zip(&mut self.markets);
        // Unused entries name market 0, so of a market's own entries it is the largest that grows.
        let rank = |entered: Atoms, own: u16| if own == market { (false, entered.negated()) } else { (true, entered) };
        if let Some((entered, own)) = entries.min_by_key(|(entered, own)| rank(**entered, **own)) {
            (*entered, *own) = (entered.plus(amount)?, market);
        }
        Ok(())
    }

    /// A tie stays with `incumbent`.
    fn largest(&self, incumbent: u16) -> u16 {
        let entries = self.amounts.into_iter().zip(self.markets);
        entries.max_by_key(|(amount, market)| (*amount, *market == incumbent)).map_or(incumbent, |(_, market)| market)
    }
}

impl AccountState {
    /// Sets the cash that a change to a cross position in `market` leaves.
    #[inline(always)]
    pub(crate) fn book_cash(&mut self, cash: Atoms, market: u16) -> Result<()> {
        if !cash.is_negative() {
            self.last_market = market;
        } else if cash < self.cash {
            self.note_debt(cash.shortfall(), market)?;
        }
        self.cash = cash;
        Ok(())
    }

    /// Moves cash in or out, other than by a change to a cross position.
    #[inline(always)]
    pub(crate) fn move_cash(&mut self, amount: Atoms, prices: &Prices) -> Result<()> {
        let cash = self.cash.plus(amount)?;
        if cash.is_negative() && amount.is_negative() {
            self.note_advance(cash.shortfall(), prices)?;
        }
        self.cash = cash;
        Ok(())
    }

    /// Funding can leave before it is settled. If it is then reversed, the debt arose in the market that had owed it.
    #[inline(never)]
    fn note_advance(&mut self, debt: Atoms, prices: &Prices) -> Result<()> {
        let mut most_owing = (Atoms::ZERO, self.last_market);
        for holding in self.positions() {
            let receivable = holding.funding_owed(prices.market(holding.market)?)?.atoms.negated();
            most_owing = most_owing.max((receivable, holding.market));
        }
        self.note_debt(debt, most_owing.1)
    }

    #[inline(never)]
    fn note_debt(&mut self, debt: Atoms, market: u16) -> Result<()> {
        let before = self.cash.shortfall();
        self.debt_origins.account_for(before, self.last_market)?;
        self.debt_origins.add(debt.minus(before)?, market)?;
        self.last_market = self.debt_origins.largest(self.last_market);
        Ok(())
    }
}
