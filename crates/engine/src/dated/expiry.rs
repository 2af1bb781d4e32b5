//! The end of a market: settlement in pairs at its fixed price, and what is left over.

use crate::{
    doubt::Doubt, draft::Draft, error::ensure, Atoms, Domain, Error, Holding, Lots, MarketState, Pool, Result,
    Standing, Totals, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leg {
    First,
    Second,
}

/// Lends each of a pair of domains in turn, since both may belong to one account.
pub trait Pair {
    fn with<T>(&mut self, leg: Leg, action: impl FnOnce(&mut Domain) -> Result<T>) -> Result<T>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settled {
    /// The first domain's position before.
    pub holding: Holding,
    pub size: Lots,
    pub first: Standing,
    pub second: Standing,
}

/// Settles `size` of the first domain's position, or all of it, against an opposite one at the fixed price.
pub fn settle(venue: &mut Venue, pair: &mut impl Pair, size: Option<Lots>) -> Result<Settled> {
    ensure(venue.market.price_fixed != 0, Error::MarketNotExpired)?;
    let holding = pair.with(Leg::First, |domain| Ok(domain.holding(venue.market.id)))?;
    let size = holding.part(size)?;
    let other = pair.with(Leg::Second, |domain| Ok(domain.holding(venue.market.id)))?;
    other.part(Some(size))?;
    ensure(other.side() != holding.side(), Error::WrongSide)?;

    // Both are checked before either changes. Settling one only ever adds to the other's collateral.
    pair.with(Leg::Second, |domain| settled(domain, venue, size).map(drop))?;
    let first = pair.with(Leg::First, |domain| settled(domain, venue, size)?.commit(domain, venue))?;
    let second = pair.with(Leg::Second, |domain| settled(domain, venue, size)?.commit(domain, venue))?;
    Ok(Settled { holding, size, first, second })
}

/// A loss beyond a solvent account's balance is carried like pending funding. A stale price stops it only if the
/// domain's solvency hangs on that price.
#[inline(never)]
pub(crate) fn settled<'a>(domain: &Domain, venue: &Venue<'a>, size: Lots) -> Result<Draft<'a>> {
    let mut draft = Draft::at(domain, venue.market, &venue.prices.of_any_age())?;
    let (value, doubt) = (draft.health()?.value, Doubt::of(domain, &venue.prices)?);
    ensure(!value.plus(doubt.value)?.is_negative(), Error::Bankrupt)?;
    ensure(value >= doubt.value, Error::StalePrice)?;
    let notional = size.at(venue.market.mark)?;
    if draft.isolated {
        // Only rounding can make a solvent position's return negative, and that atom stays with the position.
        let returned = draft.release(size, notional)?.surplus();
        draft.hand_to_cross(returned)?;
    } else {
        draft.reduce(size, notional)?;
    }
    Ok(draft)
}

/// Empties a settled market that its stakers have left into another market's pool, which from then on answers for
/// the debts that arose in it. Returns the amount.
pub fn wind_up(market: &MarketState, totals: &mut Totals, pool: &mut Pool, heir: &mut Pool) -> Result<Atoms> {
    ensure(market.price_fixed != 0, Error::MarketNotExpired)?;
    ensure(totals.open_interest.is_zero() && pool.stakers == 0, Error::AccountNotEmpty)?;
    let left = totals.fees()?.plus(pool.balance)?;
    heir.fund(left)?;
    heir.inherit(market.id, pool);
    (*totals, *pool) = (Totals::default(), Pool::default());
    Ok(left)
}
