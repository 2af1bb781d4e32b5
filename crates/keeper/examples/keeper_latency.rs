//! The time from a price change to the liquidation landing, on the local validator.
//!
//!     cargo run --release --example keeper_latency

use anyhow::{Context, Result};
use ballast_client::{engine::Side, program::state::roles};
use ballast_keeper::{Config, Keeper};
use ballast_sandbox::{Chain, Listing, Validator, World};
use std::time::{Duration, Instant};

const SAMPLES: usize = 15;
const POLL: Duration = Duration::from_millis(3);
const PATIENCE: Duration = Duration::from_secs(20);

#[tokio::main]
async fn main() -> Result<()> {
    println!("| From | Median | Worst |\n|---|---|---|");
    for (from, through_feed) in [("Sending the market's new price", false), ("A new price in the Pyth account", true)] {
        let mut times = measure(through_feed).await?;
        times.sort();
        println!("| {from} | {} ms | {} ms |", times[SAMPLES / 2].as_millis(), times[SAMPLES - 1].as_millis());
    }
    println!("\nLoad average: {}", std::fs::read_to_string("/proc/loadavg").unwrap_or_default().trim());
    Ok(())
}

async fn measure(through_feed: bool) -> Result<Vec<Duration>> {
    let mut world = World::new(Validator::start().await?).await?;
    let market = world.list(Listing::perpetual("ETH", 100)?).await?;
    world.grant("keeper", roles::ALL).await?;
    world.launch().await?;
    let (maker, own) = (world.trader("maker", 1_000_000).await?, world.trader("keeper", 1_000_000).await?);
    let mut config = Config::new(&world.chain.rpc_url, &world.chain.ws_url, world.key(&own.wallet)?);
    config.capital_limit = 500_000.into();
    let keeper = Keeper::start(config).await?;

    let mut times = Vec::new();
    for sample in 0..SAMPLES {
        world.set_price(market, 100).await?;
        let trader = world.trader(&format!("trader {sample}"), 100).await?;
        let sell = world.ticket(maker, market, Side::Sell, 10, 100).await?;
        let buy = world.ticket(trader, market, Side::Buy, 10, 100).await?;
        world.trade(own, buy, &[sell]).await?.ok()?;
        // A market ignores a Pyth price from the same second as its own.
        world.chain.advance(1).await?;
        // Spreads the samples over the keeper's polling interval.
        tokio::time::sleep(Duration::from_millis(sample as u64 * 137 % 400)).await;

        let (rpc, mut seen) = (world.chain.rpc.clone(), world.snapshot.clone());
        world.chain.blockhash().await?;
        let began = Instant::now();
        let landed = async {
            while seen.holding(trader.cross(), market).is_some() {
                tokio::time::sleep(POLL).await;
                rpc.refresh(&mut seen, &[trader.account]).await?;
            }
            anyhow::Ok(began.elapsed())
        };
        let oracle = world.snapshot.market(market)?.account.oracle;
        let changed = async {
            match through_feed {
                true => world.publish(oracle, 94.into()).await.map(drop),
                false => world.set_price(market, 94).await.map(drop),
            }
        };
        let both = tokio::time::timeout(PATIENCE, async { tokio::try_join!(landed, changed) });
        times.push(both.await.context("the keeper did not liquidate")??.0);
    }
    keeper.stop().await;
    Ok(times)
}
