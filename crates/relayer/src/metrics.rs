//! What `/metrics` reports.

use ballast_client::rpc::Nodes;
use ballast_engine::Rate;
use prometheus_client::{
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{exponential_buckets, Histogram},
    },
    registry::{Metric, Registry},
};
use std::sync::atomic::AtomicU64;

type Labelled<M = Counter> = Family<[(&'static str, String); 1], M>;

pub struct Metrics {
    registry: Registry,
    refusals: Labelled,
    settlements: Labelled,
    premium_posts: Labelled,
    premium: Labelled<Gauge<f64, AtomicU64>>,
    premium_seconds_left: Labelled<Gauge>,
    pub orders_accepted: Counter,
    pub events_indexed: Counter,
    pub transactions_backfilled: Counter,
    pub events_lost: Counter,
    pub readers_dropped: Counter,
    pub open_orders: Gauge,
    pub settling: Gauge,
    pub readers: Gauge,
    pub chain_reachable: Gauge,
    pub subscribed: Gauge,
    pub price_endpoints: Gauge,
    pub lamports: Gauge,
    pub priority_fee: Gauge,
    pub max_priority_fee: Gauge,
    pub clock_lag_seconds: Gauge,
    pub commit_seconds: Histogram,
    pub settle_seconds: Histogram,
}

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("ballast_relayer");
        let all = &mut registry;
        let (counter, gauge) = (Counter::default, Gauge::default);
        let seconds = |shortest| Histogram::new(exponential_buckets(shortest, 2.0, 12));
        Self {
            refusals: add(all, "refusals", "Orders refused, by code", Family::default()),
            settlements: add(all, "settlements", "Matches concluded, by outcome", Family::default()),
            premium_posts: add(all, "premium_posts", "Posts of a premium, by outcome", Family::default()),
            premium: add(all, "premium", "The book's mean premium over the last interval", Family::default()),
            premium_seconds_left: add(all, "premium_seconds_left", "Until the sample lapses", Family::default()),
            orders_accepted: add(all, "orders_accepted", "Orders accepted", counter()),
            events_indexed: add(all, "events_indexed", "Market events indexed", counter()),
            transactions_backfilled: add(all, "backfilled", "Transactions fetched to fill a gap", counter()),
            events_lost: add(all, "events_lost", "Events in gaps that could not be filled", counter()),
            readers_dropped: add(all, "readers_dropped", "WebSocket readers dropped as too slow", counter()),
            open_orders: add(all, "open_orders", "Orders that are not finished", gauge()),
            settling: add(all, "settling", "Matches that are not concluded", gauge()),
            readers: add(all, "readers", "WebSocket connections", gauge()),
            chain_reachable: add(all, "chain_reachable", "1 while a node answers and its slot advances", gauge()),
            subscribed: add(all, "subscribed", "1 while subscribed to the node", gauge()),
            price_endpoints: add(all, "price_endpoints", "Pyth Lazer endpoints that are sending prices", gauge()),
            lamports: add(all, "lamports", "The balance that pays for settlement", gauge()),
            priority_fee: add(all, "priority_fee", "What it offers, in micro-lamports a compute unit", gauge()),
            max_priority_fee: add(all, "max_priority_fee", "The most that it may offer", gauge()),
            clock_lag_seconds: add(all, "clock_lag_seconds", "How far the chain's clock trails this host's", gauge()),
            commit_seconds: add(all, "commit_seconds", "Writing one group of changes to disk", seconds(0.0002)),
            settle_seconds: add(all, "settle_seconds", "From a match to its confirmation", seconds(0.05)),
            registry,
        }
    }
}

impl Metrics {
    pub fn with_nodes(nodes: &Nodes) -> Self {
        let mut metrics = Self::default();
        metrics.registry.register_collector(Box::new(nodes.clone()));
        // An alert on an increase misses the first of a series that did not exist.
        for outcome in ["landed", "failed", "expired", "abandoned", "unknown"] {
            metrics.settlements.get_or_create(&[("outcome", outcome.into())]).inc_by(0);
        }
        metrics
    }

    pub fn refused(&self, code: &str) {
        self.refusals.get_or_create(&[("code", code.into())]).inc();
    }

    pub fn concluded(&self, outcome: &str) {
        self.settlements.get_or_create(&[("outcome", outcome.into())]).inc();
    }

    pub fn posted_premium(&self, outcome: &str) {
        self.premium_posts.get_or_create(&[("outcome", outcome.into())]).inc();
    }

    pub fn read_premium(&self, market: &str, premium: Rate, seconds_left: i64) {
        // A market's name may hold any printable character, and the encoder escapes none.
        let label = [("market", market.replace('\\', "\\\\").replace('"', "\\\""))];
        self.premium.get_or_create(&label).set(f64::from(premium.0) / f64::from(Rate::ONE.0));
        self.premium_seconds_left.get_or_create(&label).set(seconds_left);
    }

    pub fn encode(&self) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        prometheus_client::encoding::text::encode(&mut text, &self.registry).ok();
        text
    }
}
