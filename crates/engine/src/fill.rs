//! How one side books a trade, and the states in which a trade may start and end.

use crate::{
    draft::Draft, error::ensure, exposure::required_margin, AccountState, Atoms, Error, Health, Holding, Leverage,
    Lots, Prices, Result, Round, Side, Status,
};

/// One side of a trade.
#[derive(Clone, Copy)]
pub(crate) struct Fill {
    pub side: Side,
    pub size: Lots,
    pub notional: Atoms,
    /// Paid from the cross balance: a fee or a bad debt. Negative for a rebate or a premium.
    pub charge: Atoms,
    pub leverage: Leverage,
}

impl Draft<'_> {
    /// A domain that is below maintenance belongs to the liquidators.
    #[inline(always)]
    pub fn ensure_may_trade(&self) -> Result<()> {
        ensure(self.covers_maintenance()?, Error::BelowMaintenance)
    }

    #[inline(always)]
    pub fn ensure_not_at_desk(&self) -> Result<()> {
        ensure(self.holding.at_desk == 0, Error::DeskPosition)
    }

    /// After a gap nobody may choose to open, grow or flip to the side that gained.
    #[inline(always)]
    pub fn ensure_not_held(&self, side: Side, size: Lots, now: i64) -> Result<()> {
        if self.market.watch.holds.is_held(side, now) && !self.is_reduced_by(side, size) {
            return Err(self.market.refusal_of_risk(Error::GapHold));
        }
        Ok(())
    }

    #[inline(always)]
    pub fn ensure_margin_mode(&self, side: Side, size: Lots) -> Result<()> {
        let allowed = self.market.safeguards.isolated_only == 0 || self.isolated || self.is_reduced_by(side, size);
        ensure(allowed, Error::IsolatedOnly)
    }

    #[inline(always)]
    fn is_reduced_by(&self, side: Side, size: Lots) -> bool {
        size <= self.holding.reducible_by(side)
    }

    /// Books the fill and checks every domain that it touches. A flip closes, then opens the rest.
    #[inline(always)]
    pub fn book(&mut self, fill: &Fill, account: &AccountState, prices: &Prices) -> Result<()> {
        let (closing, closed_for) = self.holding.closed_by(fill.side, fill.size, fill.notional)?;
        let opening = Fill { size: fill.size.minus(closing)?, notional: fill.notional.minus(closed_for)?, ..*fill };
        if self.isolated {
            self.book_isolated(closing, closed_for, &opening, account, prices)
        } else {
            self.book_cross(closing, closed_for, &opening)
        }
    }

    #[inline(always)]
    fn book_cross(&mut self, closing: Lots, closed_for: Atoms, opening: &Fill) -> Result<()> {
        let cash_before = self.cash;
        if !closing.is_zero() {
            self.reduce(closing, closed_for)?;
        }
        let grows = !opening.size.is_zero();
        if grows {
            self.grow(opening.side, opening.size, opening.notional, opening.leverage)?;
        }
        self.receive(opening.charge.negated())?;

        ensure(self.cash >= cash_before || !self.collateral()?.is_negative(), Error::LossExceedsBalance)?;
        ensure(if grows { self.covers_required()? } else { self.covers_maintenance()? }, Error::InsufficientMargin)
    }

    #[inline(never)]
    fn book_isolated(
        &mut self,
        closing: Lots,
        closed_for: Atoms,
        opening: &Fill,
        account: &AccountState,
        prices: &Prices,
    ) -> Result<()> {
        if !closing.is_zero() {
            let returned = self.release(closing, closed_for)?;
            ensure(!returned.is_negative(), Error::PastBankruptcyPrice)?;
            self.hand_to_cross(returned)?;
        }
        if opening.size.is_zero() {
            ensure(self.covers_maintenance()?, Error::InsufficientMargin)?;
            self.to_cross = self.to_cross.minus(opening.charge)?;
            return cover_fee(account, self.to_cross, prices);
        }

        let Holding { size, cost, .. } = self.holding;
        self.grow(opening.side, opening.size, opening.notional, opening.leverage)?;
        let margin = if size.is_zero() {
            required_margin(opening.notional, &self.holding, self.market)?
        } else {
            // It grows at its effective leverage, of which there is none without margin.
            ensure(self.cash.is_positive(), Error::InsufficientMargin)?;
            let margin = opening.notional.scaled(self.cash.magnitude(), cost.magnitude(), Round::Up).ok();
            // A margin too large to count is one that the maker lacks, which must not fail the other makers.
            let margin = margin.filter(|margin| *margin <= Atoms::MAX_BALANCE).ok_or(Error::InsufficientMargin)?;
            margin.max(self.lacking_for_tiers()?)
        };
        self.post_margin(margin, opening.charge, account, prices)
    }

    /// A position that has grown past a tier needs more margin than its leverage so far would give it.
    fn lacking_for_tiers(&self) -> Result<Atoms> {
        let cost = self.holding.cost;
        let in_a_tier = self.market.safeguards.tiers().any(|tier| cost > tier.above);
        if in_a_tier {
            self.market.initial_on(cost).minus(self.cash)
        } else {
            Ok(Atoms::ZERO)
        }
    }

    /// Funds an isolated position that has just grown. Margin and charge together draw on `withdrawable`.
    pub fn post_margin(&mut self, margin: Atoms, charge: Atoms, account: &AccountState, prices: &Prices) -> Result<()> {
        let mut cross = Health::cross(account, prices)?;
        cross.add_cash(self.to_cross)?;
        ensure(margin.plus(charge)? <= cross.withdrawable()?, Error::InsufficientMargin)?;
        self.hand_to_cross(margin.negated())?;
        self.to_cross = self.to_cross.minus(charge)?;
        let health = self.health()?;
        ensure(health.value.minus(health.gain_at_fixing.shortfall())? >= health.initial, Error::InsufficientMargin)
    }
}

/// An isolated reduction needs only that the cross balance covers what its return leaves of the fee. It may not hand
/// the cross domain to the liquidators, though, or make it bankrupt.
fn cover_fee(account: &AccountState, to_cross: Atoms, prices: &Prices) -> Result<()> {
    if !to_cross.is_negative() {
        return Ok(());
    }
    let mut cross = Health::cross(account, prices)?;
    let worst_allowed = cross.status().max(Status::MarginCall);
    cross.add_cash(to_cross)?;
    ensure(!cross.cash.is_negative(), Error::LossExceedsBalance)?;
    ensure(cross.status() <= worst_allowed, Error::InsufficientMargin)
}
