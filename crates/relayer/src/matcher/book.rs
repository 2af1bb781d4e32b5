//! One market's resting orders by price and then time. It holds only size that is free to match.

use super::OrderId;
use ballast_engine::{Lots, Price, Side};
use std::collections::BTreeMap;

/// An order's place in the book. A lower priority is earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resting {
    pub id: OrderId,
    pub side: Side,
    pub price: Price,
    pub priority: u64,
    pub size: Lots,
}

#[derive(Default)]
struct Level {
    /// Wide enough for any number of the largest orders.
    size: u128,
    queue: BTreeMap<u64, OrderId>,
}

impl Level {
    fn lots(&self) -> Lots {
        Lots(u64::try_from(self.size).unwrap_or(u64::MAX))
    }
}

#[derive(Default)]
pub struct Book {
    bids: BTreeMap<u64, Level>,
    asks: BTreeMap<u64, Level>,
    /// The bids and the asks that have been touched, each with the size that it had.
    touched: [BTreeMap<Price, Lots>; 2],
}

/// Turns a price into a key that sorts best first, and back.
fn rank(side: Side, price: u64) -> u64 {
    match side {
        Side::Buy => !price,
        Side::Sell => price,
    }
}

impl Book {
    pub fn insert(&mut self, order: Resting) {
        self.touch(order.side, order.price);
        let level = self.side_mut(order.side).entry(rank(order.side, order.price.0)).or_default();
        level.size += u128::from(order.size.0);
        level.queue.insert(order.priority, order.id);
    }

    /// Takes out an order exactly as it was inserted.
    pub fn remove(&mut self, order: Resting) {
        self.touch(order.side, order.price);
        let (levels, key) = (self.side_mut(order.side), rank(order.side, order.price.0));
        let Some(level) = levels.get_mut(&key) else { return };
        if level.queue.remove(&order.priority).is_some() {
            level.size -= u128::from(order.size.0);
        }
        if level.queue.is_empty() {
            levels.remove(&key);
        }
    }

    /// Each price with its size, best first.
    pub fn levels(&self, side: Side) -> impl Iterator<Item = (Price, Lots)> + '_ {
        self.side(side).iter().map(move |(key, level)| (Price(rank(side, *key)), level.lots()))
    }

    pub fn best(&self, side: Side) -> Option<Price> {
        self.levels(side).next().map(|(price, _)| price)
    }

    /// The orders that a taker on `side` would meet within its limit, in the sequence in which they fill.
    pub fn against(&self, side: Side, limit: Option<Price>) -> impl Iterator<Item = OrderId> + '_ {
        let makers = side.opposite();
        let worst = limit.map_or(u64::MAX, |limit| rank(makers, limit.0));
        self.side(makers).range(..=worst).flat_map(|(_, level)| level.queue.values().copied())
    }

    /// The orders of both sides that meet one of the other side.
    pub fn crossed(&self) -> Vec<OrderId> {
        let (Some(bid), Some(ask)) = (self.best(Side::Buy), self.best(Side::Sell)) else { return Vec::new() };
        self.against(Side::Buy, Some(bid)).chain(self.against(Side::Sell, Some(ask))).collect()
    }

    /// How many levels both sides have.
    pub fn depth(&self) -> usize {
        self.bids.len() + self.asks.len()
    }

    pub fn size_at(&self, side: Side, price: Price) -> Lots {
        self.side(side).get(&rank(side, price.0)).map_or(Lots::ZERO, Level::lots)
    }

    pub fn is_touched(&self) -> bool {
        self.touched.iter().any(|prices| !prices.is_empty())
    }

    /// The levels of a side that may have changed since the last call, with their sizes then.
    pub fn take_touched(&mut self, side: Side) -> BTreeMap<Price, Lots> {
        std::mem::take(&mut self.touched[usize::from(side == Side::Sell)])
    }

    fn touch(&mut self, side: Side, price: Price) {
        let size = self.size_at(side, price);
        self.touched[usize::from(side == Side::Sell)].entry(price).or_insert(size);
    }

    fn side(&self, side: Side) -> &BTreeMap<u64, Level> {
        match side {
            Side::Buy => &self.bids,
            Side::Sell => &self.asks,
        }
    }

    fn side_mut(&mut self, side: Side) -> &mut BTreeMap<u64, Level> {
        match side {
            Side::Buy => &mut self.bids,
            Side::Sell => &mut self.asks,
        }
    }
}
