use axum::{http::header::CONTENT_TYPE, routing::get, Router};
use ballast_client::rpc::{Nodes, PriorityFee};
use prometheus_client::{
    encoding::{text, EncodeLabelSet},
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{exponential_buckets, Histogram},
    },
    registry::{Metric, Registry},
};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};

/// After this long without a new slot, the chain counts as out of reach.
const STALL: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct StepLabels {
    kind: &'static str,
    outcome: &'static str,
}

pub struct Metrics {
    registry: Registry,
    nodes: Nodes,
    fee: Arc<PriorityFee>,
    chain_reachable: Gauge,
    priority_fee: Gauge,
    max_priority_fee: Gauge,
    pub clock_lag_seconds: Gauge,
    steps: Family<StepLabels, Counter>,
    pub domains: Gauge,
    pub unhealthy: Gauge,
    pub stuck: Gauge,
    pub blocked_prices: Gauge,
    pub price_endpoints: Gauge,
    pub subscribed: Gauge,
    pub subscription_drops: Counter,
    pub resyncs: Counter,
    pub read_errors: Counter,
    pub scan_seconds: Histogram,
    pub wallet_lamports: Gauge,
    pub capital_in_use: Gauge,
    pub bad_debt_paid: Gauge,
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub fn new(nodes: Nodes, fee: Arc<PriorityFee>) -> Self {
        let mut registry = Registry::with_prefix("ballast_keeper");
        let scan_seconds = Histogram::new(exponential_buckets(0.000_25, 4.0, 7));
        registry.register("scan_seconds", "Time to recheck every domain after a price change", scan_seconds.clone());
        registry.register_collector(Box::new(nodes.clone()));
        let into = &mut registry;
        Self {
            steps: add(into, "steps", "Transactions by kind and outcome"),
            domains: add(into, "domains", "Domains with a position, a debt or a flag"),
            unhealthy: add(into, "unhealthy_domains", "Domains below maintenance or bankrupt"),
            stuck: add(into, "stuck_domains", "Domains for which no way was open at the last try"),
            blocked_prices: add(into, "blocked_prices", "Markets and assets whose price cannot be updated"),
            price_endpoints: add(into, "price_endpoints", "Pyth Lazer endpoints that are sending prices"),
            subscribed: add(into, "subscribed", "1 while the subscription is live"),
            subscription_drops: add(into, "subscription_drops", "Subscriptions that failed or ended"),
            resyncs: add(into, "resyncs", "Readings of all accounts"),
            read_errors: add(into, "read_errors", "Readings of the chain that failed"),
            wallet_lamports: add(into, "wallet_lamports", "What the wallet has left for transaction fees"),
            capital_in_use: add(into, "capital_in_use_atoms", "What counts against the capital limit"),
            bad_debt_paid: add(into, "bad_debt_paid_atoms", "What counts against the bad debt limit"),
            chain_reachable: add(into, "chain_reachable", "1 while a node answers and its slot advances"),
            priority_fee: add(into, "priority_fee", "What it offers, in micro-lamports a compute unit"),
            max_priority_fee: add(into, "max_priority_fee", "The most that it may offer"),
            clock_lag_seconds: add(into, "clock_lag_seconds", "How far the chain's clock trails this host's"),
            nodes,
            fee,
            scan_seconds,
            registry,
        }
    }

    pub fn count_step(&self, kind: &'static str, outcome: &'static str) {
        self.steps.get_or_create(&StepLabels { kind, outcome }).inc();
    }

    pub fn render(&self) -> String {
        self.chain_reachable.set((self.nodes.stalled_for() < STALL).into());
        self.priority_fee.set(self.fee.price(Instant::now()).try_into().unwrap_or(i64::MAX));
        self.max_priority_fee.set(self.fee.most().try_into().unwrap_or(i64::MAX));
        let mut page = String::new();
        // Writing to a string cannot fail.
        text::encode(&mut page, &self.registry).ok();
        page
    }

    pub fn router(self: Arc<Self>) -> Router {
        const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
        Router::new().route("/metrics", get(move || async move { ([(CONTENT_TYPE, OPEN_METRICS)], self.render()) }))
    }
}
