//! Triggers that stay touched, and those that trail the mark.
//!
//! Each mark in the market's events counts, so a dip between two polls is seen, and one while the relayer was away.

use super::{Entry, Held, Matcher, OrderId, Timing};
use crate::api::Crossing;
use ballast_engine::{MarketState, Price, Side};

/// Bounds the marks that wait for a gap in the events to be filled.
const MOST_WAITING_MARKS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Mark {
    pub price: Price,
    pub time: i64,
}

impl Mark {
    pub fn of(market: &MarketState) -> Self {
        Self { price: market.mark, time: market.marked_at }
    }
}

impl Held {
    fn is_watching(&self) -> bool {
        self.has_trigger() && self.watch.triggered_at.is_none() && !self.is_dormant()
    }

    fn trails(&self) -> bool {
        matches!(self.terms.timing, Timing::Trail { .. })
    }

    fn touch(&mut self, side: Side, mark: Price, now: i64) {
        if self.trigger(side).is_some_and(|(when, trigger)| when.is_met(mark, trigger)) {
            self.watch.triggered_at = Some(now);
        }
    }

    /// Takes a mark that is later than every one that it has taken.
    pub(super) fn follow(&mut self, side: Side, mark: Mark, now: i64) {
        if !self.is_watching() {
            return;
        }
        if let Timing::Trail { activation, .. } = self.terms.timing {
            let to_beat = self.watch.best.map(|(best, _)| best).or(activation);
            if to_beat.is_none_or(|price| Crossing::against(side).is_met(mark.price, Price(price))) {
                self.watch.best = Some((mark.price.0, mark.time));
            }
        }
        self.touch(side, mark.price, now);
    }
}

impl Matcher {
    /// The highest number of the market's events that is known to exist.
    pub(super) fn latest_sequence(&self, market: u16) -> u64 {
        let emitted = self.snapshot.market_totals(market).map_or(0, |totals| totals.log.sequence);
        emitted.max(self.floors.get(&market).map_or(0, |floor| floor.seen.highest()))
    }

    /// Takes a mark from an event. A trail needs its marks in sequence, so for it they wait until there is no gap.
    pub(super) fn note_mark(&mut self, market: u16, sequence: u64, mark: Mark) {
        self.show_mark(market, sequence, mark, false);
        self.floor(market).marks.insert(sequence, mark);
    }

    pub(super) fn follow_trails(&mut self, market: u16) {
        loop {
            let floor = self.floor(market);
            let (complete_to, is_full) = (floor.seen.complete_to(), floor.marks.len() > MOST_WAITING_MARKS);
            let Some(next) = floor.marks.first_entry().filter(|next| is_full || *next.key() <= complete_to) else {
                return;
            };
            let (sequence, mark) = next.remove_entry();
            self.show_mark(market, sequence, mark, true);
        }
    }

    /// Takes the market's present mark, which may be ahead of its events or behind them.
    pub(super) fn watch_mark(&mut self, id: OrderId, market: &MarketState) {
        let Some(held) = self.orders.get(&id).and_then(|entry| entry.held()).filter(|it| it.is_watching()) else {
            return;
        };
        let (mark, now, latest) = (Mark::of(market), self.now, self.latest_sequence(market.id));
        match held.watch.best {
            // A mark from before the best one would look like a retreat.
            Some((_, time)) if mark.time <= time => {}
            None if held.trails() && self.indexed_to(market.id) >= latest => self.update_held(id, |held, side| {
                held.follow(side, mark, now);
                if held.watch.best.is_some() {
                    held.watch.after = latest;
                }
            }),
            _ => self.update_held(id, |held, side| held.touch(side, mark.price, now)),
        }
    }

    fn show_mark(&mut self, market: u16, sequence: u64, mark: Mark, to_trails: bool) {
        let Some(floor) = self.floors.get(&market) else { return };
        let cares = |held: &Held| held.is_watching() && held.trails() == to_trails && sequence > held.watch.after;
        let watching = floor.watched.iter().filter(|id| self.entry(**id).and_then(Entry::held).is_some_and(cares));
        let now = self.now;
        for id in watching.copied().collect::<Vec<_>>() {
            self.update_held(id, |held, side| held.follow(side, mark, now));
        }
    }
}
