//! The order books and everything that changes them. It does no I/O: a change leaves [`Effects`] for its caller.
//!
//! The chain is the truth. A match only reserves size; an order has filled when an event or its account says so, and
//! a match that fails gives its size back.

mod admission;
mod book;
mod cancel;
mod changes;
mod conditions;
mod connections;
mod edits;
mod effects;
mod ending;
mod entry;
mod forced;
mod holds;
mod impact;
mod indexing;
mod matching;
mod nonces;
mod outstanding;
mod protection;
mod quotes;
mod rehearsal;
mod replace;
mod report;
mod restore;
mod seen;
mod settlement;
mod slices;
mod stops;
mod terms;
#[cfg(test)]
mod tests;
mod ties;
mod triggers;
mod upkeep;

pub use admission::{Admitted, Request};
pub use book::Book;
pub use conditions::{Held, Slicing, Terms, Tie, Timing};
pub use connections::ConnectionId;
pub use effects::{Effects, Tick, Write};
pub use ending::{Ending, Hand};
pub use entry::{Entry, OrderId, Progress};
pub use nonces::{Serial, Slot};
pub use protection::{FillLimit, Protections, Stamp, Subject};
pub use quotes::Offered;
pub use replace::Objection;
pub use report::report;
pub use restore::Saved;
pub use seen::Seen;
pub use settlement::{Draft, Leg, Legs, MatchId, Outcome, Sent};
pub use stops::{Notice, Standby};

use crate::{
    api::{ClientId, Code, Refusal, StreamMessage},
    hub::{Hub, Topic},
    metrics::Metrics,
    Config, Limits, Settlement,
};
use anyhow::Context;
use ballast_client::{snapshot::MarketEntry, Pubkey, Signer, Snapshot};
use ballast_engine::{Atoms, Error, Side};
use ballast_lazer::Carrier;
use nonces::Nonces;
use outstanding::Outstanding;
use settlement::Match;
use solana_signature::Signature;
use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

/// One served market.
#[derive(Default)]
struct Floor {
    book: Book,
    /// Open orders that have a trigger, reached or not, or conditions.
    watched: BTreeSet<OrderId>,
    /// By their number in the market's sequence: those that the trails have not followed yet.
    marks: BTreeMap<u64, triggers::Mark>,
    /// Immediate orders that are waiting for a fresh price or the end of a pause.
    waiting: BTreeSet<OrderId>,
    suspended: BTreeSet<OrderId>,
    outstanding: Outstanding,
    seen: Seen,
    shown: changes::Shown,
}

#[derive(Default)]
struct Trader {
    nonces: Nonces,
    /// Its unfinished orders, each with its nonce.
    orders: Vec<(OrderId, u64)>,
    /// How many of them have conditions.
    with_conditions: usize,
    /// The newest unfinished order of each name.
    client_ids: HashMap<ClientId, OrderId>,
}

pub struct Matcher {
    pub snapshot: Snapshot,
    /// Knows which of the snapshot's prices are ahead of the chain's.
    pub carrier: Carrier,
    /// The chain's clock.
    pub now: i64,
    pub key: Pubkey,
    /// The margin account that gets the relayer's share of fees.
    pub fee_account: Pubkey,
    /// Isolated positions whose rent the relayer has paid or is about to.
    pub sponsored: usize,
    /// In each token's smallest unit, by the vault's address.
    pub vault_balances: HashMap<Pubkey, u64>,
    /// The ids of the markets served, or none for all.
    served: BTreeSet<u16>,
    limits: Limits,
    settlement: Settlement,
    impact_notional: Atoms,
    hub: Arc<Hub>,
    metrics: Arc<Metrics>,
    next_id: u64,
    orders: HashMap<OrderId, Box<Entry>>,
    by_hash: HashMap<[u8; 32], OrderId>,
    by_expiry: BTreeSet<(u32, OrderId)>,
    traders: HashMap<Pubkey, Trader>,
    floors: BTreeMap<u16, Floor>,
    matches: HashMap<MatchId, Match>,
    by_signature: HashMap<Signature, MatchId>,
    connections: HashMap<ConnectionId, connections::Connection>,
    protections: Protections,
    /// The sequence and time of a book that has not changed since the start. The sequence is the time in microseconds,
    /// which is above every sequence of an earlier process, and fits a JavaScript number.
    first_version: (u64, i64),
    effects: Effects,
    /// Counts the changes to orders.
    updates: u64,
    /// While set, a change to an order does not make those that are tied to it react.
    relating: bool,
}

impl Matcher {
    pub fn new(
        config: &Config,
        snapshot: Snapshot,
        now: i64,
        hub: Arc<Hub>,
        metrics: Arc<Metrics>,
    ) -> anyhow::Result<Self> {
        let served = config.markets.iter().map(|name| snapshot.market_named(name).map(MarketEntry::id));
        let key = config.keypair.pubkey();
        let impact_notional =
            snapshot.quote_atoms(config.premium.impact_notional).and_then(|it| Ok(Atoms::amount(it)?));
        Ok(Self {
            impact_notional: impact_notional.context("the impact notional is not an amount of the quote token")?,
            vault_balances: HashMap::new(),
            served: served.collect::<Result<_, _>>()?,
            fee_account: snapshot.addresses.margin_account(&key, 0),
            carrier: config.lazer.as_ref().map(|access| Carrier::new(access.least_move)).unwrap_or_default(),
            sponsored: 0,
            limits: config.limits.clone(),
            settlement: config.settlement.clone(),
            next_id: 1,
            orders: HashMap::new(),
            by_hash: HashMap::new(),
            by_expiry: BTreeSet::new(),
            traders: HashMap::new(),
            floors: BTreeMap::new(),
            matches: HashMap::new(),
            by_signature: HashMap::new(),
            connections: HashMap::new(),
            protections: Protections::default(),
            first_version: (ballast_api::nonces::microseconds(), now),
            effects: Effects::default(),
            updates: 0,
            relating: false,
            snapshot,
            now,
            key,
            hub,
            metrics,
        })
    }

    pub fn take_effects(&mut self) -> Effects {
        self.publish_books();
        std::mem::take(&mut self.effects)
    }

    pub fn serves(&self, market: u16) -> bool {
        (self.served.is_empty() || self.served.contains(&market)) && self.snapshot.markets.contains_key(&market)
    }

    pub fn markets(&self) -> impl Iterator<Item = &MarketEntry> {
        self.snapshot.markets.values().filter(|market| self.serves(market.id()))
    }

    pub fn market_named(&self, name: &str) -> Result<&MarketEntry, Refusal> {
        let served = self.snapshot.market_named(name).ok().filter(|market| self.serves(market.id()));
        served.ok_or_else(|| {
            let names: Vec<_> = self.markets().map(|market| market.name.as_str()).collect();
            Code::UnknownMarket.because(format!("This relayer serves {}, not {name:.32}", names.join(", ")))
        })
    }

    pub fn book(&self, market: u16) -> Option<&Book> {
        self.floors.get(&market).map(|floor| &floor.book)
    }

    pub fn order_count(&self) -> usize {
        self.orders.len()
    }

    /// An order that is not finished.
    pub fn order(&self, hash: &[u8; 32]) -> Option<&Entry> {
        self.entry(*self.by_hash.get(hash)?)
    }

    /// The account's unfinished orders, oldest first.
    pub fn orders_of(&self, account: &Pubkey) -> impl DoubleEndedIterator<Item = &Entry> {
        let ids = self.traders.get(account).map_or(&[][..], |trader| &trader.orders);
        ids.iter().filter_map(|(id, _)| self.entry(*id))
    }

    /// An order that is unfinished, or that the present change has finished.
    pub fn entry(&self, id: OrderId) -> Option<&Entry> {
        let finished = || self.effects.finished.iter().rfind(|entry| entry.id == id);
        self.orders.get(&id).map(Box::as_ref).or_else(finished)
    }

    fn ids_of(&self, account: &Pubkey, wanted: impl Fn(&Entry) -> bool) -> Vec<OrderId> {
        self.orders_of(account).filter(|entry| wanted(entry)).map(|entry| entry.id).collect()
    }

    fn floor(&mut self, market: u16) -> &mut Floor {
        self.floors.entry(market).or_default()
    }

    fn take_id(&mut self) -> u64 {
        self.next_id += 1;
        self.next_id - 1
    }

    fn enter(&mut self, entry: Entry) {
        let (id, floor) = (entry.id, self.floor(entry.market()));
        if let Some(resting) = entry.resting() {
            floor.book.insert(resting);
        }
        if entry.has_trigger() || entry.held.is_some() {
            floor.watched.insert(id);
        }
        if let Some(connection) = entry.connection.and_then(|id| self.connections.get_mut(&id)) {
            connection.orders.insert(id);
        }
        let slot = self.slot_of(&entry.signed.ticket.account, entry.order().nonce);
        let trader = self.traders.entry(entry.signed.ticket.account).or_default();
        trader.nonces.record(slot, Serial::of(&entry));
        trader.client_ids.extend(entry.client_id.clone().map(|name| (name, id)));
        trader.orders.push((id, entry.order().nonce));
        trader.with_conditions += usize::from(entry.held.is_some());
        self.by_hash.insert(entry.signed.hash, id);
        self.by_expiry.insert((entry.order().expiry, id));
        self.orders.insert(id, Box::new(entry));
    }

    fn end(&mut self, id: OrderId, reason: Error) {
        if let Some(entry) = self.orders.get(&id) {
            self.finish(id, self.ending(entry, reason));
        }
    }

    fn finish(&mut self, id: OrderId, ending: Ending) {
        self.update(id, |entry| entry.end(ending));
    }

    /// The orders are of this account.
    fn finish_all(&mut self, account: &Pubkey, ids: &[OrderId], ending: Ending) {
        self.at_once(account, |matcher| ids.iter().for_each(|id| matcher.finish(*id, ending)));
    }

    fn update_held(&mut self, id: OrderId, change: impl FnOnce(&mut Held, Side)) {
        self.update(id, |entry| {
            let side = entry.order().side();
            if let Some(held) = entry.held.as_deref_mut() {
                change(held, side);
            }
        });
    }

    /// The one way in which an order changes. It keeps the book, the disk and the owner's stream in step.
    fn update(&mut self, id: OrderId, change: impl FnOnce(&mut Entry)) {
        let Some(entry) = self.orders.get_mut(&id) else { return };
        let state = |entry: &Entry| {
            (entry.progress, entry.held().copied(), entry.settling, entry.triggered, entry.suspended, entry.standby)
        };
        let (was_resting, before) = (entry.resting(), state(entry));
        change(entry);
        if let Some(held) = entry.held().filter(|_| !entry.has_signed_trigger()) {
            entry.triggered = held.is_due();
        }
        if entry.is_finished() {
            entry.progress.finished_at = Some(self.now);
        }
        if before == state(entry) {
            return;
        }
        let book = &mut self.floors.entry(entry.market()).or_default().book;
        was_resting.into_iter().for_each(|resting| book.remove(resting));
        entry.resting().into_iter().for_each(|resting| book.insert(resting));
        if entry.progress != before.0 {
            self.effects.writes.push(Write::Progress(id, entry.progress));
        }
        if entry.held() != before.1.as_ref() {
            self.effects.writes.extend(entry.held.clone().map(|held| Write::Held(id, held)));
        }
        let (account, finished) = (entry.signed.ticket.account, entry.is_finished());
        self.updates += 1;
        self.announce(id);
        if finished {
            self.retire(id);
        } else {
            self.relate(&account, Some(id));
        }
    }

    fn announce(&mut self, id: OrderId) {
        let Some(entry) = self.orders.get(&id) else { return };
        let topic = Topic::Account(entry.signed.ticket.account);
        if self.hub.is_followed(topic) {
            let order = report(&self.snapshot, entry).ok();
            self.effects.writes.extend(order.map(|order| Write::announce(topic, StreamMessage::Order(order))));
        }
    }

    fn retire(&mut self, id: OrderId) {
        let Some(entry) = self.orders.remove(&id) else { return };
        let (account, floor) = (entry.signed.ticket.account, self.floor(entry.market()));
        floor.watched.remove(&id);
        floor.waiting.remove(&id);
        floor.suspended.remove(&id);
        if let Some(trader) = self.traders.get_mut(&account) {
            trader.orders.retain(|(other, _)| *other != id);
            trader.with_conditions -= usize::from(entry.held.is_some());
            if let Some(name) = entry.client_id.as_ref().filter(|name| trader.client_ids.get(name) == Some(&id)) {
                trader.client_ids.remove(name);
            }
        }
        if let Some(connection) = entry.connection.and_then(|id| self.connections.get_mut(&id)) {
            connection.orders.remove(&id);
        }
        self.by_hash.remove(&entry.signed.hash);
        self.by_expiry.remove(&(entry.order().expiry, id));
        self.effects.writes.push(Write::Nonce(
            account,
            self.slot_of(&account, entry.order().nonce),
            Serial::of(&entry),
        ));
        self.bequeath(&entry);
        self.effects.finished.push(*entry);
    }
}
