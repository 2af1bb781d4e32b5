//! Keeping the books right as time passes, prices move and accounts change on chain.

use super::{rehearsal::is_through_the_band, Entry, Matcher};
use ballast_client::{program::state::Position, Pubkey};
use ballast_engine::{Error, Lots, Market, Side};

impl Matcher {
    /// Ends the account's orders that can no longer fill. Call it once all of a read's accounts are in the snapshot.
    pub fn review(&mut self, account: &Pubkey) {
        let ending = |entry| self.verdict(entry).err().map(|reason| self.ending(entry, reason));
        let verdicts: Vec<_> = self.orders_of(account).map(|it| (it.id, self.recorded_fill(it), ending(it))).collect();
        self.at_once(account, |matcher| {
            for (id, recorded, ending) in verdicts {
                matcher.update(id, |entry| {
                    // The record may already hold a fill that is still counted as settling.
                    if entry.settling.is_zero() {
                        entry.raise_filled(recorded);
                    }
                    ending.into_iter().for_each(|ending| entry.end(ending));
                });
            }
        });
    }

    /// Expires orders, follows the mark with triggers and the price band, and retries what was held up.
    pub fn tick(&mut self, now: i64) {
        self.now = self.now.max(now);
        self.enforce_deadlines();
        while let Some(&(_, id)) = self.by_expiry.first().filter(|(expiry, _)| i64::from(*expiry) < self.now) {
            self.by_expiry.pop_first();
            self.end(id, Error::OrderExpired);
        }
        for id in self.floors.keys().copied().collect::<Vec<_>>() {
            match self.snapshot.market(id).ok().map(|market| *market.state()) {
                Some(market) if !market.has_expired(self.now) => self.follow_mark(&market),
                _ => self.close_floor(id),
            }
        }
    }

    /// Every position whose rent the relayer has paid.
    pub fn sponsored_positions(&self) -> impl Iterator<Item = &(Pubkey, Position)> {
        self.snapshot.positions.values().filter(|(_, position)| position.payer == self.key)
    }

    /// What the account's record on chain says that the order has filled.
    pub(super) fn recorded_fill(&self, entry: &Entry) -> Lots {
        let account = self.snapshot.accounts.get(&entry.signed.ticket.account);
        let account = account.filter(|account| account.opened_slot == entry.opened_slot);
        let record =
            account.and_then(|_| self.snapshot.order_record(&entry.signed.ticket.account, entry.order().nonce).ok());
        // Once its epoch is void, its slot may hold another order with the same nonce.
        let record =
            record.filter(|record| record.unfilled(entry.order(), entry.market()) != Err(Error::OrderCancelled));
        record.and_then(|record| record.filled(entry.order().nonce)).unwrap_or_default()
    }

    fn verdict(&self, entry: &Entry) -> ballast_engine::Result<()> {
        let (order, ticket) = (entry.order(), &entry.signed.ticket);
        match self.vet(entry) {
            Ok(()) | Err(Error::WrongPosition) => {}
            Err(reason) => return Err(reason),
        }
        let record = self.snapshot.order_record(&ticket.account, order.nonce).map_err(|_| Error::OrderCancelled)?;
        if record.unfilled(order, ticket.market) == Err(Error::OrderCancelled) {
            return Err(Error::OrderCancelled);
        }
        let is_waiting = entry.resting().is_some() || entry.has_trigger() && !entry.available().is_zero();
        let is_idle = is_waiting && entry.settling.is_zero() && !entry.ends_with_position();
        let is_spent = order.only_reduces() && is_idle && self.reducible(entry).is_zero();
        ballast_engine::error::ensure(!is_spent, Error::ReduceOnly)
    }

    fn follow_mark(&mut self, market: &Market) {
        let Some(floor) = self.floors.get(&market.id) else { return };
        let watched: Vec<_> = floor.watched.iter().copied().collect();
        let triggers = watched.iter().filter_map(|id| self.orders.get(id)).filter(|entry| entry.has_signed_trigger());
        let turned = triggers.filter(|entry| entry.order().is_triggered(market.mark) != entry.triggered);
        let turned: Vec<_> = turned.map(|entry| entry.id).collect();
        let stranded = [Side::Buy, Side::Sell].into_iter().flat_map(|side| {
            let best_first = floor.book.against(side, None);
            best_first.take_while(|id| self.orders.get(id).is_some_and(|it| is_through_the_band(it.order(), market)))
        });
        for id in stranded.collect::<Vec<_>>() {
            self.turn_away(id, Error::OutsidePriceBand);
        }
        // The program fills an order with a signed trigger only while its condition holds, so it leaves the book when that ends.
        for id in turned {
            self.update(id, |entry| {
                (entry.triggered, entry.standby.notice) = (!entry.triggered, None);
                entry.start_aside();
            });
        }
        self.follow_trails(market.id);
        let resumed = self.resume_suspended(market.id);
        self.uncross(market.id);
        for id in std::mem::take(&mut self.floor(market.id).waiting).into_iter().chain(resumed) {
            self.work(id);
        }
        // Oldest first, where many fire at once.
        watched.into_iter().for_each(|id| self.attend(id, market));
    }

    fn close_floor(&mut self, market: u16) {
        let floor = self.floor(market);
        let resting = [Side::Buy, Side::Sell].into_iter().flat_map(|side| floor.book.against(side, None));
        let all: Vec<_> =
            resting.chain(floor.watched.iter().chain(&floor.waiting).chain(&floor.suspended).copied()).collect();
        all.into_iter().for_each(|id| self.end(id, Error::MarketExpired));
    }
}
