//! Following the program's accounts. Notifications come in sequence, so an account ends up right if they are applied
//! in sequence, and slots need not be compared.

use super::Context;
use crate::{ledger::BYTES_READ, Ledger};
use anyhow::{bail, Context as _, Result};
use ballast_client::{
    rpc::{origin, redact, Answer},
    Pubkey,
};
use futures::{future::BoxFuture, FutureExt, StreamExt};
use serde_json::json;
use solana_account_decoder_client_types::{UiAccountEncoding, UiDataSliceConfig};
use solana_pubsub_client::nonblocking::pubsub_client::PubsubClient;
use solana_rpc_client_api::config::{RpcAccountInfoConfig, RpcProgramAccountsConfig};
use std::{
    io::{BufRead, Cursor, Read},
    sync::Arc,
    time::Duration,
};
use tokio::{
    sync::mpsc::{channel, Receiver, Sender},
    time::{sleep, timeout, Instant},
};
use tracing::{info, warn};

/// Slots never stop, so a connection that is silent for this long is dead.
const SILENCE: Duration = Duration::from_secs(10);
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(4);
const QUEUED_CHUNKS: usize = 16;
/// A longer answer is no error, and is read as it arrives.
const BUFFERED_BYTES: usize = 16 << 10;
/// Slots that trail the RPC nodes' by more than this count as silence.
const MOST_SLOTS_BEHIND: u64 = 50;

pub(super) enum Update {
    Account(Pubkey, Vec<u8>),
    Everything(Box<Ledger>),
}

/// Subscribes again after every failure, at each address in turn, and meanwhile reads all accounts between tries.
pub(super) async fn run(context: Arc<Context>, updates: Sender<Update>) {
    let (metrics, mut pause) = (&context.metrics, FIRST_PAUSE);
    // The slot of the last change that was passed on. No reading from before it may replace the ledger.
    let mut notified = 0;
    for url in context.config.websocket_urls().cycle() {
        if updates.is_closed() {
            break;
        }
        let began = Instant::now();
        let Err(error) = follow(&context, url, &updates, &mut notified).await;
        if metrics.subscribed.set(0) == 1 || metrics.subscription_drops.get() == 0 {
            warn!(
                "No subscription at {}: {}. Polling until it is back",
                origin(url),
                redact(&format!("{error:#}"), url)
            );
        }
        metrics.subscription_drops.inc();
        pause = if began.elapsed() > SILENCE { FIRST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
        if let Ok(ledger) = read_all(&context, notified).await {
            updates.send(Update::Everything(Box::new(ledger))).await.ok();
        }
        sleep(pause).await;
    }
}

async fn follow(
    context: &Context,
    url: &str,
    updates: &Sender<Update>,
    notified: &mut u64,
) -> Result<std::convert::Infallible> {
    let config = &context.config;
    let client = timeout(SILENCE, PubsubClient::new(url)).await??;
    let wanted = Some(accounts_config(context, UiAccountEncoding::Base64));
    let (mut accounts, _) = timeout(SILENCE, client.program_subscribe(&config.program, wanted)).await??;
    let (mut slots, _) = timeout(SILENCE, client.slot_subscribe()).await??;
    if context.metrics.subscription_drops.get() > 0 {
        info!("The subscription is back");
    }
    context.metrics.subscribed.set(1);

    // What changes during a reading may or may not be in it, so it is applied again afterwards.
    let mut reading: Option<BoxFuture<Result<Ledger>>> = Some(read_all(context, *notified).boxed());
    let mut meanwhile = Vec::new();
    let (mut heard, mut next_reading) = (Instant::now(), Instant::now());
    loop {
        tokio::select! {
            biased;
            read = futures::future::OptionFuture::from(reading.as_mut()), if reading.is_some() => {
                let changes: Vec<(Pubkey, Vec<u8>)> = std::mem::take(&mut meanwhile);
                let pause = match read.context("no reading was under way")? {
                    Ok(mut ledger) => {
                        changes.iter().for_each(|(address, data)| ledger.insert(*address, data));
                        updates.send(Update::Everything(Box::new(ledger))).await?;
                        config.resync_interval
                    }
                    Err(error) => {
                        warn!("Cannot read all accounts: {error:#}");
                        LONGEST_PAUSE
                    }
                };
                (reading, next_reading) = (None, Instant::now() + pause);
            }
            () = tokio::time::sleep_until(next_reading), if reading.is_none() => reading = Some(read_all(context, *notified).boxed()),
            slot = slots.next() => {
                let slot = slot.context("the node closed the connection")?.slot;
                if context.nodes.slot().saturating_sub(slot) <= MOST_SLOTS_BEHIND {
                    heard = Instant::now();
                }
            }
            change = accounts.next() => {
                let change = change.context("the node closed the connection")?;
                let (slot, change) = (change.context.slot, change.value);
                *notified = slot.max(*notified);
                let data = change.account.data.decode().context("the node sent an account that cannot be decoded")?;
                let address = change.pubkey.parse()?;
                if reading.is_some() {
                    meanwhile.push((address, data.clone()));
                }
                updates.send(Update::Account(address, data)).await?;
            }
            () = tokio::time::sleep_until(heard + SILENCE) => bail!("the node has gone silent or lags"),
        }
    }
}

/// Accounts are mostly zeros, so they are asked for compressed.
pub(super) async fn read_all(context: &Context, from_slot: u64) -> Result<Ledger> {
    let mut config = accounts_config(context, UiAccountEncoding::Base64Zstd);
    config.account_config.data_slice = Some(UiDataSliceConfig { offset: 0, length: BYTES_READ });
    config.account_config.min_context_slot = Some(from_slot);
    let (addresses, params) = (context.rpc.addresses, json!([context.config.program.to_string(), config]));
    let read = async {
        let answer = context.nodes.call("getProgramAccounts", params, BUFFERED_BYTES).await;
        let mut response = match answer.context("the node did not list the program's accounts")? {
            Answer::Whole(rows) => {
                return Ledger::from_listing(addresses, json!({ "result": rows }).to_string().as_bytes())
            }
            Answer::Long(response) => response,
        };
        let (sender, chunks) = channel(QUEUED_CHUNKS);
        let body = Body { chunks, current: Cursor::default() };
        let parsed = tokio::task::spawn_blocking(move || Ledger::from_listing(addresses, body));
        while let Some(chunk) = response.chunk().await? {
            if sender.send(chunk).await.is_err() {
                break;
            }
        }
        drop(sender);
        parsed.await?
    };
    let ledger = read.await.inspect_err(|_| _ = context.metrics.read_errors.inc())?;
    context.metrics.resyncs.inc();
    Ok(ledger)
}

/// A response's body, for a thread that may block.
struct Body {
    chunks: Receiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        while self.current.fill_buf()?.is_empty() {
            let Some(chunk) = self.chunks.blocking_recv() else { break };
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
}

fn accounts_config(context: &Context, encoding: UiAccountEncoding) -> RpcProgramAccountsConfig {
    let (encoding, commitment) = (Some(encoding), Some(context.rpc.client.commitment()));
    RpcProgramAccountsConfig {
        account_config: RpcAccountInfoConfig { encoding, commitment, ..Default::default() },
        ..Default::default()
    }
}
