//! Routes about margin accounts.

use super::{
    extract::{Path, Query},
    page_size, Reply, State,
};
use crate::{
    api::{Account, Address, DomainAtRisk, HistoryEntry, Page, Top},
    chain::{accounts::refresh_traders, events::complete_history},
    views,
};
use axum::Json;
use parking_lot::Mutex;
use std::time::{Duration, Instant};

/// Ranking reads every account while orders wait, so it gets at most this part of the time.
const RANKING_SHARE: u32 = 50;
const RANKED: usize = 1_000;

/// The last ranking, and until when it is served.
pub type Ranking = Mutex<Option<(Instant, Vec<DomainAtRisk>)>>;

/// An account's health and positions, and what its next order signs.
#[utoipa::path(
    get, path = "/v1/accounts/{account}", operation_id = "account",
    params(("account" = String, Path)),
    responses((status = OK, body = Account))
)]
pub async fn one(server: State, Path(account): Path<Address>) -> Reply<Account> {
    // Whoever has just seen a deposit confirmed expects to find it here.
    server.ask_node(refresh_traders(&server, &[account.0])).await;
    server.read(|matcher| views::account(matcher, &account.0)).map(Json)
}

/// An account's trades and transfers, newest first.
#[utoipa::path(
    get, path = "/v1/accounts/{account}/history", operation_id = "history",
    params(("account" = String, Path), Page),
    responses((status = OK, body = Vec<HistoryEntry>))
)]
pub async fn history(
    server: State,
    Path(account): Path<Address>,
    Query(page): Query<Page>,
) -> Reply<Vec<HistoryEntry>> {
    let limit = page_size(page.limit)?;
    server.ask_node(refresh_traders(&server, &[account.0])).await;
    // In a task of its own, so that a long search goes on after this answer.
    server.ask_node(async { tokio::spawn(complete_history(server.shared.clone(), account.0)).await }).await;
    server.flush().await?;
    server.archive.history(account.0, page.before, limit).await.map(Json)
}

/// The domains nearest liquidation.
#[utoipa::path(
    get, path = "/v1/risk", operation_id = "risk",
    params(Top),
    responses((status = OK, body = Vec<DomainAtRisk>))
)]
pub async fn at_risk(server: State, Query(top): Query<Top>) -> Reply<Vec<DomainAtRisk>> {
    let (limit, mut ranking, started) = (page_size(top.limit)?, server.at_risk.lock(), Instant::now());
    ranking.take_if(|(until, _)| *until <= started);
    let (_, domains) = ranking.get_or_insert_with(|| {
        let domains = server.read(|matcher| views::at_risk(matcher, RANKED));
        (started + (started.elapsed() * RANKING_SHARE).min(Duration::from_secs(5)), domains)
    });
    Ok(Json(domains.iter().take(limit).cloned().collect()))
}
