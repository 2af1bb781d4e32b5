//! Keeping the snapshot current. An answer that was delayed never replaces a newer one.

use super::Trouble;
use crate::{link::Age, shared::Shared};
use ballast_client::{program::state::WideRecord, snapshot::decode, ClientError, Pubkey, Result, Snapshot};
use futures::future::try_join_all;
use solana_sdk_ids::sysvar::clock;
use std::{
    collections::HashSet,
    sync::{atomic::Ordering, Arc},
    time::{Duration, Instant, SystemTime},
};

const ACCOUNTS_A_REQUEST: usize = 100;
/// In a token account of either token program, after its mint and its owner.
const TOKEN_AMOUNT_AT: usize = 64;
const RESYNC_SUBSCRIBED: Duration = Duration::from_secs(600);
const RESYNC_UNSUBSCRIBED: Duration = Duration::from_secs(20);
/// With a keeper's 2.5 calls a second, these keep within the 4 that public endpoints allow for one method.
const READ_SUBSCRIBED: Duration = Duration::from_millis(1_200);
const READ_UNSUBSCRIBED: Duration = Duration::from_millis(800);
const RETRY: Duration = Duration::from_secs(1);

/// Reads these accounts again.
pub async fn refresh(shared: &Shared, addresses: &[Pubkey]) -> Result<()> {
    let reads = addresses.chunks(ACCOUNTS_A_REQUEST).map(|chunk| read(shared, chunk));
    try_join_all(reads).await.map(drop)
}

/// Reads margin accounts again, with their isolated positions and wide records.
pub async fn refresh_traders(shared: &Shared, accounts: &[Pubkey]) -> Result<()> {
    let addresses = shared.read(|matcher| {
        let snapshot = &matcher.snapshot;
        let positions =
            |account| snapshot.markets.keys().filter_map(move |id| snapshot.position_address(account, *id).ok());
        let records = accounts.iter().filter_map(|account| snapshot.wide_record_address(account));
        accounts.iter().flat_map(positions).chain(records).chain(accounts.iter().copied()).collect::<Vec<_>>()
    });
    refresh(shared, &addresses).await
}

/// Lets the books act at every poll, on what the subscription has brought, and reads the chain at every few.
pub async fn keep_polling(shared: Arc<Shared>) {
    let (mut trouble, pause) = (Trouble::new("read prices"), shared.config.poll_interval);
    let mut read_at = Instant::now();
    loop {
        tokio::time::sleep(pause).await;
        let between_reads = match shared.metrics.subscribed.get() {
            1 => READ_SUBSCRIBED.min(pause * 3),
            _ => READ_UNSUBSCRIBED.min(pause * 2),
        };
        if read_at.elapsed() >= between_reads {
            read_at = Instant::now();
            trouble.note(poll(&shared).await);
        } else if !trouble.failing {
            shared.change(|matcher| matcher.tick(matcher.now));
        }
    }
}

/// Reads the clock, the exchange, its markets and its vaults, and then lets the books act on them.
pub async fn poll(shared: &Shared) -> Result<()> {
    let (addresses, vaults) = shared.read(|matcher| {
        let snapshot = &matcher.snapshot;
        let markets = snapshot.markets.values().flat_map(|it| [it.address, it.totals_address, it.pool_address]);
        let all = markets
            .chain(snapshot.assets.values().map(|asset| asset.address))
            .chain(snapshot.second_oracle_addresses());
        let vaults = snapshot.assets.values().map(|asset| asset.account.vault.address);
        let vaults: Vec<_> = vaults.chain([snapshot.exchange.quote.address]).collect();
        let first = [clock::ID, matcher.key, snapshot.addresses.exchange];
        (first.into_iter().chain(all).chain(vaults.iter().copied()).collect::<Vec<_>>(), vaults)
    });
    let result = try_join_all(addresses.chunks(ACCOUNTS_A_REQUEST).map(|chunk| read(shared, chunk))).await;
    let found = result?.concat();

    let seconds = found[0].as_ref().and_then(|(_, data)| data.last_chunk().copied());
    let now = i64::from_le_bytes(seconds.ok_or(ClientError::NotFound { kind: "clock", address: clock::ID })?);
    let own_clock = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
    shared.metrics.clock_lag_seconds.set(own_clock.saturating_sub(now));
    let lamports = found[1].as_ref().map_or(0, |(lamports, _)| *lamports);
    shared.metrics.lamports.set(lamports.try_into().unwrap_or(i64::MAX));
    let balances = vaults.iter().zip(&found[found.len() - vaults.len()..]).filter_map(|(vault, account)| {
        let amount = account.as_ref()?.1.get(TOKEN_AMOUNT_AT..)?.first_chunk()?;
        Some((*vault, u64::from_le_bytes(*amount)))
    });
    *shared.link.polled_at.lock() = Instant::now();
    shared.change(|matcher| {
        matcher.vault_balances.extend(balances);
        matcher.tick(now);
    });
    Ok(())
}

/// Takes an account from a subscription.
pub fn notified(shared: &Shared, slot: u64, address: Pubkey, data: &[u8]) {
    // Within a slot it may be older than a read, and Surfpool reports the slot in which the subscription began.
    if shared.link.freshness.lock().0.get(&address).is_some_and(|(known, _)| *known >= slot) {
        return shared.link.read_again([address]);
    }
    apply(shared, (slot, Instant::now()), [(address, data)]);
}

pub async fn read_stale(shared: Arc<Shared>) {
    let mut trouble = Trouble::new("read changed accounts");
    loop {
        shared.link.stale_added.notified().await;
        let stale: Vec<_> = shared.link.stale.lock().drain().collect();
        if !trouble.note(refresh(&shared, &stale).await) {
            shared.link.read_again(stale);
            tokio::time::sleep(RETRY).await;
        }
    }
}

/// Reads all of the program's accounts now and then, and whenever a change may have been missed.
pub async fn resync(shared: Arc<Shared>) {
    let mut trouble = Trouble::new("read the program's accounts");
    loop {
        let started = Instant::now();
        while tokio::time::timeout(RESYNC_UNSUBSCRIBED, shared.link.resync.notified()).await.is_err()
            && shared.metrics.subscribed.get() == 1
            && started.elapsed() < RESYNC_SUBSCRIBED
        {}
        while !trouble.note(read_all(&shared).await) {
            tokio::time::sleep(RETRY).await;
        }
    }
}

async fn read_all(shared: &Shared) -> Result<()> {
    let (asked, rpc) = (Instant::now(), &shared.link.rpc);
    // The listing is then asked for as of that slot or later.
    let age = (rpc.client.get_slot().await?, asked);
    let found = rpc.program_accounts(None).await?;
    // In parts, so that orders are not kept waiting for the lock.
    for part in found.chunks(ACCOUNTS_A_REQUEST) {
        apply(shared, age, part.iter().map(|(address, data)| (*address, &data[..])));
        tokio::task::yield_now().await;
    }
    let found: HashSet<_> = found.iter().map(|(address, _)| address).collect();
    let mut gone = shared.read(|matcher| closable(&matcher.snapshot));
    gone.retain(|address| !found.contains(address));
    refresh(shared, &gone).await
}

/// Returns each account's lamports and data.
async fn read(shared: &Shared, addresses: &[Pubkey]) -> Result<Vec<Option<(u64, Vec<u8>)>>> {
    let (asked, rpc) = (Instant::now(), &shared.link.rpc);
    let answer = rpc.client.get_multiple_accounts_with_commitment(addresses, rpc.client.commitment()).await?;
    if answer.value.len() != addresses.len() {
        return Err(ClientError::Build("the node answered for the wrong number of accounts".into()));
    }
    shared.link.slot.fetch_max(answer.context.slot, Ordering::Relaxed);
    let own = addresses.iter().zip(&answer.value).map(|(address, account)| {
        let own = account.as_ref().filter(|account| account.owner == rpc.addresses.program);
        (*address, own.map_or(&[][..], |account| &account.data))
    });
    apply(shared, (answer.context.slot, asked), own);
    Ok(answer.value.into_iter().map(|account| account.map(|account| (account.lamports, account.data))).collect())
}

fn apply<'a>(shared: &Shared, age: Age, accounts: impl IntoIterator<Item = (Pubkey, &'a [u8])>) {
    shared.change(|matcher| {
        let (freshness, mut changed) = (&mut shared.link.freshness.lock().0, Vec::new());
        let administered = matcher.snapshot.exchange.log.sequence;
        for (address, data) in accounts {
            let known = freshness.get(&address);
            // An address that was never the program's is not remembered: anyone can ask about any number of them.
            if known.map_or(!data.is_empty(), |known| *known <= age) {
                freshness.insert(address, age);
                matcher.snapshot.insert(address, data);
                matcher.carrier.seen(&address);
                // A wide record speaks of its margin account's orders.
                changed.push(decode::<WideRecord>(data).map_or(address, |record| record.margin_account));
            }
        }
        matcher.carrier.advance(&mut matcher.snapshot, matcher.now);
        changed.iter().for_each(|address| matcher.review(address));
        // Markets, assets and announced changes come and go only by an action in the exchange's sequence.
        if matcher.snapshot.exchange.log.sequence != administered {
            shared.link.resync.notify_one();
        }
    });
}

/// The snapshot that the relayer started with was read at this slot or later.
pub fn start_from(shared: &Shared, slot: u64) {
    let age = (slot, Instant::now());
    let known = shared.read(|matcher| closable(&matcher.snapshot));
    shared.link.freshness.lock().0.extend(known.into_iter().map(|address| (address, age)));
}

/// The snapshot's accounts that can cease to exist.
fn closable(snapshot: &Snapshot) -> Vec<Pubkey> {
    let markets = snapshot.markets.values().map(|market| market.address);
    let proposals = snapshot.proposals.keys().map(|id| snapshot.addresses.proposal(*id));
    let positions = snapshot.positions.values().map(|(address, _)| *address);
    snapshot
        .accounts
        .keys()
        .chain(snapshot.stakes.keys())
        .copied()
        .chain(positions)
        .chain(snapshot.wide_records.values().map(|(address, _)| *address))
        .chain(markets)
        .chain(proposals)
        .collect()
}
