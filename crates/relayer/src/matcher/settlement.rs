//! A match from its reservation to its conclusion.
//!
//! The program records fills by order, not by match, so sending a second transaction for the same match could fill
//! its orders further. A match therefore gets one signed transaction, which is on disk before it is sent, and gives its
//! size back only when that transaction has run or can no longer run.

use super::{matching::spares_maker, Ending, Entry, Matcher, Notice, OrderId, Write};
use crate::api::{Code, Refusal};
use ballast_client::{Plan, Pubkey};
use ballast_engine::{Error, Lots};
use serde::{Deserialize, Serialize};
use solana_signature::Signature;
use solana_transaction::versioned::VersionedTransaction;
use std::{collections::HashMap, sync::Arc, time::Instant};
use tokio::sync::oneshot;

/// After this many refusals in a row that the engine did not foresee, the taker is cancelled.
const MOST_FAILURES: u8 = 5;
/// A stop that protects a position waits this many seconds instead.
const PAUSE_AFTER_FAILURES: i64 = 10;

pub type MatchId = u64;

/// What a match expects one order to fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leg {
    pub order: OrderId,
    pub size: Lots,
}

/// A match's legs as the database holds them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Legs {
    /// Absent for a quote, whose taker signs the transaction.
    taker: Option<OrderId>,
    sizes: Vec<(OrderId, u64)>,
}

/// A match that needs a transaction.
pub struct Draft {
    pub id: MatchId,
    pub plan: Plan,
    pub makers: usize,
}

#[derive(Debug)]
pub struct Sent {
    pub transaction: VersionedTransaction,
    pub last_valid_height: u64,
}

impl Sent {
    pub fn signature(&self) -> Signature {
        self.transaction.signatures.first().copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Landed,
    /// An instruction failed, in simulation or on chain.
    Failed(Ending),
    /// Its blockhash expired.
    Expired,
    /// It was never sent.
    Abandoned,
    /// It can no longer run, and no node remembers whether it did.
    Unknown,
}

pub struct Match {
    taker: Option<OrderId>,
    legs: Vec<Leg>,
    /// It has counted towards a fill limit. No cancel recalls it then, or anyone could pull a maker's quotes for free.
    pub(super) is_metered: bool,
    made_at: Instant,
    sent: Option<Arc<Sent>>,
    watchers: Vec<oneshot::Sender<Outcome>>,
}

impl Matcher {
    pub fn match_count(&self) -> usize {
        self.matches.len()
    }

    pub fn in_flight(&self) -> impl Iterator<Item = (MatchId, &Arc<Sent>)> {
        self.matches.iter().filter_map(|(id, found)| Some((*id, found.sent.as_ref()?)))
    }

    pub fn match_signed(&self, signature: &Signature) -> Option<MatchId> {
        self.by_signature.get(signature).copied()
    }

    pub(super) fn sent_as(&self, signature: &Signature) -> Option<&Sent> {
        self.matches.get(&self.match_signed(signature)?)?.sent.as_deref()
    }

    /// The margin accounts and positions that a match writes.
    pub fn accounts_in(&self, id: MatchId) -> Vec<Pubkey> {
        let legs = self.matches.get(&id).map_or(&[][..], |found| &found.legs);
        let tickets = legs.iter().filter_map(|leg| self.entry(leg.order)).map(|entry| &entry.signed.ticket);
        tickets.flat_map(|ticket| self.accounts_of(ticket.domain(), ticket.market)).collect()
    }

    /// Resolves when the match concludes. The sender is dropped if it already has.
    pub fn watch(&mut self, id: MatchId) -> oneshot::Receiver<Outcome> {
        let (sender, receiver) = oneshot::channel();
        self.matches.entry(id).and_modify(|found| found.watchers.push(sender));
        receiver
    }

    /// Binds a match to its one transaction. It may be sent once this change is on disk.
    pub fn sign_off(&mut self, id: MatchId, sent: Arc<Sent>) -> Result<(), Refusal> {
        let stands = |leg: &Leg| {
            self.orders.get(&leg.order).is_some_and(|entry| !entry.progress.ended.is_some_and(Ending::withdraws))
        };
        let is_new = !self.by_signature.contains_key(&sent.signature());
        let Some(found) =
            self.matches.get_mut(&id).filter(|found| is_new && (found.is_metered || found.legs.iter().all(stands)))
        else {
            return Err(Code::QuoteStale.because("A maker has been cancelled, or the transaction is already in flight"));
        };
        let legs = Legs { taker: found.taker, sizes: found.legs.iter().map(|leg| (leg.order, leg.size.0)).collect() };
        self.by_signature.insert(sent.signature(), id);
        self.effects.writes.push(Write::Sent(legs, sent.clone()));
        found.sent = Some(sent);
        Ok(())
    }

    /// For a match with no fills to index. One that landed is concluded by [`Matcher::index`].
    pub fn give_up(&mut self, id: MatchId, outcome: Outcome) {
        self.conclude(id, outcome, &mut HashMap::new());
    }

    pub(super) fn reserve(&mut self, taker: Option<OrderId>, legs: Vec<Leg>) -> MatchId {
        for leg in &legs {
            self.update(leg.order, |entry| entry.settling.0 += leg.size.0);
        }
        let id = self.take_id();
        self.matches.insert(
            id,
            Match { taker, legs, is_metered: false, made_at: Instant::now(), sent: None, watchers: Vec::new() },
        );
        self.pass_settling_markets();
        id
    }

    pub(super) fn resume(&mut self, legs: Legs, sent: Sent) {
        let id =
            self.reserve(legs.taker, legs.sizes.iter().map(|&(order, size)| Leg { order, size: Lots(size) }).collect());
        self.by_signature.insert(sent.signature(), id);
        self.matches.entry(id).and_modify(|found| found.sent = Some(Arc::new(sent)));
    }

    /// Turns each leg's reservation into what it did fill, which it takes out of `fills`, and matches what is left.
    pub(super) fn conclude(&mut self, id: MatchId, outcome: Outcome, fills: &mut HashMap<[u8; 32], Lots>) {
        let Some(Match { taker, legs, is_metered, made_at, sent, watchers }) = self.matches.remove(&id) else { return };
        if is_metered && !matches!(outcome, Outcome::Landed | Outcome::Unknown) {
            self.refund(id, &legs);
        }
        if let Some(sent) = sent {
            self.by_signature.remove(&sent.signature());
            self.effects.writes.push(Write::Concluded(sent.signature()));
        }
        let (mut market, now) = (None, self.now);
        for leg in &legs {
            let Some(entry) = self.orders.get(&leg.order) else { continue };
            let filled = fills.remove(&entry.signed.hash).unwrap_or_default();
            let recorded = self.recorded_fill(entry);
            let account = entry.signed.ticket.account;
            market = Some(entry.market());
            self.update(leg.order, |entry| {
                entry.settling.0 -= leg.size.0;
                entry.index_fill(filled);
                if entry.settling.is_zero() {
                    entry.raise_filled(recorded);
                }
                if Some(leg.order) == taker {
                    judge_taker(entry, outcome, filled >= leg.size, now);
                }
            });
            self.review(&account);
        }
        self.count(outcome, made_at);
        self.pass_settling_markets();
        taker.into_iter().for_each(|taker| self.work(taker));
        market.into_iter().for_each(|market| self.uncross(market));
        for watcher in watchers {
            watcher.send(outcome).ok();
        }
    }

    fn count(&self, outcome: Outcome, made_at: Instant) {
        if outcome == Outcome::Landed {
            self.metrics.settle_seconds.observe(made_at.elapsed().as_secs_f64());
        }
        self.metrics.concluded(match outcome {
            Outcome::Landed => "landed",
            Outcome::Failed(_) => "failed",
            Outcome::Expired => "expired",
            Outcome::Abandoned => "abandoned",
            Outcome::Unknown => "unknown",
        });
    }

    /// A match in flight may open a position whose market the next transaction's health checks then need.
    fn pass_settling_markets(&mut self) {
        const MOST: usize = 4;
        let firsts = self.matches.values().take(self.settlement.max_in_flight).filter_map(|found| found.legs.first());
        let mut markets: Vec<_> = firsts.filter_map(|leg| self.orders.get(&leg.order)).map(|it| it.market()).collect();
        markets.sort_unstable();
        markets.dedup();
        markets.retain(|market| self.serves(*market));
        markets.truncate(MOST);
        self.snapshot.always_pass = markets;
    }
}

fn judge_taker(taker: &mut Entry, outcome: Outcome, filled_as_matched: bool, now: i64) {
    match outcome {
        Outcome::Landed => {
            taker.failures = 0;
            if taker.is_immediate() && !taker.keeps_trying() && filled_as_matched && taker.settling.is_zero() {
                taker.end(Ending::Rule(Error::InsufficientLiquidity));
            }
        }
        // A hold may be a maker's. If it is the taker's, the next rehearsal ends it.
        Outcome::Failed(Ending::Rule(reason)) if spares_maker(reason) => {}
        Outcome::Failed(ending) => {
            taker.failures += 1;
            if taker.failures >= MOST_FAILURES {
                taker.failures = 0;
                if taker.is_stop() && taker.order().only_reduces() {
                    let standby = &mut taker.standby;
                    (standby.aside, standby.notice) = (true, Some(Notice::Obstacle(ending)));
                    standby.retry_at = Some(now + PAUSE_AFTER_FAILURES);
                } else {
                    taker.end(ending);
                }
            }
        }
        Outcome::Expired | Outcome::Abandoned | Outcome::Unknown => {}
    }
}
