//! The node's subscriptions to the program's accounts and logs, made again whenever they drop or go quiet, at each
//! address in turn.

use super::{accounts, events, Trouble};
use crate::shared::Shared;
use anyhow::{bail, Result};
use ballast_client::{
    rpc::{origin, redact},
    Pubkey, Receipt,
};
use futures::{Stream, StreamExt};
use solana_account_decoder_client_types::UiAccountEncoding;
use solana_pubsub_client::nonblocking::pubsub_client::PubsubClient;
use solana_rpc_client_api::{
    config::{RpcAccountInfoConfig, RpcProgramAccountsConfig, RpcTransactionLogsConfig, RpcTransactionLogsFilter},
    response::{Response, RpcKeyedAccount, RpcLogsResponse},
};
use std::{sync::Arc, time::Duration};
use tokio::time::{sleep, timeout};

const RECONNECT: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(15);
const LOGS_AT_ONCE: usize = 64;

pub async fn run(shared: Arc<Shared>) {
    let mut trouble = Trouble::new("subscribe to the node");
    for url in [&shared.config.ws_url].into_iter().chain(&shared.config.fallback_ws_urls).cycle() {
        let ended = follow(&shared, url, &mut trouble).await;
        shared.metrics.subscribed.set(0);
        trouble.note(ended.map_err(|error| format!("{} at {}", redact(&format!("{error:#}"), url), origin(url))));
        sleep(RECONNECT).await;
    }
}

async fn follow(shared: &Shared, url: &str, trouble: &mut Trouble) -> Result<()> {
    let (program, commitment) = (shared.config.addresses.program, Some(shared.link.rpc.client.commitment()));
    let client = timeout(PATIENCE, PubsubClient::new(url)).await??;
    let account_config =
        RpcAccountInfoConfig { encoding: Some(UiAccountEncoding::Base64), commitment, ..Default::default() };
    let config = RpcProgramAccountsConfig { account_config, ..Default::default() };
    let (changes, _) = timeout(PATIENCE, client.program_subscribe(&program, Some(config))).await??;
    let filter = RpcTransactionLogsFilter::Mentions(vec![program.to_string()]);
    let (logs, _) = timeout(PATIENCE, client.logs_subscribe(filter, RpcTransactionLogsConfig { commitment })).await??;

    trouble.note(anyhow::Ok(()));
    shared.metrics.subscribed.set(1);
    shared.link.resync.notify_one();
    tokio::select! {
        ended = follow_accounts(shared, changes) => ended,
        () = follow_logs(shared, &program, logs) => bail!("the node ended the subscription"),
    }
}

async fn follow_accounts(
    shared: &Shared,
    mut changes: impl Stream<Item = Response<RpcKeyedAccount>> + Unpin,
) -> Result<()> {
    let emitted = || shared.read(|matcher| matcher.snapshot.totals.values().map(|it| it.log.sequence).sum::<u64>());
    // What polling had seen by the end of the last quiet spell. An event since then should have been announced.
    let mut quiet_since = None;
    loop {
        match timeout(PATIENCE, changes.next()).await {
            Ok(Some(Response { context, value })) => {
                quiet_since = None;
                if let (Ok(address), Some(data)) = (value.pubkey.parse(), value.account.data.decode()) {
                    accounts::notified(shared, context.slot, address, &data);
                }
            }
            Ok(None) => bail!("the node ended the subscription"),
            Err(_) if *quiet_since.get_or_insert_with(emitted) != emitted() => bail!("the subscription went quiet"),
            Err(_) => {}
        }
    }
}

async fn follow_logs(shared: &Shared, program: &Pubkey, logs: impl Stream<Item = Response<RpcLogsResponse>> + Unpin) {
    let mut batches = logs.ready_chunks(LOGS_AT_ONCE);
    while let Some(batch) = batches.next().await {
        let receipts: Vec<_> = batch.into_iter().filter_map(|logs| succeeded(program, logs)).collect();
        events::index(shared, &receipts).await;
    }
}

/// Surfpool reports no error for a failed transaction here, so the logs must show the success too. All others are
/// left to be fetched.
fn succeeded(program: &Pubkey, Response { context, value: logs }: Response<RpcLogsResponse>) -> Option<Receipt> {
    let ended_well = logs.logs.last().is_some_and(|line| line.starts_with("Program ") && line.ends_with(" success"));
    let signature = logs.signature.parse().ok().filter(|_| logs.err.is_none() && ended_well)?;
    Some(Receipt::new(program, signature, None, logs.logs).in_slot(context.slot))
}
