//! Getting confirmed transactions to the matcher, and fetching those that a sequence number shows to be missing.

use super::{accounts, Trouble};
use crate::shared::Shared;
use ballast_client::{ClientError, Pubkey, Receipt, Result};
use futures::future::join_all;
use solana_rpc_client::rpc_client::GetConfirmedSignaturesForAddress2Config;
use solana_signature::Signature;
use std::{collections::HashSet, future::Future, sync::Arc};

const PAGE: usize = 500;
const FETCHED_AT_ONCE: usize = 8;
/// How far back a market's gap is searched for, in transactions. It also bounds what a new database starts with.
pub(super) const DEEPEST_MARKET_SEARCH: usize = 20_000;
/// A node may list a transaction a little after it reports its effects, so a gap is searched for this often.
const SEARCHES: u32 = 3;

/// The traders' accounts are read first, so whoever is told of a fill finds it in the account, and the next match
/// is judged on it.
pub async fn index(shared: &Shared, receipts: &[Receipt]) {
    let changed = |receipt| shared.read(|matcher| matcher.accounts_changed_by(receipt));
    let changed = Vec::from_iter(receipts.iter().flat_map(changed).collect::<HashSet<_>>());
    if !changed.is_empty() {
        receipts.iter().for_each(|receipt| shared.link.nodes.require_slot(receipt.slot));
    }
    if accounts::refresh(shared, &changed).await.is_err() {
        shared.link.read_again(changed);
    }
    for receipt in receipts {
        if shared.change(|matcher| matcher.index(receipt)) && !receipt.truncated {
            shared.link.indexed.lock().insert(receipt.signature);
        }
    }
}

/// Indexes those that the node supplies, even if it fails for others.
async fn fetch_and_index(shared: &Shared, signatures: &[Signature]) -> Result<()> {
    let (mut receipts, mut result) = (Vec::new(), Ok(()));
    for answer in join_all(signatures.iter().map(|signature| shared.link.rpc.stored_receipt(signature))).await {
        match answer {
            Ok(receipt) => receipts.extend(receipt),
            Err(error) => result = Err(error),
        }
    }
    index(shared, &receipts).await;
    result
}

/// Each market's totals hold the number of its last event. Any below it that has not arrived by the next look is a gap.
pub async fn fill_gaps(shared: Arc<Shared>) {
    let (mut trouble, pause) = (Trouble::new("fill a gap in the events"), shared.config.poll_interval * 3);
    loop {
        let emitted = shared.read(|matcher| {
            let last = |id| matcher.snapshot.market_totals(id).map_or(0, |totals| totals.log.sequence);
            matcher.markets().map(|it| (it.id(), it.totals_address, last(it.id()))).collect::<Vec<_>>()
        });
        tokio::time::sleep(pause).await;
        let fills = emitted.into_iter().map(|(market, totals, last)| fill_market(&shared, market, totals, last));
        trouble.note(join_all(fills).await.into_iter().collect());
    }
}

async fn fill_market(shared: &Shared, market: u16, totals: Pubkey, last: u64) -> Result<()> {
    let is_complete = || std::future::ready(shared.read(|matcher| matcher.indexed_to(market)) >= last);
    for _ in 0..SEARCHES {
        if search(shared, totals, DEEPEST_MARKET_SEARCH, is_complete).await? {
            return Ok(());
        }
        tokio::time::sleep(shared.config.poll_interval * 3).await;
    }
    let lost = shared.change(|matcher| matcher.skip_events_to(market, last));
    tracing::warn!(
        "The node cannot supply {lost} events of market {market} up to number {last}; going on without them"
    );
    Ok(())
}

/// Indexes the transactions that touched an address, newest first, until nothing is missing. Returns whether it got
/// there.
pub(super) async fn search<F: Future<Output = bool>>(
    shared: &Shared,
    address: Pubkey,
    deepest: usize,
    is_complete: impl Fn() -> F,
) -> Result<bool> {
    let mut before = None;
    for _ in 0..deepest / PAGE {
        if is_complete().await {
            return Ok(true);
        }
        let (client, limit) = (&shared.link.rpc.client, Some(PAGE));
        let commitment = Some(client.commitment());
        let config = GetConfirmedSignaturesForAddress2Config { before, until: None, limit, commitment };
        let page =
            match client.get_signatures_for_address_with_config(&address, config).await.map_err(ClientError::from) {
                Err(error) if error.is_missing_history() => break,
                page => page?,
            };
        before = page.last().and_then(|last| last.signature.parse().ok());
        let succeeded = page.iter().filter(|it| it.err.is_none()).filter_map(|it| it.signature.parse().ok());
        let unseen: Vec<_> = succeeded.filter(|signature| !shared.link.indexed.lock().contains(signature)).collect();
        for part in unseen.chunks(FETCHED_AT_ONCE) {
            fetch_and_index(shared, part).await?;
            shared.metrics.transactions_backfilled.inc_by(part.len() as u64);
            if is_complete().await {
                return Ok(true);
            }
        }
        if page.len() < PAGE {
            break;
        }
    }
    Ok(is_complete().await)
}
