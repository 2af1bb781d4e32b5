//! Bringing an account's statement up to date, and fetching what it lacks.

use super::{
    accounts,
    events::{search, DEEPEST_MARKET_SEARCH},
    Trouble,
};
use crate::{api::Refusal, matcher::Write, shared::Shared, store::Truth};
use ballast_client::Pubkey;
use std::{
    sync::{atomic::Ordering, Arc},
    time::Instant,
};
use tokio::sync::oneshot;

const DEEPEST_ACCOUNT_SEARCH: usize = 1_000;
/// After a search that left something missing, this many polls pass before the same is tried again.
const POLLS_BETWEEN_SEARCHES: u32 = 75;

/// Reads all that an account's balance depends on.
pub async fn refresh(shared: &Shared, account: Pubkey) -> ballast_client::Result<()> {
    let addresses = shared.read(|matcher| {
        let markets = matcher.snapshot.markets.values();
        let position = |market| matcher.snapshot.position_address(&account, market).ok();
        let of_markets = markets.flat_map(|market| position(market.id()).into_iter().chain([market.address]));
        of_markets.chain([account]).collect::<Vec<_>>()
    });
    accounts::refresh(shared, &addresses).await
}

pub fn truth(shared: &Shared, account: Pubkey) -> Result<Truth, Refusal> {
    Ok(shared.read(|matcher| Truth::of(&matcher.snapshot, account, shared.link.slot.load(Ordering::Relaxed)))?)
}

/// Works out some more of an account's entries. Returns whether that was all.
async fn restate_some(shared: &Shared, account: Pubkey) -> Result<bool, Refusal> {
    let _turn = shared.link.restating.acquire().await;
    let (decimals, (is_current, answer)) =
        (shared.read(|matcher| matcher.snapshot.exchange.quote_decimals.into()), oneshot::channel());
    shared.journal.append(vec![Write::Restate { account, decimals, is_current }]).on_disk().await?;
    Ok(answer.await == Ok(true))
}

pub async fn restate(shared: &Shared, account: Pubkey) -> Result<(), Refusal> {
    while !restate_some(shared, account).await? {}
    Ok(())
}

/// A follower's new entries can be published whole only once its earlier ones have been worked out.
pub async fn keep_up_with_followers(shared: Arc<Shared>) {
    loop {
        tokio::time::sleep(shared.config.poll_interval * 3).await;
        for account in shared.hub.accounts() {
            restate(&shared, account).await.ok();
        }
    }
}

/// Only a market's gaps are looked for unasked. The rest of an account's are filled when its history is wanted.
pub async fn complete(shared: Arc<Shared>, truth: Truth) {
    let account = truth.account;
    let Some(log) = shared.read(|matcher| matcher.snapshot.accounts.get(&account).map(|it| it.log)) else { return };
    {
        let mut searched = shared.link.histories.lock();
        let pause = shared.config.poll_interval * POLLS_BETWEEN_SEARCHES;
        if searched.get(&account).is_some_and(|(sequence, at)| *sequence == log.sequence && at.elapsed() < pause) {
            return;
        }
        searched.insert(account, (log.sequence, Instant::now()));
    }
    let is_complete = || async {
        restate(&shared, account).await.is_ok()
            && shared.archive.has_history(account, log).await == Ok(true)
            && shared.archive.statement(truth).await.is_ok_and(|statement| statement.exact)
    };
    if !matches!(search(&shared, account, DEEPEST_ACCOUNT_SEARCH, is_complete).await, Ok(false)) {
        shared.link.histories.lock().remove(&account);
    }
}

/// A version 1 database kept neither standings nor funding, so after an upgrade each market is read once more.
pub async fn reread(shared: Arc<Shared>) {
    let mut trouble = Trouble::new("read past transactions again");
    for market in shared.archive.rereads().await.unwrap_or_default() {
        if let Ok(totals) = shared.read(|matcher| matcher.snapshot.market(market).map(|it| it.totals_address)) {
            let read = || search(&shared, totals, DEEPEST_MARKET_SEARCH, || std::future::ready(false));
            while !trouble.note(read().await.map(drop)) {
                tokio::time::sleep(shared.config.poll_interval * 3).await;
            }
        }
        shared.journal.append(vec![Write::Reread(market)]);
    }
    std::future::pending().await
}
