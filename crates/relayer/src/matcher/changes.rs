//! Numbering the changes to each book as it is shown. One step of the matcher is one change, so nobody sees half of it.

use super::{holds::Hidden, Floor, Matcher, Write};
use crate::{
    api::{BookChanges, Level, StreamMessage},
    hub::Topic,
};
use ballast_engine::{Lots, Price, Side};

const SIDES: [Side; 2] = [Side::Buy, Side::Sell];

#[derive(Default)]
pub struct Shown {
    /// The sequence and time of the last change.
    version: Option<(u64, i64)>,
    hidden: [Hidden; 2],
}

impl Matcher {
    /// The sequence and time of the book's last change.
    pub fn book_version(&self, market: u16) -> (u64, i64) {
        self.floors.get(&market).and_then(|floor| floor.shown.version).unwrap_or(self.first_version)
    }

    pub(super) fn publish_books(&mut self) {
        let may_differ = |market: u16, floor: &Floor| {
            floor.book.is_touched()
                || floor.shown.hidden.iter().any(|hidden| !hidden.0.is_empty())
                || SIDES.iter().any(|side| self.has_hold(market, *side))
        };
        let due = self.floors.iter().filter(|(market, floor)| may_differ(**market, floor));
        for market in due.map(|(market, _)| *market).collect::<Vec<_>>() {
            self.publish_book(market);
        }
    }

    fn publish_book(&mut self, market: u16) {
        let [mut bids, asks] = SIDES.map(|side| self.changed_levels(market, side));
        if bids.is_empty() && asks.is_empty() {
            return;
        }
        bids.reverse();
        let (previous, time) = (self.book_version(market).0, self.now);
        self.floor(market).shown.version = Some((previous + 1, time));
        let topic = Topic::BookChanges(market);
        if let Some(market) = self.snapshot.market(market).ok().filter(|_| self.hub.is_followed(topic)) {
            let level = |(price, size)| Level::of(&market.units, price, size);
            let [bids, asks] = [bids, asks].map(|side| side.into_iter().map(level).collect());
            let changes =
                BookChanges { market: market.name.clone(), previous, sequence: previous + 1, time, bids, asks };
            self.effects.writes.push(Write::announce(topic, StreamMessage::BookChanges(changes)));
        }
    }

    /// Lowest price first.
    fn changed_levels(&mut self, market: u16, side: Side) -> Vec<(Price, Lots)> {
        let hidden = self.hidden(market, side);
        let Floor { book, shown, .. } = self.floor(market);
        let (was_hidden, mut before) = (&mut shown.hidden[usize::from(side == Side::Sell)], book.take_touched(side));
        for price in hidden.0.keys().chain(was_hidden.0.keys()) {
            before.entry(*price).or_insert(book.size_at(side, *price));
        }
        let changed = before.into_iter().filter_map(|(price, was)| {
            let is = hidden.leaves(price, book.size_at(side, price));
            (is != was_hidden.leaves(price, was)).then_some((price, is))
        });
        let changed = changed.collect();
        *was_hidden = hidden;
        changed
    }
}
