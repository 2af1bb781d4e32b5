//! Which nodes are fit to be asked first.

use super::{Call, Failure, Node, Nodes, SHORT_TIMEOUT};
use futures::future::join_all;
use serde_json::json;
use std::{
    sync::atomic::Ordering,
    time::{Duration, Instant},
};

/// A node that is further behind the best, or whose slot stands for longer, is passed over.
const MOST_SLOTS_BEHIND: u64 = 50;
const STALL: Duration = Duration::from_secs(3);
const PROBE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct NodeHealth {
    /// Its scheme, host and port.
    pub origin: String,
    /// It answers, and keeps up with the chain.
    pub is_up: bool,
    pub slots_behind: u64,
    pub calls: u64,
    pub failures: u64,
    /// How often it has answered that its rate limit is reached.
    pub rate_limits: u64,
}

#[derive(Default)]
pub(super) struct Record {
    pub failed_at: Option<Instant>,
    limited_until: Option<Instant>,
    /// Its highest slot, and when it first gave that.
    reached: Option<(u64, Instant)>,
    calls: u64,
    failures: u64,
    rate_limits: u64,
}

impl Record {
    /// Nothing is sent to a node before the time that it named.
    pub fn begin_call(&mut self) -> Result<(), Failure> {
        if let Some(until) = self.limited_until.filter(|until| *until > Instant::now()) {
            return Err(Failure::Limited { until });
        }
        self.calls += 1;
        Ok(())
    }

    pub fn limit(&mut self, pause: Duration) -> Failure {
        let until = Instant::now() + pause;
        (self.limited_until, self.rate_limits) = (self.limited_until.max(Some(until)), self.rate_limits + 1);
        Failure::Limited { until }
    }

    fn slot(&self) -> u64 {
        self.reached.map_or(0, |(slot, _)| slot)
    }
}

impl Nodes {
    pub fn health(&self) -> Vec<NodeHealth> {
        let best = self.best_slot();
        let health = |node: &Node| {
            let record = node.record.lock();
            NodeHealth {
                origin: node.origin.clone(),
                is_up: record.failed_at.is_none(),
                slots_behind: record.reached.map_or(0, |(slot, _)| best.saturating_sub(slot)),
                calls: record.calls,
                failures: record.failures,
                rate_limits: record.rate_limits,
            }
        };
        self.0.nodes.iter().map(health).collect()
    }

    /// How often another node has become the first to be asked.
    pub fn failovers(&self) -> u64 {
        self.0.failovers.load(Ordering::Relaxed)
    }

    /// Asks each of several nodes for its slot every two seconds, and never returns. Without it a node that has failed
    /// is asked again only when the others fail, and one that lags steadily is not noticed.
    pub async fn watch(self) {
        let call = Call { method: "getSlot".into(), params: json!([{ "commitment": "confirmed" }]), buffer: 4096 };
        let probe = async |node| loop {
            self.ask(node, &call, 0, SHORT_TIMEOUT).await.ok();
            tokio::time::sleep(PROBE).await;
        };
        if self.0.nodes.len() > 1 {
            let _: Vec<()> = join_all(self.0.nodes.iter().map(probe)).await;
        }
        std::future::pending().await
    }

    /// Only an answer that shows a current slot restores a node.
    pub(super) fn judge(&self, node: &Node, failure: Option<&Failure>, slot: Option<u64>) {
        let (best, now) = (self.best_slot(), Instant::now());
        let mut record = node.record.lock();
        if let Some(slot) = slot.filter(|slot| record.reached.is_none() || *slot > record.slot()) {
            record.reached = Some((slot, now));
        }
        let fault = match (failure, slot.and(record.reached)) {
            (Some(Failure::Unreached(why) | Failure::Lost(why)), _) => {
                record.failures += 1;
                why.clone()
            }
            (_, None) => return,
            (_, Some((_, since))) if now.duration_since(since) > STALL => format!("{} has stalled", node.origin),
            (_, Some((slot, _))) if best.saturating_sub(slot) > MOST_SLOTS_BEHIND => format!("{} lags", node.origin),
            _ => return record.failed_at = None,
        };
        if record.failed_at.replace(now).is_none() && self.0.nodes.len() > 1 {
            tracing::warn!("Passing over an RPC node: {fault}");
        }
    }

    fn best_slot(&self) -> u64 {
        self.0.nodes.iter().map(|node| node.record.lock().slot()).fold(self.slot(), u64::max)
    }
}
