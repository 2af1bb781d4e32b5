//! What an order would do: the engine's own match, against a counterparty that never refuses.

use ballast_engine::{
    error::ensure,
    order::flags,
    sweep::{MakerFill, Offer, Sweep},
    trade::match_orders,
    AccountState, Atoms, Domain, Error, Holding, Leverage, Lots, Market, Order, Prices, Rate, Result, Side, Totals,
    Venue,
};

pub struct Cost {
    pub notional: Atoms,
    /// Negative for a rebate.
    pub fee: Atoms,
    /// The change in the isolated margin, or in what the cross domain requires.
    pub margin: Atoms,
}

/// Fills `order` at its own price: as the maker if it is post-only, else as the taker.
pub fn fill(trader: &mut Domain, order: &Order, market: &Market, open_interest: Lots, prices: &Prices) -> Result<Cost> {
    ensure(!market.has_expired(prices.now), Error::MarketExpired)?;
    ensure(market.mark.0 != 0, Error::StalePrice)?;
    order.check_form(market)?;
    // An order may wait for its trigger, or for the mark to come near, so neither refuses it now.
    let untriggered = order.flags & !(flags::TRIGGER_ABOVE | flags::TRIGGER_BELOW);
    let order = Order { flags: untriggered, trigger: Default::default(), ..*order };
    let market = binding_only_the_trader(market, &order);

    let (mut other, opposite) = counterparty(&order, &market)?;
    let open_interest = other.position(market.id).map_or(Ok(open_interest), |held| open_interest.plus(held.size))?;
    let mut totals = Totals { open_interest, ..Totals::default() };
    let mut venue = Venue { market: &market, totals: &mut totals, prices: *prices };
    let other = &mut Domain::cross(&mut other);

    let margin_before = margin(trader, prices)?;
    let (size, fee) = if order.has(flags::POST_ONLY) {
        cross(&mut venue, (other, &opposite), (trader, &order)).map(|fill| (fill.size, fill.maker_fee))?
    } else {
        cross(&mut venue, (trader, &order), (other, &opposite)).map(|fill| (fill.size, fill.taker_fee))?
    };
    Ok(Cost { notional: size.at(order.price)?, fee, margin: margin(trader, prices)?.minus(margin_before)? })
}

fn cross(venue: &mut Venue, taker: (&mut Domain, &Order), maker: (&mut Domain, &Order)) -> Result<MakerFill> {
    let mut offer = Offer::Unneeded;
    match_orders(venue, taker.0, taker.1, |sweep: &mut Sweep| {
        offer = sweep.offer(maker.1, Some(maker.0))?;
        Ok(())
    })?;
    match offer {
        Offer::Filled(fill) => Ok(fill),
        _ => Err(Error::InsufficientLiquidity),
    }
}

fn margin(domain: &Domain, prices: &Prices) -> Result<Atoms> {
    let health = domain.health(prices)?;
    Ok(if domain.isolated.is_some() { health.cash } else { health.required })
}

/// The market without its price band, and without the safeguards that could stop only the counterparty.
fn binding_only_the_trader(market: &Market, order: &Order) -> Market {
    let mut market = *market;
    market.params.price_band = Rate(i32::MAX);
    match order.side() {
        Side::Buy => market.watch.holds.shorts_until = 0,
        Side::Sell => market.watch.holds.longs_until = 0,
    }
    if order.has(flags::ISOLATED) {
        market.safeguards.isolated_only = 0;
    }
    if order.only_reduces() {
        market.safeguards.min_size = Lots::ZERO;
    }
    market
}

/// A rich cross account, and its order for the other side. It opens a position if the market lets it, and else closes one.
fn counterparty(order: &Order, market: &Market) -> Result<(AccountState, Order)> {
    let mut account = AccountState { cash: Atoms::MAX_BALANCE, ..AccountState::default() };
    if market.safeguards.isolated_only != 0 {
        let (size, short) = (order.size, order.has(flags::SELL).into());
        let cost = size.at(order.price)?;
        account.positions[0] = Holding { size, cost, short, funding: market.funding, ..Holding::empty(market.id) };
        account.position_count = 1;
    }
    let flags = !order.flags & flags::SELL;
    Ok((account, Order { flags, epoch: 0, leverage: Leverage::HIGHEST, max_fee: Rate::ONE, ..*order }))
}
