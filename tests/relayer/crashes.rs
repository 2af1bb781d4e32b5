//! The relayer's process killed under load.

use crate::{
    harness::*,
    load::{all_trades, Load, Promises},
    provider::Provider,
    proxy::{Mode, Proxy},
};
use anyhow::{Context, Result};
use ballast_client::ClientError;
use ballast_relayer::{client::RelayerClient, Relayer};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{
    collections::HashSet,
    fs::{self, File},
    path::{Path, PathBuf},
    process::Stdio,
    time::Duration,
};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, BufReader},
    process::{Child, Command},
    sync::watch,
};

const KILLS: usize = 20;
const ORDERS_A_LIFE: usize = 10;
/// Set in the child, which is this test run again: the node's two addresses, the database and any further
/// RPC addresses, a line each.
const CHILD: &str = "BALLAST_TEST_RELAYER";
const TEST: &str = "crashes::twenty_kills_under_load_lose_nothing_and_repeat_nothing";

fn log_beside(database: &Path) -> PathBuf {
    database.with_extension("log")
}

async fn be_the_relayer(settings: &str) -> Result<()> {
    let lines: Vec<_> = settings.lines().collect();
    let [rpc_url, ws_url, database, ref fallbacks @ ..] = lines[..] else { anyhow::bail!("bad settings") };
    let mut config = config(rpc_url, ws_url, database.as_ref());
    config.fallback_rpc_urls = fallbacks.iter().map(ToString::to_string).collect();
    let log = File::options().create(true).append(true).open(log_beside(database.as_ref()))?;
    tracing_subscriber::fmt().with_env_filter("ballast_relayer=warn").with_writer(log).init();
    // As a service manager would, it starts again if the node fails it.
    let start = async || match Relayer::start(config.clone()).await {
        Err(error) if matches!(error.downcast_ref(), Some(ClientError::Rpc(_))) => Ok(None),
        started => started.map(Some),
    };
    let mut tries = 0..100;
    let relayer = loop {
        tries.next().context("the node never answered")?;
        if let Some(relayer) = start().await? {
            break relayer;
        }
    };
    println!("\nserving {}", relayer.url());
    // Its input ends if the parent dies first.
    tokio::io::stdin().read_to_end(&mut Vec::new()).await?;
    relayer.stop().await
}

/// A relayer in a process of its own.
pub async fn spawn(exchange: &Exchange) -> Result<(Child, RelayerClient)> {
    let config = &exchange.config;
    let mut child = Command::new(std::env::current_exe()?)
        .args([TEST, "--exact", "--nocapture"])
        .env(
            CHILD,
            format!(
                "{}\n{}\n{}\n{}",
                config.rpc_url,
                config.ws_url,
                config.database.display(),
                config.fallback_rpc_urls.join("\n")
            ),
        )
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .kill_on_drop(true)
        .spawn()?;
    let mut lines = BufReader::new(child.stdout.as_mut().context("no output")?).lines();
    loop {
        let line = lines.next_line().await?.context("the relayer did not start")?;
        if let Some(url) = line.strip_prefix("serving ") {
            return Ok((child, RelayerClient::new(url)?));
        }
    }
}

#[tokio::test]
async fn twenty_kills_under_load_lose_nothing_and_repeat_nothing() -> Result<()> {
    if let Ok(settings) = std::env::var(CHILD) {
        return be_the_relayer(&settings).await;
    }
    let mut exchange = Exchange::new().await?;
    let load = Load::new(&mut exchange, KILLS * ORDERS_A_LIFE).await?;
    let (promises, mut last) = kill_under_load(&mut exchange, &load, KILLS, ORDERS_A_LIFE, |_, _| {}).await?;
    last.kill().await?;
    exchange.start().await?;
    load.audit(&exchange, &promises).await
}

/// `BALLAST_KILLS` sets their number.
#[tokio::test(flavor = "multi_thread")]
async fn kills_behind_a_faulty_provider_misreport_nothing() -> Result<()> {
    const ORDERS_A_LIFE: usize = 5;
    let kills = std::env::var("BALLAST_KILLS").map_or(Ok(8), |kills| kills.parse())?;
    let mut exchange = Exchange::new().await?;
    let load = Load::new(&mut exchange, kills * ORDERS_A_LIFE).await?;
    exchange.world.trader("relayer", 0).await?;
    let (chain, proxy) = (exchange.world.chain.clone(), Proxy::start(&exchange.config.rpc_url).await?);
    let stalled = Proxy::start(&chain.rpc_url).await?;
    stalled.stall().await?;
    let (lags, listing_delay) = (vec![0, 0, 3, 15], Duration::from_millis(300));
    proxy.act_as(Provider {
        lags,
        listing_delay,
        limits_one_in: Some(400),
        loses_one_in: Some(15),
        ..Provider::default()
    });
    proxy.set(Mode::Erratic);

    // Every other life has a subscription, and every tenth begins at a node that stalled before the first order.
    let connect = |life: usize, config: &mut ballast_relayer::Config| {
        config.ws_url = if life.is_multiple_of(2) { format!("ws://{}", proxy.address) } else { chain.ws_url.clone() };
        (config.rpc_url, config.fallback_rpc_urls) = match life % 10 {
            5 => (stalled.url(), vec![proxy.url()]),
            _ => (proxy.url(), Vec::new()),
        };
    };
    let (promises, mut last) = kill_under_load(&mut exchange, &load, kills, ORDERS_A_LIFE, connect).await?;
    let log = || fs::read_to_string(log_beside(&exchange.config.database));
    exchange.settled().await.with_context(|| log().unwrap_or_default())?;
    last.kill().await?;
    proxy.set(Mode::Faithful);
    exchange.start().await?;
    load.audit(&exchange, &promises).await?;

    let log = fs::read_to_string(log_beside(&exchange.config.database))?;
    assert!(!log.contains("cannot supply") && !log.contains("No node keeps"), "{log}");
    let (mut landed, mut failed, mut expired) = (0, 0, 0);
    let trades = all_trades(&exchange.api).await?;
    let indexed: HashSet<_> = trades.iter().map(|trade| trade.transaction.0).collect();
    for signature in proxy.transactions().iter().map(|sent| sent.signatures[0]) {
        let (receipt, was_called_expired) =
            (chain.rpc.receipt(&signature).await?, log.contains(&format!("{signature} expired")));
        match receipt {
            Some(receipt) if receipt.error.is_none() => {
                let traded = receipt.events.iter().any(|event| event.name() == "TradeExecuted");
                assert!(!was_called_expired && traded == indexed.contains(&signature), "{signature}");
                landed += 1;
            }
            Some(_) => failed += 1,
            None => expired += usize::from(was_called_expired),
        }
    }
    assert!(expired > 0);
    let (orders, trades, calls) = (kills * ORDERS_A_LIFE, trades.len(), proxy.calls().len());
    println!("{kills} kills, {orders} orders, {trades} trades, {calls} calls: {landed} landed, {failed} failed, {expired} expired");
    Ok(())
}

/// Each kill comes a random moment after a random order, while later ones arrive and earlier ones settle. Returns with
/// one more relayer running.
async fn kill_under_load(
    exchange: &mut Exchange,
    load: &Load,
    kills: usize,
    orders_a_life: usize,
    configure: impl Fn(usize, &mut ballast_relayer::Config),
) -> Result<(Promises, Child)> {
    let (relayer, allowed, done) =
        (watch::Sender::new(exchange.api.clone()), watch::Sender::new(0), watch::Sender::new(0));
    let kill = async {
        let mut dice = ChaCha8Rng::seed_from_u64(2);
        for life in 0..kills {
            configure(life, &mut exchange.config);
            let (mut child, client) = spawn(exchange).await?;
            relayer.send_replace(client);
            allowed.send_replace((life + 1) * orders_a_life);
            let fatal = life * orders_a_life + dice.random_range(1..=orders_a_life);
            done.subscribe().wait_for(|done| *done >= fatal).await?;
            tokio::time::sleep(Duration::from_millis(1 << dice.random_range(0..10))).await;
            child.kill().await?;
        }
        configure(kills, &mut exchange.config);
        let (child, client) = spawn(exchange).await?;
        exchange.api = client.clone();
        relayer.send_replace(client);
        anyhow::Ok(child)
    };
    let current = relayer.subscribe();
    tokio::try_join!(load.run(&current, allowed.subscribe(), &done), kill)
}
