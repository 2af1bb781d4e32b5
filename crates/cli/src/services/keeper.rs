//! `ballast keeper`.

use super::{lazer::LazerOptions, signals::Stop};
use crate::{output::say, settings::Settings, values};
use anyhow::{ensure, Context, Result};
use ballast_client::{Decimal, Pubkey, Signer};
use ballast_keeper::{decide, Config, Tactics};
use serde_json::json;
use std::{net::SocketAddr, sync::Arc, time::Duration};

#[derive(clap::Args)]
#[command(after_help = "With --relayer it can also liquidate, resolve and sell against that relayer's book.")]
pub struct Keeper {
    /// Say what would be done, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Quote tokens that takeovers and collateral purchases may tie up
    #[arg(long, value_name = "AMOUNT", default_value = "0")]
    capital_limit: Decimal,
    /// The most bad debt to pay, until it is restarted
    #[arg(long, value_name = "AMOUNT", default_value = "0")]
    bad_debt_limit: Decimal,
    /// How long a safely solvent account waits for the book before it is taken over, in milliseconds
    #[arg(long, value_name = "MILLIS", default_value_t = 5000)]
    book_patience: u32,
    /// Which positions of its own account to close against the book
    #[arg(long, value_name = "WHAT", default_value = "taken")]
    unwind: Unwind,
    /// How far from the mark it may close them
    #[arg(long, value_name = "RATIO", default_value = "0.5%", value_parser = values::ratio)]
    unwind_slippage: Decimal,
    /// How long a deposit must stay before the outflow floor counts it
    #[arg(long, value_name = "TIME", default_value = "4h", value_parser = values::seconds)]
    deposit_age: u32,
    /// Keep only these markets [default: all]
    #[arg(long = "market", visible_alias = "markets", value_name = "NAME", value_delimiter = ',')]
    markets: Vec<String>,
    /// The Pyth account of a market or asset, if it is not the feed's sponsored one
    #[arg(long = "price-feed", value_name = "NAME=ADDRESS", value_parser = price_feed)]
    price_feeds: Vec<(String, Pubkey)>,
    /// The lowest priority fee, in micro-lamports a compute unit
    #[arg(long, value_name = "PRICE", default_value_t = 1_000)]
    min_priority_fee: u64,
    /// What the fee may rise to while transactions land late
    #[arg(long, value_name = "PRICE", default_value_t = 100_000)]
    max_priority_fee: u64,
    /// Serve Prometheus metrics at this address, such as 127.0.0.1:9100
    #[arg(long, value_name = "ADDRESS")]
    metrics_listen: Option<SocketAddr>,
    /// How often to read every account afresh
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = values::seconds)]
    resync_interval: u32,
    /// How often to read the price feeds, in milliseconds
    #[arg(long, value_name = "MILLIS", default_value_t = 400)]
    poll_interval: u32,
    /// How often to sweep each market's fees
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = values::seconds)]
    sweep_interval: u32,
    #[command(flatten)]
    lazer: LazerOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Unwind {
    /// What it has taken over since it started
    Taken,
    /// Every position, whoever opened it
    All,
    Nothing,
}

impl Keeper {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let mut stop = Stop::listen()?;
        super::log("warn,ballast_keeper=info");
        ensure!(self.min_priority_fee <= self.max_priority_fee, "the lowest priority fee is above the highest");
        let (node, keypair) = (settings.node()?, Arc::new(settings.keypair()?));
        let (key, addresses) = (keypair.pubkey(), settings.addresses());
        let config = Config {
            program: addresses.program,
            exchange_id: addresses.exchange_id,
            sub_account: settings.sub_account,
            relayer_url: settings.named_relayer(),
            capital_limit: self.capital_limit,
            bad_debt_limit: self.bad_debt_limit,
            markets: self.markets,
            price_feeds: self.price_feeds,
            priority_fee: self.min_priority_fee.max(settings.compute_unit_price),
            max_priority_fee: self.max_priority_fee,
            fallback_rpc_urls: node.fallback_rpcs,
            fallback_websocket_urls: node.fallback_websockets,
            lazer: self.lazer.access()?,
            dry_run: self.dry_run,
            metrics_listen: self.metrics_listen,
            resync_interval: Duration::from_secs(self.resync_interval.into()),
            poll_interval: Duration::from_millis(self.poll_interval.into()),
            sweep_interval: Duration::from_secs(self.sweep_interval.into()),
            ..Config::new(node.rpc, node.websocket, keypair)
        };
        let tactics = Tactics {
            book_patience: Duration::from_millis(self.book_patience.into()),
            unwind: match self.unwind {
                Unwind::Taken => decide::Unwind::Taken,
                Unwind::All => decide::Unwind::All,
                Unwind::Nothing => decide::Unwind::Nothing,
            },
            unwind_slippage: self.unwind_slippage,
            deposit_age: self.deposit_age,
        };
        let start = async {
            super::ensure_exchange(settings).await?;
            ballast_keeper::Keeper::start_with(config, tactics).await
        };
        let Some(mut keeper) = stop.or(start).await? else { return Ok(()) };
        let metrics = keeper.metrics_address().map(|address| format!("http://{address}/metrics"));
        match (settings.json, metrics) {
            (true, metrics) => say(json!({ "key": key.to_string(), "metrics": metrics }))?,
            (false, Some(metrics)) => say(format_args!("Ready. The keeper {key} has its metrics at {metrics}"))?,
            (false, None) => say(format_args!("Ready. The keeper {key} is watching."))?,
        }
        tokio::select! {
            () = stop.requested() => {}
            failure = keeper.failed() => return Err(failure),
        }
        keeper.stop().await;
        Ok(())
    }
}

fn price_feed(text: &str) -> Result<(String, Pubkey)> {
    let (name, address) = text.rsplit_once('=').context("write a market's or asset's name, =, and an address")?;
    Ok((name.into(), values::address(address)?))
}
