//! Liquidation with orders: makers take over the position, so the caller needs no capital.

use super::{
    close_out::{CloseOut, Extent},
    Closed, Threshold,
};
use crate::{
    error::ensure,
    market::modes,
    sweep::{Demand, Makers, Sweep, Taker},
    Atoms, Domain, Error, Lots, Market, Pool, Result, Round, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Liquidation {
    pub closed: Closed,
    /// The caller credits this to the liquidator's account, which may also be a maker's.
    pub reward: Atoms,
    /// Negative for a vaporisation.
    pub to_pool: Atoms,
}

/// The domain gives up its share, or the penalty if that is less. With what the makers paid beyond the mark, that is
/// the return: the liquidator and the pool split a positive one, and the pool pays a negative one.
#[inline(always)]
pub fn liquidate_with_orders(
    venue: &mut Venue,
    pool: &mut Pool,
    target: &mut Domain,
    size: Option<Lots>,
    makers: impl Makers,
) -> Result<Liquidation> {
    let (market, now) = (venue.market, venue.prices.now);
    market.params.ensure_allows(modes::WITH_ORDERS)?;
    market.ensure_trading(now)?;
    let mut close = CloseOut::at_mark(target, venue, Extent::AtMost(size), Threshold::BelowMaintenance)?;
    let mut paid = given_up(&close, market, Round::Up)?;
    close.pay(paid)?;

    let demand = Demand { side: close.side.opposite(), size: close.size, taker: Taker::Forced };
    let swept = Sweep::run(venue, demand, makers)?;
    swept.ensure_filled(close.size)?;
    let beyond_mark = close.side.gain(close.notional, swept.notional)?;
    if beyond_mark.is_negative() {
        let extra = charge_for_slippage(&close, market, beyond_mark.shortfall(), paid)?;
        close.pay(extra)?;
        paid = paid.plus(extra)?;
    }

    // The reward counts the share rounded down, or a caller could collect the rounding once for every lot.
    let rewarded = given_up(&close, market, Round::Down)?.plus(beyond_mark)?.surplus();
    let reward = rewarded.times(market.params.liquidator_share, Round::Down)?;
    let to_pool = paid.plus(beyond_mark)?.minus(reward)?;
    pool.settle(to_pool, &market.params, now)?;
    venue.totals.collect_fee(swept.maker_fees)?;
    Ok(Liquidation { closed: close.commit(target, venue)?, reward, to_pool })
}

#[inline(always)]
fn given_up(close: &CloseOut, market: &Market, round: Round) -> Result<Atoms> {
    market.within_penalty(close.share(round)?, close.notional, round)
}

/// What the domain pays beyond `paid` for makers who are `slippage` worse than the mark.
///
/// The pool pays for that only where the position lost, and the domain has nothing else left to pay with.
#[inline(never)]
fn charge_for_slippage(close: &CloseOut, market: &Market, slippage: Atoms, paid: Atoms) -> Result<Atoms> {
    ensure(slippage <= market.penalty_on(close.notional, Round::Down)?, Error::PriceWorseThanMark)?;
    if slippage <= paid {
        return Ok(Atoms::ZERO);
    }
    if slippage.minus(paid)? > close.most_from_pool() {
        ensure(slippage <= close.affordable(close.start.value)?, Error::PriceWorseThanMark)?;
        return slippage.minus(paid);
    }
    ensure(!close.assets_remain, Error::AssetsRemain)?;
    let holds_back_profit = !close.is_bankrupt() && paid < close.share_of_value(Round::Down)?;
    ensure(!holds_back_profit, Error::PriceWorseThanMark).map(|()| Atoms::ZERO)
}
