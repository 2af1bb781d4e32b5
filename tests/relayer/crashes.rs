//! The relayer's process killed under load.

use crate::{harness::*, load::Load};
use anyhow::{Context, Result};
use ballast_relayer::{client::RelayerClient, Relayer};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{process::Stdio, time::Duration};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, BufReader},
    process::{Child, Command},
    sync::watch,
};

const KILLS: usize = 20;
const ORDERS_A_LIFE: usize = 10;
/// Set in the child, which is this test run again: the node's two addresses and the database, a line each.
const CHILD: &str = "BALLAST_TEST_RELAYER";
const TEST: &str = "crashes::twenty_kills_under_load_lose_nothing_and_repeat_nothing";

async fn be_the_relayer(settings: &str) -> Result<()> {
    let [rpc_url, ws_url, database] = settings.lines().collect::<Vec<_>>()[..] else { anyhow::bail!("bad settings") };
    let relayer = Relayer::start(config(rpc_url, ws_url, database.as_ref())).await?;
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
        .env(CHILD, format!("{}\n{}\n{}", config.rpc_url, config.ws_url, config.database.display()))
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
    let (relayer, allowed, done) =
        (watch::Sender::new(exchange.api.clone()), watch::Sender::new(0), watch::Sender::new(0));

    // Each kill comes a random moment after a random order, while later ones arrive and earlier ones settle.
    let kill = async {
        let mut dice = ChaCha8Rng::seed_from_u64(2);
        for life in 0..KILLS {
            let (mut child, client) = spawn(&exchange).await?;
            relayer.send_replace(client);
            allowed.send_replace((life + 1) * ORDERS_A_LIFE);
            let fatal = life * ORDERS_A_LIFE + dice.random_range(1..=ORDERS_A_LIFE);
            done.subscribe().wait_for(|done| *done >= fatal).await?;
            tokio::time::sleep(Duration::from_millis(1 << dice.random_range(0..10))).await;
            child.kill().await?;
        }
        let (child, client) = spawn(&exchange).await?;
        relayer.send_replace(client);
        anyhow::Ok(child)
    };
    let current = relayer.subscribe();
    let (promises, mut last) = tokio::try_join!(load.run(&current, allowed.subscribe(), &done), kill)?;

    last.kill().await?;
    exchange.start().await?;
    load.audit(&exchange, &promises).await
}
