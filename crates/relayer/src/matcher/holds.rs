//! Orders that cannot trade for a while, and are kept: those that a gap holds, and the protective orders of a domain
//! that is waiting for its liquidation.

use super::{Entry, Matcher, OrderId};
use ballast_engine::{order::flags, Error, Lots, Price, Side};
use std::collections::BTreeMap;

/// The size at each price of a side that is not shown: a held order cannot meet those that it crosses, so it is left
/// out for as long as it does cross them.
#[derive(Default)]
pub struct Hidden(pub BTreeMap<Price, u64>);

impl Hidden {
    pub fn leaves(&self, price: Price, size: Lots) -> Lots {
        Lots(size.0.saturating_sub(self.0.get(&price).copied().unwrap_or(0)))
    }
}

impl Matcher {
    /// Whether a gap holds back every lot of the order. It stays on the book, where forced trades may use it.
    pub(super) fn is_held(&self, entry: &Entry) -> bool {
        self.size_free_of_hold(entry).is_some_and(|free| free.is_zero())
    }

    /// Whether a gap would refuse a fill of all that is left of the order.
    pub(super) fn is_partly_held(&self, entry: &Entry) -> bool {
        self.size_free_of_hold(entry).is_some_and(|free| free < entry.available())
    }

    /// A side of the book as it is shown, best first.
    pub fn levels(&self, market: u16, side: Side) -> impl Iterator<Item = (Price, Lots)> + '_ {
        let (levels, hidden) =
            (self.book(market).into_iter().flat_map(move |it| it.levels(side)), self.hidden(market, side));
        levels.map(move |(price, size)| (price, hidden.leaves(price, size))).filter(|(_, shown)| !shown.is_zero())
    }

    pub(super) fn has_hold(&self, market: u16, side: Side) -> bool {
        self.snapshot.market(market).is_ok_and(|it| it.state().watch.holds.is_held(side, self.now))
    }

    pub(super) fn hidden(&self, market: u16, side: Side) -> Hidden {
        let crossed = self.book(market).filter(|_| self.has_hold(market, side)).map(|book| book.crossed());
        let mut hidden = Hidden::default();
        for entry in crossed.into_iter().flatten().filter_map(|id| self.entry(id)) {
            if entry.order().side() == side && self.is_partly_held(entry) {
                let size = hidden.0.entry(entry.order().price).or_default();
                *size = size.saturating_add(entry.available().0);
            }
        }
        hidden
    }

    /// Whether it is a protective order whose position belongs to the liquidators for now.
    pub(super) fn awaits_liquidation(&self, entry: &Entry) -> bool {
        let (domain, market) = (entry.signed.ticket.domain(), entry.market());
        entry.order().has(flags::PROTECTIVE)
            && self.snapshot.holding(domain, market).is_some()
            && self.snapshot.health(domain, market).is_ok_and(|health| health.status().is_liquidatable())
    }

    /// Ends an order that a rule has refused, unless it is a stop or a protective one that is meant to outlive the cause.
    pub(super) fn turn_away(&mut self, id: OrderId, reason: Error) {
        match self.orders.get(&id) {
            Some(entry) if reason == Error::BelowMaintenance && entry.order().has(flags::PROTECTIVE) => {
                self.floor(entry.market()).suspended.insert(id);
                self.update(id, |entry| entry.suspended = true);
            }
            Some(entry) if entry.outlasts(reason) => self.set_aside(id, reason),
            _ => self.end(id, reason),
        }
    }

    /// Brings back the suspended orders whose domains may trade again, and returns them. Each is then the newest
    /// order, so that it takes at the book's prices and is not taken at its own limit.
    pub(super) fn resume_suspended(&mut self, market: u16) -> Vec<OrderId> {
        let suspended = self.floors.get(&market).into_iter().flat_map(|floor| &floor.suspended);
        let free = suspended.filter_map(|id| self.entry(*id)).filter(|entry| !self.awaits_liquidation(entry));
        let free: Vec<_> = free.map(|entry| (entry.id, entry.signed.ticket.account)).collect();
        for (id, account) in &free {
            let priority = self.take_id();
            self.floor(market).suspended.remove(id);
            self.update(*id, |entry| (entry.suspended, entry.progress.priority) = (false, priority));
            self.review(account);
        }
        free.into_iter().map(|(id, _)| id).collect()
    }

    /// The part of a held order that would only reduce its position. Absent if no gap holds the order.
    fn size_free_of_hold(&self, entry: &Entry) -> Option<Lots> {
        let (order, ticket) = (entry.order(), &entry.signed.ticket);
        let holds = self.snapshot.market(ticket.market).ok()?.state().watch.holds;
        let holding = || self.snapshot.holding(ticket.domain(), ticket.market).unwrap_or_default();
        (holds.is_held(order.side(), self.now) && !order.only_reduces()).then(|| holding().reducible_by(order.side()))
    }
}
