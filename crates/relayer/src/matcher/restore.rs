//! Taking up where the database left off. Matches that were never signed are simply made again.

use super::{
    rehearsal::is_through_the_band, Ending, Entry, Legs, Matcher, OrderId, Protections, Seen, Sent, Serial, Slot,
};
use ballast_client::Pubkey;
use ballast_engine::Error;
use std::collections::HashSet;

/// What a relayer needs in order to carry on, besides its orders.
pub struct Saved {
    pub next_id: u64,
    pub nonces: Vec<(Pubkey, Slot, Serial)>,
    pub protections: Protections,
    pub sent: Vec<(Legs, Sent)>,
    pub seen: Vec<(u16, Seen)>,
}

impl Matcher {
    pub fn restore_order(&mut self, mut entry: Entry) {
        let market = self.snapshot.market(entry.market());
        entry.triggered = market.is_ok_and(|market| entry.is_due(market.state().mark));
        if entry.ends_with_position() || !entry.triggered {
            entry.start_aside();
        }
        if entry.is_immediate() {
            self.floor(entry.market()).waiting.insert(entry.id);
        }
        self.enter(entry);
    }

    /// Comes after every order has been restored.
    pub fn restore(&mut self, saved: Saved) -> anyhow::Result<()> {
        (self.next_id, self.protections) = (saved.next_id, saved.protections);
        for (market, seen) in saved.seen {
            if let (Ok(entry), Ok(totals)) = (self.snapshot.market(market), self.snapshot.market_totals(market)) {
                anyhow::ensure!(
                    seen.complete_to() <= totals.log.sequence,
                    "the database has events of {} that the chain has not: the node is behind, or the chain was reset",
                    entry.name
                );
            }
            self.floor(market).seen = seen;
        }
        for (account, slot, serial) in saved.nonces {
            self.traders.entry(account).or_default().nonces.record(slot, serial);
        }
        // Until every match is back, an order that is still settling would seem to have finished.
        self.relating = true;
        saved.sent.into_iter().for_each(|(legs, sent)| self.resume(legs, sent));

        let unserved = self.orders_where(|entry| !self.serves(entry.market()));
        if !unserved.is_empty() {
            tracing::warn!("Cancelling {} orders in markets that this relayer no longer serves", unserved.len());
        }
        unserved.into_iter().for_each(|id| self.end(id, Error::WrongMarket));
        // No connection has outlived the last process.
        self.orders_where(|entry| entry.progress.tethered)
            .into_iter()
            .for_each(|id| self.finish(id, Ending::Disconnected));
        // An order that was cancelled while in an unsigned match has nothing left to wait for.
        self.orders_where(Entry::is_finished).into_iter().for_each(|id| self.update(id, |_| {}));
        self.relating = false;
        self.traders.keys().copied().collect::<Vec<_>>().iter().for_each(|account| self.review(account));
        self.sponsored = self.sponsored_positions().count();
        self.rearm_triggers();
        Ok(())
    }

    /// A trigger order that could not be resting where it is was suspended, or was reached while the relayer was away.
    /// It stands aside until the next tick, so that it takes at the book's prices and is not cancelled or taken at its limit.
    fn rearm_triggers(&mut self) {
        let crossed: HashSet<_> = self.floors.values().flat_map(|floor| floor.book.crossed()).collect();
        let is_stranded = |entry: &Entry| {
            self.snapshot.market(entry.market()).is_ok_and(|market| is_through_the_band(entry.order(), market.state()))
        };
        for id in self.orders_where(|it| it.has_trigger() && (crossed.contains(&it.id) || is_stranded(it))) {
            self.update(id, |entry| entry.standby.aside = true);
        }
    }

    fn orders_where(&self, wanted: impl Fn(&Entry) -> bool) -> Vec<OrderId> {
        self.orders.values().filter(|entry| wanted(entry)).map(|entry| entry.id).collect()
    }
}
