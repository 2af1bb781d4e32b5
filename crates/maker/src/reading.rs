//! The relayer's answers in lots and atoms.

use crate::ladder::{Inventory, Rung};
use anyhow::Result;
use ballast_api::types as api;
use ballast_client::{engine::Side, snapshot::MarketEntry};

/// What of an order is on the book.
pub fn rung(market: &MarketEntry, order: &api::Order) -> Result<Rung> {
    let size = market.units.lots(order.remaining.checked_sub(order.settling).unwrap_or_default())?;
    Ok(Rung { side: order.side.into(), price: market.units.price(order.price)?, size })
}

pub fn levels(market: &MarketEntry, book: api::Book) -> Result<Vec<Rung>> {
    let sides = [(Side::Buy, book.bids), (Side::Sell, book.asks)];
    let levels = sides.into_iter().flat_map(|(side, levels)| levels.into_iter().map(move |level| (side, level)));
    let read = |(side, level): (Side, api::Level)| {
        Ok(Rung { side, price: market.units.price(level.price)?, size: market.units.lots(level.size)? })
    };
    levels.map(read).collect()
}

/// Negative for a short.
pub fn cross_position(account: &api::Account, market: &MarketEntry) -> Result<i64> {
    let is_it = |held: &&api::Position| held.market == market.name && held.margin == api::Margin::Cross;
    let Some(held) = account.positions.iter().find(is_it) else { return Ok(0) };
    let size = i64::try_from(market.units.lots(held.size)?.0)?;
    Ok(if held.side == api::Direction::Long { size } else { -size })
}

pub fn inventory(account: &api::Account, orders: &[api::Order], market: &MarketEntry) -> Result<Inventory> {
    let mut inventory = Inventory { position: cross_position(account, market)?, ..Inventory::default() };
    for order in orders.iter().filter(|it| it.market == market.name && it.margin == api::Margin::Cross) {
        let sum = if order.side == api::Side::Buy { &mut inventory.buying } else { &mut inventory.selling };
        *sum = sum.saturating_add(market.units.lots(order.settling)?.0);
    }
    Ok(inventory)
}
