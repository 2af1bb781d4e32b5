//! Orders trades: a signed taker order, or an owner's close, against signed maker orders.

use crate::{
    draft::Draft,
    error::ensure,
    fill::Fill,
    order::flags,
    sweep::{Demand, Makers, Sweep, Taker},
    Atoms, Domain, Error, Leverage, Lots, MarketParams, Order, Price, Rate, Result, Round, Side, Standing, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trade {
    pub side: Side,
    pub size: Lots,
    pub notional: Atoms,
    pub taker: Standing,
    /// The caller credits this to the relayer's account, which may also be a trader's.
    pub relayer_fee: Atoms,
}

/// An owner's terms for closing with orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Close {
    /// The whole position if absent.
    pub size: Option<Lots>,
    /// The worst price of any one fill.
    pub limit: Price,
    pub max_fee: Rate,
}

/// Fills as much of a taker's order as the makers allow.
#[inline(always)]
pub fn match_orders(venue: &mut Venue, taker: &mut Domain, order: &Order, makers: impl Makers) -> Result<Trade> {
    match_orders_up_to(venue, taker, order, Lots(u64::MAX), makers)
}

/// The same for a slice of the order, of at most `most`. An order that fills whole or not at all cannot be sliced.
#[inline(always)]
pub fn match_orders_up_to(
    venue: &mut Venue,
    taker: &mut Domain,
    order: &Order,
    most: Lots,
    makers: impl Makers,
) -> Result<Trade> {
    venue.market.ensure_trading(venue.prices.now)?;
    order.check_form(venue.market)?;
    ensure(!order.has(flags::POST_ONLY), Error::PostOnly)?;
    let size = order.fillable(taker, venue, venue.market.params.taker_fee)?;

    let demand = Demand { side: order.side(), size: size.min(most), taker: Taker::Willing { limit: order.price } };
    let at_least = if order.has(flags::FILL_OR_KILL) { size } else { Lots(1) };
    let trade = take(venue, taker, demand, at_least, order.leverage, makers)?;
    taker.account.orders.record_fill(order.nonce, trade.size)?;
    Ok(trade)
}

/// Hands all of `close.size` to makers whose orders point the way the position does.
#[inline(always)]
pub fn close_with_orders(venue: &mut Venue, owner: &mut Domain, close: &Close, makers: impl Makers) -> Result<Trade> {
    venue.market.ensure_trading(venue.prices.now)?;
    let holding = owner.holding(venue.market.id);
    let size = holding.part(close.size)?;
    ensure(venue.market.params.taker_fee <= close.max_fee, Error::FeeAboveLimit)?;

    let demand = Demand { side: holding.side().opposite(), size, taker: Taker::Willing { limit: close.limit } };
    take(venue, owner, demand, size, Leverage::HIGHEST, makers)
}

/// The relayer's share of all the fees of one taker's trade, less its rebates.
#[inline(always)]
pub fn relayer_fee(net_fee: Atoms, params: &MarketParams) -> Result<Atoms> {
    net_fee.times(params.relayer_share, Round::Down)
}

/// The taker books one fill, at the makers' weighted average.
#[inline(always)]
fn take(
    venue: &mut Venue,
    taker: &mut Domain,
    demand: Demand,
    at_least: Lots,
    leverage: Leverage,
    makers: impl Makers,
) -> Result<Trade> {
    let mut draft = Draft::of(taker, venue)?;
    draft.ensure_may_trade()?;
    draft.ensure_not_at_desk()?;

    let open_interest = venue.totals.open_interest;
    let swept = Sweep::run(venue, demand, makers)?;
    swept.ensure_filled(at_least)?;
    let (side, size, notional) = (demand.side, swept.size, swept.notional);
    draft.ensure_margin_mode(side, size)?;
    draft.ensure_not_held(side, size, venue.prices.now)?;
    draft.book(&Fill { side, size, notional, charge: swept.taker_fee, leverage }, taker.account, &venue.prices)?;
    venue.check_open_interest(open_interest, draft.open_interest(venue.totals.open_interest)?)?;

    let net_fee = swept.taker_fee.plus(swept.maker_fees)?;
    let relayer_fee = relayer_fee(net_fee, &venue.market.params)?;
    venue.totals.collect_fee(net_fee.minus(relayer_fee)?)?;
    if !venue.market.params.has_book_premium() {
        let at_index = size.at(venue.market.index.price)?;
        venue.totals.funding_premium.record(notional, at_index);
        venue.totals.mark_premium.record(notional, at_index);
    }
    Ok(Trade { side, size, notional, taker: draft.commit(taker, venue)?, relayer_fee })
}
