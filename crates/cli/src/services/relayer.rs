//! `ballast relayer`.

use super::{lazer::LazerOptions, signals::Stop, terminal::Terminal};
use crate::{
    output::say,
    settings::{
        urls::{self, List, Unquoted},
        Settings,
    },
    values,
};
use anyhow::Result;
use ballast_client::{Decimal, Format};
use ballast_relayer::{Config, Limits, PremiumPosting, Settlement};
use serde_json::json;
use std::{net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

#[derive(clap::Args)]
pub struct Relayer {
    /// The address to serve on
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    listen: SocketAddr,
    /// The SQLite file that holds orders and trades
    #[arg(long, value_name = "FILE", default_value = "ballast-relayer.db")]
    database: PathBuf,
    /// Serve only these markets [default: all, with those listed later]
    #[arg(long = "market", visible_alias = "markets", value_name = "NAME", value_delimiter = ',')]
    markets: Vec<String>,
    /// How long a finished order can still be looked up
    #[arg(long, value_name = "TIME", default_value = "7d", value_parser = values::seconds)]
    order_retention: u32,
    /// The RPC address, or several, for visitors' calls through /v1/rpc [default: that of --url]
    #[arg(long, env = "BALLAST_VISITOR_URL", hide_env_values = true, value_name = "URL")]
    #[arg(value_parser = Unquoted(urls::clusters))]
    visitor_url: Vec<List>,
    #[command(flatten)]
    terminal: Terminal,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    settlement: SettlementOptions,
    #[command(flatten)]
    premium: PremiumOptions,
    #[command(flatten)]
    lazer: LazerOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
struct LimitOptions {
    /// For one client address, with a burst of twice as many; 0 for no limit
    #[arg(long, value_name = "N", default_value_t = Limits::default().requests_per_second)]
    requests_per_second: u32,
    /// Calls through /v1/rpc, for all clients together; 0 for no limit [default: a tenth of --requests-per-second]
    #[arg(long, value_name = "N")]
    visitor_calls_per_second: Option<u32>,
    /// Quotes and fresh readings of accounts, likewise [default: a quarter of --requests-per-second]
    #[arg(long, value_name = "N")]
    lookups_per_second: Option<u32>,
    /// Behind a reverse proxy: take the client's address from X-Forwarded-For
    #[arg(long)]
    trust_forwarded_for: bool,
    /// The largest request body
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_body_bytes)]
    max_body_bytes: usize,
    /// Open orders of one account, up to 1,024. One without a wide order record has at most 64
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_orders_per_account)]
    max_orders_per_account: usize,
    /// Open orders in all
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_open_orders)]
    max_open_orders: usize,
    /// The least that an order may be worth, in quote tokens, unless it is reduce-only
    #[arg(long, value_name = "AMOUNT", default_value_t = Limits::default().min_order_value)]
    min_order_value: Decimal,
    /// WebSocket connections in all
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_connections)]
    max_connections: usize,
    /// WebSocket connections from one client address
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_connections_per_client)]
    max_connections_per_client: usize,
    /// Isolated positions whose rent the relayer has paid at any one time
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_sponsored_positions)]
    max_sponsored_positions: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Settlement")]
struct SettlementOptions {
    /// Transactions sent and not yet confirmed
    #[arg(long, value_name = "N", default_value_t = Settlement::default().max_in_flight)]
    max_in_flight: usize,
    /// Makers in one transaction, up to 16
    #[arg(long, value_name = "N", default_value_t = Settlement::default().max_makers)]
    max_makers: usize,
    /// The lowest priority fee, in micro-lamports a compute unit
    #[arg(long, value_name = "PRICE", default_value_t = Settlement::default().min_priority_fee)]
    min_priority_fee: u64,
    /// The highest priority fee
    #[arg(long, value_name = "PRICE", default_value_t = Settlement::default().max_priority_fee)]
    max_priority_fee: u64,
    /// Send only legacy transactions, for a cluster that does not take v1
    #[arg(long)]
    legacy_transactions: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Premium, in markets that name this key as their premium authority")]
struct PremiumOptions {
    /// What a side of the book must fill, in quote tokens, for its average price to count
    #[arg(long, value_name = "AMOUNT", default_value_t = PremiumPosting::default().impact_notional)]
    impact_notional: Decimal,
    /// The time over which a sample is averaged, and between posts of a change; up to 30s
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = values::seconds)]
    premium_interval: u32,
}

impl Relayer {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let mut stop = Stop::listen()?;
        super::log("warn,ballast_relayer=info");
        let config = self.config(settings)?;
        let start = async {
            super::ensure_exchange(settings).await?;
            ballast_relayer::Relayer::start(config).await
        };
        let Some(relayer) = stop.or(start).await? else { return Ok(()) };
        let (url, key) = (relayer.url(), relayer.key());
        match settings.json {
            true => say(json!({ "relayer": url, "key": key.to_string() }))?,
            false => say(format_args!("Ready. The relayer {key} serves {url}/"))?,
        }
        tokio::select! {
            () = stop.requested() => {}
            () = relayer.failed() => {}
        }
        relayer.stop().await
    }

    fn config(self, settings: &Settings) -> Result<Config> {
        let (node, limits, settlement) = (settings.node()?, self.limits, self.settlement);
        Ok(Config {
            addresses: settings.addresses(),
            fallback_rpc_urls: node.fallback_rpcs,
            fallback_ws_urls: node.fallback_websockets,
            visitor_rpc_urls: self.visitor_url.iter().flatten().map(urls::show).collect(),
            lazer: self.lazer.access()?,
            listen: self.listen,
            markets: self.markets,
            order_retention: Duration::from_secs(self.order_retention.into()),
            terminal: self.terminal.files()?,
            limits: Limits {
                max_body_bytes: limits.max_body_bytes,
                requests_per_second: limits.requests_per_second,
                visitor_calls_per_second: limits.visitor_calls_per_second,
                lookups_per_second: limits.lookups_per_second,
                trust_forwarded_for: limits.trust_forwarded_for,
                max_orders_per_account: limits.max_orders_per_account,
                max_open_orders: limits.max_open_orders,
                min_order_value: limits.min_order_value,
                max_connections: limits.max_connections,
                max_connections_per_client: limits.max_connections_per_client,
                max_sponsored_positions: limits.max_sponsored_positions,
            },
            settlement: Settlement {
                max_in_flight: settlement.max_in_flight,
                max_makers: settlement.max_makers,
                min_priority_fee: settlement.min_priority_fee.max(settings.compute_unit_price),
                max_priority_fee: settlement.max_priority_fee,
                format: settlement.legacy_transactions.then_some(Format::Legacy),
            },
            premium: PremiumPosting {
                impact_notional: self.premium.impact_notional,
                interval: Duration::from_secs(self.premium.premium_interval.into()),
            },
            ..Config::new(&node.rpc, &node.websocket, Arc::new(settings.keypair()?), self.database)
        })
    }
}
