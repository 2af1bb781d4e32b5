//! Liquidation with orders: makers take over the position, so the caller needs no capital.

use super::{close_out::CloseOut, Closed};
use crate::{
    error::ensure,
    market::modes,
    sweep::{Demand, Makers, Sweep},
    Atoms, Domain, Error, Lots, Pool, Result, Round, Status, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Liquidation {
    pub closed: Closed,
    /// The caller credits this to the liquidator's account, which may also be a maker's.
    pub reward: Atoms,
    /// Negative for a vaporisation.
    pub to_pool: Atoms,
}

/// The domain gives up its share. With what the makers paid beyond the mark, that is the return: the liquidator and
/// the pool split a positive one, and the pool pays a negative one.
#[inline(always)]
pub fn liquidate_with_orders(
    venue: &mut Venue,
    pool: &mut Pool,
    target: &mut Domain,
    size: Option<Lots>,
    makers: impl Makers,
) -> Result<Liquidation> {
    let (params, now) = (&venue.market.params, venue.prices.now);
    params.ensure_allows(modes::WITH_ORDERS)?;
    venue.market.ensure_trading(now)?;
    let mut close = CloseOut::at_mark(target, venue, size, Status::BelowMaintenance)?;
    let share = close.share(Round::Up)?;
    close.pay(share)?;

    let swept = Sweep::run(venue, Demand { side: close.side.opposite(), size: close.size, limit: None }, makers)?;
    swept.ensure_filled(close.size)?;
    let beyond_mark = close.side.gain(close.notional, swept.notional)?;
    ensure(!beyond_mark.is_negative(), Error::PriceWorseThanMark)?;

    // The reward counts the share rounded down, or a caller could collect the rounding once for every lot.
    let rewarded = close.share(Round::Down)?.plus(beyond_mark)?.surplus();
    let reward = rewarded.times(params.liquidator_share, Round::Down)?;
    let to_pool = share.plus(beyond_mark)?.minus(reward)?;
    pool.settle(to_pool, params, now)?;
    venue.totals.collect_fee(swept.maker_fees)?;
    Ok(Liquidation { closed: close.commit(target, venue)?, reward, to_pool })
}
