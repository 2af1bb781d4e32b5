//! The desk's prices: the cost of building a future from a spot trade, a loan and a deposit, and of undoing it early.
//!
//! They are worked on the whole size, not a lot, and every step rounds against the trader.

use super::{DeskRates, Growth};
use crate::{
    error::ensure, limits::MAX_NOTIONAL, Atoms, Error, IsolatedState, Lots, Market, Price, Rate, Result, Round, Side,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpenQuote {
    pub notional: Atoms,
    /// The part of the margin on which the desk pays interest.
    pub earning: Atoms,
}

pub fn quote_open(market: &Market, side: Side, size: Lots, margin: Atoms, now: i64) -> Result<OpenQuote> {
    let rates = market.trading_rates(now)?;
    market.check_size(size)?;
    market.safeguards.check_size(size, false)?;
    let growth = |rate| Growth::new(rate, market.term(now));
    let earning = margin.min(interest_cap(rates, size));
    // That is more than any position is worth, and its interest might be too large to count.
    ensure(earning.magnitude() <= MAX_NOTIONAL, Error::PriceOutOfRange)?;
    let spot = spot(market, rates, side, size)?;

    let notional = match side {
        Side::Buy => {
            let borrow = growth(rates.quote_borrow)?;
            let carried = borrow.carry(spot, growth(rates.base_lend)?, Round::Up)?;
            let notional = carried.minus(borrow.interest(earning, Round::Down)?)?;
            ensure(notional >= earning, Error::MarginExceedsDebt)?;
            notional
        }
        Side::Sell => {
            let lend = growth(rates.quote_lend)?;
            lend.carry(spot, growth(rates.base_borrow)?, Round::Down)?.plus(lend.interest(earning, Round::Down)?)?
        }
    };
    check_cost(market.spec.max_price, size, notional)?;
    Ok(OpenQuote { notional, earning })
}

/// The notional for which the desk closes `size` of a position that was opened there.
pub fn quote_close(market: &Market, position: &IsolatedState, size: Lots, now: i64) -> Result<Atoms> {
    let rates = market.trading_rates(now)?;
    let holding = &position.holding;
    holding.part(Some(size))?;
    ensure(holding.at_desk != 0, Error::NotDeskPosition)?;
    let growth = |rate| Growth::new(rate, market.term(now));
    let (cost, earning) = (holding.cost_of(size)?, position.earning.pro_rata(size, holding.size, Round::Down)?);
    let spot = spot(market, rates, holding.side().opposite(), size)?;

    let (base_rate, quote_rate, due) = match holding.side() {
        Side::Buy => (rates.base_borrow, rates.quote_lend, cost.minus(earning)?),
        Side::Sell => (rates.base_lend, rates.quote_borrow, cost.plus(earning)?),
    };
    // `due` is the long's debt or the short's loan at expiry. Ending it early saves, or forgoes, its interest.
    let round = holding.side().opposite().against();
    let interest = due.minus(growth(quote_rate)?.discounted(due, round.reversed())?)?;
    let notional = growth(base_rate)?.discounted(spot, round)?.plus(interest)?.surplus();
    ensure(notional <= size.at(market.spec.max_price)?, Error::PriceOutOfRange)?;
    Ok(notional)
}

pub(super) fn interest_cap(rates: &DeskRates, size: Lots) -> Atoms {
    size.at(rates.interest_cap).unwrap_or(Atoms::MAX_BALANCE)
}

/// An entry price has the same limits as an order's.
pub(super) fn check_cost(max_price: Price, size: Lots, cost: Atoms) -> Result<()> {
    ensure(cost.is_positive() && cost <= size.at(max_price)?, Error::PriceOutOfRange)
}

/// `size` at the ask for a buyer, at the bid for a seller.
fn spot(market: &Market, rates: &DeskRates, side: Side, size: Lots) -> Result<Atoms> {
    let spread: Rate = match side {
        Side::Buy => rates.spread.negated(),
        Side::Sell => rates.spread,
    };
    size.at(market.foreseen_price()?)?.times(spread.complement(), side.against())
}
