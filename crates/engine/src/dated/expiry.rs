//! The end of a market: a fixed price, settlement in pairs, and what is left over.

use crate::{
    draft::Draft, error::ensure, Atoms, Domain, Error, Holding, Lots, MarketState, Pool, Result, Standing, Status,
    Totals, Venue,
};

/// Fixes a market whose oracle has died at its last price.
pub fn wind_down(market: &mut MarketState, now: i64) -> Result<()> {
    ensure(market.price_fixed == 0, Error::MarketExpired)?;
    ensure(market.index.ensure_fresh(now).is_err(), Error::OracleAlive)?;
    market.fix_price();
    Ok(())
}

/// Lends each of a pair of domains in turn, since both may belong to one account.
pub trait Pair {
    fn with<T>(&mut self, second: bool, action: impl FnOnce(&mut Domain) -> Result<T>) -> Result<T>;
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
    let holding = pair.with(false, |domain| Ok(domain.holding(venue.market.id)))?;
    let size = holding.part(size)?;
    let other = pair.with(true, |domain| Ok(domain.holding(venue.market.id)))?;
    other.part(Some(size))?;
    ensure(other.side() != holding.side(), Error::WrongSide)?;

    // Both are checked before either changes. Settling one only ever adds to the other's collateral.
    pair.with(true, |domain| settled(domain, venue, size).map(drop))?;
    let first = pair.with(false, |domain| settled(domain, venue, size)?.commit(domain, venue))?;
    let second = pair.with(true, |domain| settled(domain, venue, size)?.commit(domain, venue))?;
    Ok(Settled { holding, size, first, second })
}

/// A loss beyond a solvent account's balance is carried like pending funding.
#[inline(never)]
pub(crate) fn settled<'a>(domain: &Domain, venue: &Venue<'a>, size: Lots) -> Result<Draft<'a>> {
    let mut draft = Draft::of(domain, venue)?;
    ensure(draft.health()?.status() != Status::Bankrupt, Error::Bankrupt)?;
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

/// Empties a settled market that its stakers have left into another market's pool. Returns the amount.
pub fn wind_up(market: &MarketState, totals: &mut Totals, pool: &mut Pool, heir: &mut Pool) -> Result<Atoms> {
    ensure(market.price_fixed != 0, Error::MarketNotExpired)?;
    ensure(totals.open_interest.is_zero() && pool.stakers == 0, Error::AccountNotEmpty)?;
    let left = totals.fees()?.plus(pool.balance)?;
    heir.fund(left)?;
    (*totals, *pool) = (Totals::default(), Pool::default());
    Ok(left)
}
