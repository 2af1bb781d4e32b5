//! Routes about the exchange and its markets.

use super::{
    extract::{Path, Query},
    page_size, Reply, Server, State,
};
use crate::{api::*, chain::accounts, matcher::Matcher, views};
use axum::{
    http::{header, StatusCode},
    response::IntoResponse,
    Json,
};
use std::sync::atomic::Ordering;

pub const DEFAULT_DEPTH: u32 = 50;

/// Addresses, collateral assets and limits.
#[utoipa::path(get, path = "/v1/exchange", operation_id = "exchange", responses((status = OK, body = Exchange)))]
pub async fn exchange(server: State) -> Json<Exchange> {
    Json(server.read(|matcher| views::exchange(matcher, &server.config)))
}

/// Whether the relayer can accept orders. The status is 503 while it cannot.
#[utoipa::path(
    get, path = "/v1/status", operation_id = "status",
    responses((status = OK, body = Status), (status = 503, body = Status))
)]
pub async fn status(server: State) -> (StatusCode, Json<Status>) {
    let (ready, slot) = (server.link.is_reachable(), server.link.slot.load(Ordering::Relaxed));
    let status = server.read(|it| Status {
        ready,
        slot,
        time: it.now,
        open_orders: it.order_count(),
        settling: it.match_count(),
    });
    (if ready { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }, Json(status))
}

/// Prometheus metrics.
#[utoipa::path(
    get, path = "/metrics", operation_id = "metrics",
    responses((status = OK, body = String, content_type = "application/openmetrics-text"))
)]
pub async fn metrics(server: State) -> impl IntoResponse {
    let (orders, matches) = server.read(|matcher| (matcher.order_count(), matcher.match_count()));
    server.metrics.open_orders.set(orders as i64);
    server.metrics.settling.set(matches as i64);
    server.metrics.chain_reachable.set(server.link.is_reachable().into());
    server.metrics.priority_fee.set(server.link.fee.price(std::time::Instant::now()).try_into().unwrap_or(i64::MAX));
    server.metrics.max_priority_fee.set(server.link.fee.most().try_into().unwrap_or(i64::MAX));
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], server.metrics.encode())
}

/// Every market that this relayer serves.
#[utoipa::path(get, path = "/v1/markets", operation_id = "markets", responses((status = OK, body = Vec<Market>)))]
pub async fn list(server: State) -> Json<Vec<Market>> {
    Json(server.read(|matcher| all(&server, matcher)))
}

/// A market that was just listed is left out until all of its accounts have been read.
pub fn all(server: &Server, matcher: &Matcher) -> Vec<Market> {
    let days = server.days.lock();
    matcher.markets().filter_map(|market| views::market(matcher, market, &days).ok()).collect()
}

/// One market's prices, funding, open interest and parameters.
#[utoipa::path(
    get, path = "/v1/markets/{market}", operation_id = "market",
    params(("market" = String, Path)),
    responses((status = OK, body = Market))
)]
pub async fn one(server: State, Path(market): Path<String>) -> Reply<Market> {
    server.read(|matcher| Ok(Json(views::market(matcher, matcher.market_named(&market)?, &server.days.lock())?)))
}

/// The size at each price that is free to match.
#[utoipa::path(
    get, path = "/v1/markets/{market}/book", operation_id = "book",
    params(("market" = String, Path), BookQuery),
    responses((status = OK, body = Book))
)]
pub async fn book(server: State, Path(market): Path<String>, Query(query): Query<BookQuery>) -> Reply<Book> {
    let depth = page_size(query.depth.or(Some(DEFAULT_DEPTH)))?;
    server.read(|matcher| Ok(Json(views::book(matcher, matcher.market_named(&market)?, depth))))
}

/// Confirmed trades, newest first.
#[utoipa::path(
    get, path = "/v1/markets/{market}/trades", operation_id = "trades",
    params(("market" = String, Path), Page),
    responses((status = OK, body = Vec<Trade>))
)]
pub async fn trades(server: State, Path(market): Path<String>, Query(page): Query<Page>) -> Reply<Vec<Trade>> {
    let market = server.read(|matcher| matcher.market_named(&market).map(|market| market.id()))?;
    server.flush().await?;
    server.archive.trades(market, page.before, page_size(page.limit)?).await.map(Json)
}

/// Past funding rates, newest first.
#[utoipa::path(
    get, path = "/v1/markets/{market}/funding", operation_id = "funding",
    params(("market" = String, Path), Page),
    responses((status = OK, body = Vec<FundingRate>))
)]
pub async fn funding(server: State, Path(market): Path<String>, Query(page): Query<Page>) -> Reply<Vec<FundingRate>> {
    let market = server.read(|matcher| matcher.market_named(&market).map(|market| market.id()))?;
    server.flush().await?;
    server.archive.fundings(market, page.before, page_size(page.limit)?).await.map(Json)
}

/// Candles of marks and trades, oldest first.
#[utoipa::path(
    get, path = "/v1/markets/{market}/candles", operation_id = "candles",
    params(("market" = String, Path), CandleQuery),
    responses((status = OK, body = Vec<Candle>))
)]
pub async fn candles(
    server: State,
    Path(market): Path<String>,
    Query(query): Query<CandleQuery>,
) -> Reply<Vec<Candle>> {
    let (market, units) = server.read(|matcher| matcher.market_named(&market).map(|it| (it.id(), it.units)))?;
    let (interval, until) = (query.interval.unwrap_or_default() as i64, query.until.unwrap_or(i64::MAX));
    server.flush().await?;
    let bars = server.archive.candles(market, interval, until, page_size(query.limit)?).await?;
    Ok(Json(bars.iter().map(|bar| views::candle(bar, &units)).collect()))
}

/// Each market's insurance pool.
#[utoipa::path(
    get, path = "/v1/insurance", operation_id = "insurance",
    params(InsuranceQuery),
    responses((status = OK, body = Vec<InsurancePool>))
)]
pub async fn insurance(server: State, Query(query): Query<InsuranceQuery>) -> Reply<Vec<InsurancePool>> {
    let owner = query.owner.map(|owner| owner.0);
    if let Some(owner) = owner {
        let addresses: Vec<_> = server.read(|matcher| {
            let stake = |market| matcher.snapshot.addresses.stake(market, &owner);
            matcher.markets().flat_map(|market| [stake(&market.address), market.pool_address]).collect()
        });
        server.ask_node(accounts::refresh(&server, &addresses)).await;
    }
    Ok(Json(server.read(|matcher| views::pools(matcher, owner))?))
}

/// Forced trades, newest first.
#[utoipa::path(
    get, path = "/v1/liquidations", operation_id = "liquidations",
    params(Top),
    responses((status = OK, body = Vec<Trade>))
)]
pub async fn liquidations(server: State, Query(top): Query<Top>) -> Reply<Vec<Trade>> {
    server.flush().await?;
    server.archive.forced_trades(page_size(top.limit)?).await.map(Json)
}

/// Changes that have been announced and not yet applied.
#[utoipa::path(
    get, path = "/v1/changes", operation_id = "changes",
    responses((status = OK, body = Vec<PendingChange>))
)]
pub async fn changes(server: State) -> Json<Vec<PendingChange>> {
    Json(server.read(|matcher| views::changes(&matcher.snapshot)))
}

/// The newest messages from Pyth Lazer, for a transaction to carry: each feed alone, and in groups of up to eight.
#[utoipa::path(get, path = "/v1/prices", operation_id = "signed_prices", responses((status = OK, body = Vec<SignedPrices>)))]
pub async fn signed_prices(server: State) -> Json<Vec<SignedPrices>> {
    let latest = server.read(|matcher| matcher.carrier.latest().clone());
    let messages = latest.messages().map(|message| SignedPrices {
        feeds: message.feeds.iter().map(|feed| feed.id).collect(),
        time: message.seconds(),
        message: Bytes(message.to_bytes()),
    });
    Json(messages.collect())
}
