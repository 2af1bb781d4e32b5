//! Deleveraging: a bankrupt position closes against an opposite one, which bears what the pool does not.

use super::{close_out::CloseOut, Closed};
use crate::{
    draft::Draft, error::ensure, fill::Fill, Atoms, Domain, Error, Leverage, Lots, Pool, Prices, Result, Round, Side,
    Standing, Status, Venue,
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

    let mut draft = Draft::of(counterparty, venue)?;
    let (side, size) = (close.side, draft.holding.part(Some(close.size))?);
    ensure(draft.holding.side() != side, Error::WrongSide)?;
    // Its loss is a worse price, not a fee, so that an isolated position bears it alone.
    let notional = match side {
        Side::Buy => close.notional.plus(from_counterparty)?,
        Side::Sell => close.notional.minus(from_counterparty)?,
    };
    let fill = Fill { side, size, notional, charge: Atoms::ZERO, leverage: Leverage::HIGHEST };
    draft.book(&fill, counterparty.account, &venue.prices)?;

    pool.settle(from_pool.negated(), params, now)?;
    let counterparty = draft.commit(counterparty, venue)?;
    Ok(Deleveraged { closed: close.commit(target, venue)?, counterparty, from_pool, from_counterparty })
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
