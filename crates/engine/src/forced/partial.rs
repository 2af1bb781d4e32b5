//! With a penalty, a liquidation takes only the lots that bring a solvent domain halfway back to its initial margin.

use super::{failing::failing, Threshold};
use crate::{
    draft::Draft, units::mul_div, Atoms, Domain, Health, Holding, Lots, Market, Price, Result, Round, Side, Venue,
};

/// The most lots that one liquidation with orders or takeover may close.
pub fn liquidatable_size(venue: &Venue, domain: &Domain) -> Result<Lots> {
    let (draft, health) = failing(domain, venue, Threshold::BelowMaintenance)?;
    cut(None, &draft, &health)
}

/// The worst average at which makers may take over a position on `side` in a liquidation with orders.
pub fn worst_liquidation_price(market: &Market, side: Side) -> Result<Price> {
    let room = market.penalty_on(Atoms::unsigned(market.mark.0)?, Round::Down)?.magnitude();
    Ok(Price(match side {
        Side::Buy => market.mark.0.saturating_sub(room),
        Side::Sell => market.mark.0.saturating_add(room),
    }))
}

/// `size`, or the whole position, but no more than is needed.
#[inline(always)]
pub(super) fn cut(size: Option<Lots>, draft: &Draft, health: &Health) -> Result<Lots> {
    let Draft { holding, market, .. } = draft;
    if !market.safeguards.has_penalty() || health.value.is_negative() {
        return holding.part(size);
    }
    let most = needed(holding, draft.own_margins_of(health)?, market, health)?;
    holding.part(Some(size.map_or(most, |size| size.min(most))))
}

/// `(target − value) / (the position's target / size − penalty × mark)`. Both terms are doubled, to stay whole.
#[inline(always)]
fn needed(holding: &Holding, (initial, maintenance): (Atoms, Atoms), market: &Market, health: &Health) -> Result<Lots> {
    let lacking = health.initial.minus(health.value)?.plus(health.maintenance.minus(health.value)?)?;
    let penalty = market.penalty_on(holding.size.at(market.mark)?, Round::Down)?;
    let freed = initial.minus(penalty)?.plus(maintenance.minus(penalty)?)?;
    if lacking >= freed {
        return Ok(holding.size);
    }
    let needed = Lots(mul_div(holding.size.0, lacking.magnitude(), freed.magnitude(), Round::Up)?);
    Ok(if holding.size.minus(needed)? < market.safeguards.min_size { holding.size } else { needed })
}

impl Market {
    #[inline(always)]
    pub(super) fn penalty_on(&self, notional: Atoms, round: Round) -> Result<Atoms> {
        notional.times(self.safeguards.liquidation_penalty, round)
    }

    /// `amount`, but with a penalty no more than that of `notional`.
    #[inline(always)]
    pub(super) fn within_penalty(&self, amount: Atoms, notional: Atoms, round: Round) -> Result<Atoms> {
        Ok(if self.safeguards.has_penalty() { amount.min(self.penalty_on(notional, round)?) } else { amount })
    }
}
