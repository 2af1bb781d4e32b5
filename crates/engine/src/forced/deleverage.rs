//! Deleveraging: a bankrupt position closes against an opposite one, which bears what the pool does not.

use super::{
    close_out::{CloseOut, Extent},
    Closed, Threshold,
};
use crate::{
    dated, draft::Draft, error::ensure, fill::Fill, Atoms, Domain, Error, Leverage, Lots, Pool, Result, Round, Side,
    Standing, Venue,
};

/// Who asks for a deleveraging.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// It is trusted to go by the ranking.
    Keeper,
    /// It waits out the market's delay, and can take only profit from the other side.
    Anyone,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deleveraged {
    pub closed: Closed,
    pub counterparty: Standing,
    pub from_pool: Atoms,
    pub from_counterparty: Atoms,
}

pub fn deleverage(
    venue: &mut Venue,
    pool: &mut Pool,
    target: &mut Domain,
    counterparty: &mut Domain,
    size: Option<Lots>,
    caller: Caller,
) -> Result<Deleveraged> {
    if caller == Caller::Anyone {
        ensure_deleverage_open_to_all(venue, target)?;
    }
    let (params, now) = (&venue.market.params, venue.prices.now);
    let mut close = CloseOut::at_mark(target, venue, Extent::Exactly(size), Threshold::Bankrupt)?;
    ensure(!close.assets_remain, Error::AssetsRemain)?;
    let share = close.share(Round::Up)?;
    close.pay(share)?;
    let from_pool = share.shortfall().min(pool.available(params, now)?);
    let from_counterparty = share.shortfall().minus(from_pool)?;

    let opposite = counterparty.holding(venue.market.id);
    opposite.part(Some(close.size))?;
    ensure(opposite.side() != close.side, Error::WrongSide)?;
    if caller == Caller::Anyone {
        let profit = opposite.side().gain(opposite.cost_of(close.size)?, close.notional)?;
        ensure(from_counterparty <= profit.surplus(), Error::LossExceedsProfit)?;
    }
    // At a fixed price, a side that loses nothing is only being settled. If it had to end above maintenance, it and
    // the bankrupt one could each wait for the other for ever.
    let draft = if venue.market.price_fixed != 0 && from_counterparty == Atoms::ZERO {
        dated::settled(counterparty, venue, close.size)?
    } else {
        bearing(from_counterparty, &close, counterparty, venue)?
    };

    pool.settle(from_pool.negated(), params, now)?;
    let counterparty = draft.commit(counterparty, venue)?;
    Ok(Deleveraged { closed: close.commit(target, venue)?, counterparty, from_pool, from_counterparty })
}

/// The other side's loss is a worse price, not a fee, so that an isolated position bears it alone. It has no say,
/// so its last prices serve: a stale speck must not let it dodge.
#[inline(never)]
fn bearing<'a>(loss: Atoms, close: &CloseOut, counterparty: &Domain, venue: &Venue<'a>) -> Result<Draft<'a>> {
    let notional = match close.side {
        Side::Buy => close.notional.plus(loss)?,
        Side::Sell => close.notional.minus(loss)?,
    };
    let fill = Fill { side: close.side, size: close.size, notional, charge: Atoms::ZERO, leverage: Leverage::HIGHEST };
    let mut draft = Draft::at(counterparty, venue.market, &venue.prices.of_any_age())?;
    draft.book(&fill, counterparty.account, &venue.prices)?;
    Ok(draft)
}

/// What a caller without the keeper role needs.
pub fn ensure_deleverage_open_to_all(venue: &Venue, target: &mut Domain) -> Result<()> {
    let since = *target.bankrupt_since();
    let waited = venue.prices.now.saturating_sub(since) >= venue.market.params.deleverage_delay.into();
    ensure(since != 0 && waited, Error::DeleverageTooEarly)
}
