//! Posts Pyth Lazer's prices as they age or move, for everything that carries none of its own.

use super::{send::Outcome, Context};
use crate::decide::Step;
use ballast_client::{Priced, Snapshot};
use ballast_lazer::{Due, Latest, Stream, DEFAULT_MOVE};
use std::{
    collections::BTreeMap,
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::{sync::watch, task::JoinSet};

/// A price that lives two seconds cannot wait for the last one's confirmation.
const POSTS_AT_ONCE: usize = 16;
/// Past that number, a round still goes out this often: lost posts would otherwise silence it until they expire.
const SLOWEST_PACE: Duration = Duration::from_secs(1);
/// For how long a price that was sent counts as being on chain.
const TRUSTED_FOR: Duration = Duration::from_secs(5);
const AFTER_REFUSAL: Duration = Duration::from_secs(1);
/// The messages of one tick arrive within this time.
const GATHERING: Duration = Duration::from_millis(10);

/// The exchange as last read, and the chain's time then.
pub(super) type Read = Option<(Arc<Snapshot>, i64)>;

struct Pricer {
    context: Arc<Context>,
    sent: BTreeMap<Priced, (Due, Instant)>,
    posting: JoinSet<(Vec<Due>, bool)>,
    posted_at: Instant,
}

pub(super) async fn run(context: Arc<Context>, stream: Stream, mut read: watch::Receiver<Read>) {
    let mut this = Pricer { context, sent: BTreeMap::new(), posting: JoinSet::new(), posted_at: Instant::now() };
    let mut updates = stream.updates();
    loop {
        tokio::select! {
            Ok(()) = updates.changed() => tokio::time::sleep(GATHERING).await,
            Ok(()) = read.changed() => {}
            Some(Ok((dues, refused))) = this.posting.join_next() => {
                this.sent.retain(|_, (due, _)| !(refused && dues.contains(due)));
            }
        }
        this.context.metrics.price_endpoints.set(stream.endpoints_delivering().try_into().unwrap_or(i64::MAX));
        let (latest, last_read) = (updates.borrow_and_update().clone(), read.borrow_and_update().clone());
        if let Some((snapshot, now)) = last_read {
            stream.want(&snapshot);
            this.post(&latest, &snapshot, now);
        }
    }
}

impl Pricer {
    fn post(&mut self, latest: &Latest, snapshot: &Arc<Snapshot>, now: i64) {
        if self.posting.len() >= POSTS_AT_ONCE && self.posted_at.elapsed() < SLOWEST_PACE {
            return;
        }
        let dues = self.due(latest, snapshot, now);
        let priced = Vec::from_iter(dues.iter().map(|due| due.priced));
        for (message, served) in latest.cover(snapshot, &priced) {
            let Ok(plan) = snapshot.post_signed_prices(&message, &served) else { continue };
            let names = Vec::from_iter(served.iter().filter_map(|one| snapshot.name_of(*one).ok()));
            let step = Step::direct("price", &[], plan, format!("signed prices for {}", names.join(", ")));
            let dues = Vec::from_iter(dues.iter().copied().filter(|due| served.contains(&due.priced)));
            self.sent.extend(dues.iter().map(|due| (due.priced, (*due, Instant::now()))));
            self.posted_at = Instant::now();
            let (context, snapshot) = (self.context.clone(), snapshot.clone());
            self.posting.spawn(async move {
                let refused = matches!(context.deliver(&snapshot, step).await.pop(), Some((_, Outcome::Refused(_))));
                if refused {
                    tokio::time::sleep(AFTER_REFUSAL).await;
                }
                (dues, refused)
            });
        }
    }

    /// As if all that is on its way had landed.
    fn due(&mut self, latest: &Latest, snapshot: &Snapshot, now: i64) -> Vec<Due> {
        self.sent.retain(|_, (_, at)| at.elapsed() < TRUSTED_FOR);
        let mut expected = snapshot.clone();
        for (Due { priced, stated, micros, .. }, _) in self.sent.values() {
            expected.take_price(*priced, stated, *micros, now).ok();
        }
        let least_move = self.context.config.lazer.as_ref().map_or(DEFAULT_MOVE, |access| access.least_move);
        let mut dues = latest.due(&expected, least_move, now);
        dues.retain(|due| self.context.policy.posts(snapshot, due.priced));
        dues
    }
}
