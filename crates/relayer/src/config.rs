use crate::Terminal;
use ballast_client::{Addresses, Decimal, Format, Keypair};
use ballast_engine::{limits::WIDE_ORDER_SLOTS, market::SAMPLE_LIFE};
use std::{
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

/// How to run a relayer. Start from [`Config::new`].
#[derive(Clone)]
pub struct Config {
    pub rpc_url: String,
    /// The node's subscriptions. While they are out of reach the relayer polls.
    pub ws_url: String,
    /// Further nodes of the same cluster, in order of preference. Transactions go to all of them.
    pub fallback_rpc_urls: Vec<String>,
    pub fallback_ws_urls: Vec<String>,
    /// The nodes that `/v1/rpc` asks. If empty, those that settle.
    pub visitor_rpc_urls: Vec<String>,
    /// Pyth Lazer's stream. With it, a fill carries the prices that it needs.
    pub lazer: Option<ballast_lazer::Access>,
    pub addresses: Addresses,
    /// Signs and pays for settlement. Its first margin account, which is created if need be, gets its share of fees.
    pub keypair: Arc<Keypair>,
    pub database: PathBuf,
    /// A port of 0 means any free one.
    pub listen: SocketAddr,
    /// The names of the markets to serve. If empty, all of them, with those listed later.
    pub markets: Vec<String>,
    pub limits: Limits,
    pub settlement: Settlement,
    pub premium: PremiumPosting,
    /// How often the books act on prices and transactions in flight are checked. The clock is read less often.
    pub poll_interval: Duration,
    /// How long a finished order can still be looked up.
    pub order_retention: Duration,
    /// The faucet and price control of a local network, with their full paths.
    pub localnet: Option<axum::Router>,
    /// The files served at `/`.
    pub terminal: Terminal,
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub max_body_bytes: usize,
    /// For one client address, with a burst of twice as many. Each order of a batch counts. 0 means no limit.
    pub requests_per_second: u32,
    /// The calls that all clients together may make through `/v1/rpc`. Without it, a tenth of `requests_per_second`.
    pub visitor_calls_per_second: Option<u32>,
    /// The quotes and fresh readings of accounts that all clients together may cause. Without it, a quarter.
    pub lookups_per_second: Option<u32>,
    /// Behind a reverse proxy: take the client's address from the last entry of `X-Forwarded-For`.
    pub trust_forwarded_for: bool,
    /// An account's order slots bind too: 64, or 1,024 with a wide record.
    pub max_orders_per_account: usize,
    pub max_open_orders: usize,
    /// In whole quote tokens. The relayer pays for every fill, however small. Reduce-only orders are exempt.
    pub min_order_value: Decimal,
    /// WebSocket connections in all, and from one client address.
    pub max_connections: usize,
    pub max_connections_per_client: usize,
    /// How many isolated positions the relayer may have paid rent for at once.
    pub max_sponsored_positions: usize,
}

#[derive(Clone, Debug)]
pub struct Settlement {
    /// Transactions that have been sent and not yet confirmed.
    pub max_in_flight: usize,
    /// Makers in one transaction, as far as they fit. At most 16.
    pub max_makers: usize,
    /// The bounds on the priority fee, in micro-lamports a compute unit.
    pub min_priority_fee: u64,
    pub max_priority_fee: u64,
    /// Without it: a legacy transaction where that fits, and otherwise v1.
    pub format: Option<Format>,
}

/// For the markets whose premium authority is the relayer's key.
#[derive(Clone, Debug)]
pub struct PremiumPosting {
    /// In whole quote tokens: what a side of the book must fill for its average price to count.
    pub impact_notional: Decimal,
    /// A sample is the mean of the book's premium over this time, and a change is posted at most this often.
    pub interval: Duration,
}

impl Config {
    /// Serves every market of the default exchange on loopback.
    pub fn new(rpc_url: &str, ws_url: &str, keypair: Arc<Keypair>, database: impl Into<PathBuf>) -> Self {
        Self {
            rpc_url: rpc_url.into(),
            ws_url: ws_url.into(),
            fallback_rpc_urls: Vec::new(),
            fallback_ws_urls: Vec::new(),
            visitor_rpc_urls: Vec::new(),
            addresses: Addresses::default(),
            keypair,
            database: database.into(),
            listen: (Ipv4Addr::LOCALHOST, 8080).into(),
            markets: Vec::new(),
            limits: Limits::default(),
            settlement: Settlement::default(),
            premium: PremiumPosting::default(),
            poll_interval: Duration::from_millis(400),
            order_retention: Duration::from_secs(7 * 86_400),
            lazer: None,
            localnet: None,
            terminal: Terminal::default(),
        }
    }

    pub(crate) fn validate(&self) -> anyhow::Result<()> {
        use anyhow::ensure;
        let (limits, settlement) = (&self.limits, &self.settlement);
        ensure!(
            (1..=WIDE_ORDER_SLOTS).contains(&limits.max_orders_per_account),
            "orders an account must be from 1 to 1,024"
        );
        ensure!((1..=16).contains(&settlement.max_makers), "makers in a transaction must be from 1 to 16");
        ensure!((1..=4096).contains(&settlement.max_in_flight), "transactions in flight must be from 1 to 4,096");
        let fees_in_order = settlement.min_priority_fee <= settlement.max_priority_fee;
        ensure!(fees_in_order, "the lowest priority fee is above the highest");
        ensure!(!self.poll_interval.is_zero(), "the poll interval must be above zero");
        ensure!(self.premium.impact_notional > Decimal::ZERO, "the impact notional must be above zero");
        let longest = SAMPLE_LIFE / 2;
        let intervals = Duration::from_secs(1)..=Duration::from_secs(longest.into());
        ensure!(
            intervals.contains(&self.premium.interval),
            "the premium's interval must be from 1 to {longest} seconds"
        );
        Ok(())
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_body_bytes: 64 << 10,
            requests_per_second: 200,
            visitor_calls_per_second: None,
            lookups_per_second: None,
            trust_forwarded_for: false,
            max_orders_per_account: WIDE_ORDER_SLOTS,
            max_open_orders: 1_000_000,
            min_order_value: Decimal::ZERO,
            max_connections: 4096,
            max_connections_per_client: 64,
            max_sponsored_positions: 1000,
        }
    }
}

impl Default for Settlement {
    fn default() -> Self {
        Self { max_in_flight: 32, max_makers: 12, min_priority_fee: 1_000, max_priority_fee: 100_000, format: None }
    }
}

impl Default for PremiumPosting {
    fn default() -> Self {
        Self { impact_notional: Decimal::new(10_000, 0), interval: Duration::from_secs(10) }
    }
}
