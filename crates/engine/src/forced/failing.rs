//! Whether a domain is failing, and which of its positions is next in line.

use crate::{
    doubt::Doubt, draft::Draft, error::ensure, Atoms, Domain, Error, Health, Holding, Prices, Result, Round, Venue,
};

/// How far a domain must have fallen for a forced trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Threshold {
    BelowMaintenance,
    /// Under two thirds of its maintenance.
    Backstop,
    Bankrupt,
}

impl Threshold {
    #[inline(always)]
    fn is_met(self, value: Atoms, maintenance: Atoms) -> Result<bool> {
        Ok(match self {
            Self::BelowMaintenance => value < maintenance,
            Self::Backstop => value < maintenance.scaled(2, 3, Round::Up)?,
            Self::Bankrupt => value.is_negative(),
        })
    }

    #[inline(always)]
    fn ensure_met(self, health: &Health) -> Result<()> {
        let too_well = if self == Self::Bankrupt { Error::NotBankrupt } else { Error::NotLiquidatable };
        ensure(self.is_met(health.value, health.maintenance)?, too_well)?;
        let Health { value, maintenance, gain_at_fixing: gain, .. } = *health;
        ensure(!gain.is_positive() || self.is_met_at_fixing(value, gain, maintenance)?, too_well)
    }

    /// In a settlement window a domain must also have fallen this far at the price that is about to be fixed. Others
    /// would pay its deficit at the mark, so most of that must be one which the fixing will not undo.
    #[inline(never)]
    fn is_met_at_fixing(self, value: Atoms, gain: Atoms, maintenance: Atoms) -> Result<bool> {
        let foreseen = value.plus(gain)?;
        Ok(self.is_met(foreseen, maintenance)? && (!value.is_negative() || foreseen.shortfall() > gain))
    }

    /// The domain's health at the last prices, if it has fallen this far. With stale prices it must have done so even
    /// if each had moved a quarter in its favour.
    #[inline(never)]
    pub fn check(self, domain: &Domain, prices: &Prices) -> Result<Health> {
        let doubt = Doubt::of(domain, prices)?;
        let health = domain.health(&if doubt.is_stale { prices.of_any_age() } else { *prices })?;
        if doubt.is_stale {
            let at_best = (health.value.plus(doubt.value)?, health.maintenance.plus(doubt.maintenance)?);
            ensure(self.is_met(at_best.0, at_best.1)?, Error::StalePrice)?;
        }
        self.ensure_met(&health).map(|()| health)
    }
}

/// A failing domain's position in the venue, whose price must be fresh, and the domain's health.
#[inline(always)]
pub(super) fn failing<'a>(domain: &Domain, venue: &Venue<'a>, threshold: Threshold) -> Result<(Draft<'a>, Health)> {
    venue.market.index.ensure_fresh(venue.prices.now)?;
    let mut prices = venue.prices;
    let draft = loop {
        match Draft::at(domain, venue.market, &prices) {
            Err(Error::StalePrice) => prices = threshold.check(domain, &venue.prices).map(|_| prices.of_any_age())?,
            other => break other?,
        }
    };
    let health = draft.health()?;
    threshold.ensure_met(&health)?;
    Ok((draft, health))
}

/// Whether a cross position must wait for a more profitable one. It waits for none that could hold it up for long: one
/// whose price is stale, one a hundredth its size, or, in a solvent account, one that awaits settlement.
#[inline(never)]
pub fn must_wait(holding: &Holding, all: &[Holding], health: &Health, prices: &Prices) -> Result<bool> {
    let mark = prices.market(holding.market)?.mark;
    let (pnl, notional) = (holding.pnl(mark)?, holding.size.at(mark)?);
    for other in all {
        let market = prices.market(other.market)?;
        let awaits_settlement = market.price_fixed != 0 && !health.value.is_negative();
        let is_small =
            other.size.at(market.mark)?.max(other.cost) < notional.max(holding.cost).scaled(1, 100, Round::Up)?;
        if other.pnl(market.mark)? > pnl && market.index.is_fresh(prices.now) && !awaits_settlement && !is_small {
            return Ok(true);
        }
    }
    Ok(false)
}
