//! Routes about what has happened to an account's money.

use super::{
    extract::{Path, Query},
    page_size, Reply, Server, State,
};
use crate::{
    api::{Address, Code, Decimal, Hash, HistoryEntry, Page, Refusal, Signature, Statement},
    chain::history,
    statement::csv,
    store::{Cursor, Truth},
};
use axum::{
    body::Body,
    http::header,
    response::{IntoResponse, Response},
    Json,
};
use ballast_client::Pubkey;
use futures::{stream, StreamExt};
use std::time::Duration;

/// How long a request waits for a history to be worked out. What is done by then stays done.
const PATIENCE: Duration = Duration::from_secs(20);
const ROWS_AT_ONCE: usize = 1_000;

/// Everything that changed an account's balance, newest first.
#[utoipa::path(
    get, path = "/v1/accounts/{account}/history", operation_id = "history",
    params(("account" = Address, Path), Page),
    responses((status = OK, body = Vec<HistoryEntry>))
)]
pub async fn entries(
    server: State,
    Path(account): Path<Address>,
    Query(page): Query<Page>,
) -> Reply<Vec<HistoryEntry>> {
    let limit = page_size(page.limit)?;
    server.archive.history(prepare(&server, account.0).await?, None, page.before, limit).await.map(Json)
}

/// The totals of an account's history, and whether they explain its balance.
#[utoipa::path(
    get, path = "/v1/accounts/{account}/statement", operation_id = "statement",
    params(("account" = Address, Path)),
    responses((status = OK, body = Statement))
)]
pub async fn totals(server: State, Path(account): Path<Address>) -> Reply<Statement> {
    server.archive.statement(prepare(&server, account.0).await?).await.map(Json)
}

/// An order's fills, newest first. They outlast the order.
#[utoipa::path(
    get, path = "/v1/orders/{hash}/fills", operation_id = "fills",
    params(("hash" = Hash, Path), Page),
    responses((status = OK, body = Vec<HistoryEntry>))
)]
pub async fn fills(server: State, Path(order): Path<Hash>, Query(page): Query<Page>) -> Reply<Vec<HistoryEntry>> {
    let limit = page_size(page.limit)?;
    server.flush().await?;
    let Some(account) = server.archive.filler(order).await? else { return Ok(Json(Vec::new())) };
    restate(&server, account).await?;
    server.archive.history(history::truth(&server, account)?, Some(order), page.before, limit).await.map(Json)
}

/// An account's whole history as CSV, oldest first.
#[utoipa::path(
    get, path = "/v1/accounts/{account}/history.csv", operation_id = "history_csv",
    params(("account" = Address, Path)),
    responses((status = OK, body = String, content_type = "text/csv"))
)]
pub async fn export(server: State, Path(account): Path<Address>) -> Result<Response, Refusal> {
    let (truth, server) = (prepare(&server, account.0).await?, server.0);
    let rows = stream::try_unfold(Some(((-1, 0), Decimal::ZERO)), move |left| {
        let server = server.clone();
        async move {
            let Some((after, sum)) = left else { return Ok(None) };
            next_rows(&server, truth, after, sum).await.map(Some)
        }
    });
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8".to_string()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"ballast-{account}.csv\"")),
    ];
    Ok((headers, Body::from_stream(stream::iter([Ok(csv::HEADER.to_string())]).chain(rows))).into_response())
}

/// Some rows, and unless they are the last, where to go on and the sum of the changes so far.
async fn next_rows(
    server: &Server,
    truth: Truth,
    after: Cursor,
    sum: Decimal,
) -> Result<(String, Option<(Cursor, Decimal)>), Refusal> {
    let page = server.archive.history_after(truth, after, ROWS_AT_ONCE).await?;
    let sum = page.iter().try_fold(sum, |sum, (_, entry)| sum.checked_add(entry.change)).unwrap_or(sum);
    let mut rows: String = page.iter().map(|(_, entry)| csv::row(entry)).collect();
    let next = page.get(ROWS_AT_ONCE - 1).map(|(cursor, _)| (*cursor, sum));
    if let Some(rest) = truth.balance.checked_sub(sum).filter(|rest| next.is_none() && *rest != Decimal::ZERO) {
        let entry = HistoryEntry::unexplained(server.read(|matcher| matcher.now), Signature(Default::default()), rest);
        rows += &csv::row(&HistoryEntry { balance: truth.balance, ..entry });
    }
    Ok((rows, next))
}

async fn prepare(server: &Server, account: Pubkey) -> Result<Truth, Refusal> {
    server.ask_node(history::refresh(server, account)).await;
    let truth = history::truth(server, account)?;
    // In a task of its own, so that a long search goes on after this answer.
    server.ask_node(async { tokio::spawn(history::complete(server.shared.clone(), truth)).await }).await;
    restate(server, account).await.map(|()| truth)
}

async fn restate(server: &Server, account: Pubkey) -> Result<(), Refusal> {
    let late = |_| Code::Unavailable.because("This account's history is still being worked out; ask again");
    tokio::time::timeout(PATIENCE, history::restate(server, account)).await.map_err(late)?
}
