//! Deleveraging: a bankrupt position closes against an opposite one, which bears what the pool does not.

use super::{close_out::CloseOut, Closed};
use crate::{
    dated, draft::Draft, error::ensure, fill::Fill, Atoms, Domain, Error, Leverage, Lots, Pool, Prices, Result, Round,
    Side, Standing, Status, Venue,
};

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
) -> Result<Deleveraged> {
    let (params, now) = (&venue.market.params, venue.prices.now);
    let mut close = CloseOut::at_mark(target, venue, size, Status::Bankrupt)?;
    ensure(!close.holds_assets(), Error::AssetsRemain)?;
    let share = close.share(Round::Up)?;
    close.pay(share)?;
    let from_pool = share.shortfall().min(pool.available(params, now)?);
    let from_counterparty = share.shortfall().minus(from_pool)?;

    let opposite = counterparty.holding(venue.market.id);
    opposite.part(Some(close.size))?;
    ensure(opposite.side() != close.side, Error::WrongSide)?;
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

/// The other side's loss is a worse price, not a fee, so that an isolated position bears it alone.
#[inline(never)]
fn bearing<'a>(loss: Atoms, close: &CloseOut, counterparty: &Domain, venue: &Venue<'a>) -> Result<Draft<'a>> {
    let notional = match close.side {
        Side::Buy => close.notional.plus(loss)?,
        Side::Sell => close.notional.minus(loss)?,
    };
    let fill = Fill { side: close.side, size: close.size, notional, charge: Atoms::ZERO, leverage: Leverage::HIGHEST };
    let mut draft = Draft::of(counterparty, venue)?;
    draft.book(&fill, counterparty.account, &venue.prices)?;
    Ok(draft)
}

/// Starts the delay after which anyone may deleverage, or clears it if the domain has recovered.
/// Returns since when it is flagged, or 0.
pub fn flag_bankrupt(domain: &mut Domain, prices: &Prices) -> Result<i64> {
    let bankrupt = domain.health(prices)?.status() == Status::Bankrupt;
    let since = domain.bankrupt_since();
    ensure(bankrupt || *since != 0, Error::NotBankrupt)?;
    if !bankrupt {
        *since = 0;
    } else if *since == 0 {
        *since = prices.now;
    }
    Ok(*since)
}

/// What a caller without the keeper role needs.
pub fn ensure_deleverage_open_to_all(venue: &Venue, target: &mut Domain) -> Result<()> {
    let since = *target.bankrupt_since();
    let waited = venue.prices.now.saturating_sub(since) >= venue.market.params.deleverage_delay.into();
    ensure(since != 0 && waited, Error::DeleverageTooEarly)
}
