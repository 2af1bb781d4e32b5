//! Opening and closing an isolated position with the desk. There is no order and no fee.

use super::{quote_close, quote_open};
use crate::{
    draft::Draft, error::ensure, fill::Fill, AccountState, Atoms, Domain, Error, Leverage, Lots, Price, Result, Side,
    Standing, Venue,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct DeskOpen {
    pub side: Side,
    pub size: Lots,
    /// For the whole size, from the cross balance.
    pub margin: Atoms,
    pub limit: Price,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeskTrade {
    /// The trader's side.
    pub side: Side,
    pub size: Lots,
    pub notional: Atoms,
    pub trader: Standing,
    pub desk: Standing,
}

/// Opens a position, or adds to one that was opened at the desk on the same side.
pub fn open_at_desk(
    venue: &mut Venue,
    trader: &mut Domain,
    desk: &mut AccountState,
    open: &DeskOpen,
) -> Result<DeskTrade> {
    let DeskOpen { side, size, margin, limit } = *open;
    ensure(trader.isolated.is_some(), Error::WrongPosition)?;
    ensure(margin.is_positive(), Error::InvalidAmount)?;
    let quote = quote_open(venue.market, side, size, margin, venue.prices.now)?;

    let mut draft = Draft::of(trader, venue)?;
    if draft.holding.is_open() {
        ensure(draft.holding.at_desk != 0, Error::NotDeskPosition)?;
        ensure(draft.holding.side() == side, Error::WrongSide)?;
    }
    draft.ensure_may_trade()?;
    draft.ensure_not_held(side, size, venue.prices.now)?;
    draft.grow(side, size, quote.notional, Leverage::HIGHEST)?;
    draft.holding.at_desk = 1;
    draft.earning = draft.earning.plus(quote.earning)?;
    draft.post_margin(margin, Atoms::ZERO, trader.account, &venue.prices)?;
    against_desk(venue, trader, &draft, desk, &free_of_charge(side, size, quote.notional), limit)
}

/// Closes `size`, or the whole position.
pub fn close_at_desk(
    venue: &mut Venue,
    trader: &mut Domain,
    desk: &mut AccountState,
    size: Option<Lots>,
    limit: Price,
) -> Result<DeskTrade> {
    let position = trader.isolated.as_deref().ok_or(Error::WrongPosition)?;
    let size = position.holding.part(size)?;
    let notional = quote_close(venue.market, position, size, venue.prices.now)?;
    let fill = free_of_charge(position.holding.side().opposite(), size, notional);

    let mut draft = Draft::of(trader, venue)?;
    draft.ensure_may_trade()?;
    draft.book(&fill, trader.account, &venue.prices)?;
    against_desk(venue, trader, &draft, desk, &fill, limit)
}

/// Books the other side in the desk's cross account, and commits both.
#[inline(never)]
fn against_desk(
    venue: &mut Venue,
    trader: &mut Domain,
    traders_draft: &Draft,
    desk: &mut AccountState,
    fill: &Fill,
    limit: Price,
) -> Result<DeskTrade> {
    let Fill { side, size, notional, .. } = *fill;
    let at_limit = size.at(limit.min(venue.market.spec.max_price))?;
    ensure(side.accepts(notional, at_limit), Error::PricesDoNotCross)?;

    let mut desk = Domain::cross(desk);
    let mut draft = Draft::of(&desk, venue)?;
    draft.ensure_may_trade()?;
    draft.ensure_not_held(side.opposite(), size, venue.prices.now)?;
    let (held, largest) = (draft.holding.size, venue.market.watch.desk_limits.max_position);
    draft.book(&free_of_charge(side.opposite(), size, notional), desk.account, &venue.prices)?;
    ensure(largest.is_zero() || draft.holding.size <= largest.max(held), Error::DeskLimit)?;
    let before = venue.totals.open_interest;
    venue.check_open_interest(before, draft.open_interest(traders_draft.open_interest(before)?)?)?;

    let trader = traders_draft.commit(trader, venue)?;
    Ok(DeskTrade { side, size, notional, trader, desk: draft.commit(&mut desk, venue)? })
}

fn free_of_charge(side: Side, size: Lots, notional: Atoms) -> Fill {
    Fill { side, size, notional, charge: Atoms::ZERO, leverage: Leverage::HIGHEST }
}
