//! Finding orders, unfinished or in the archive.

use super::{
    extract::{Path, Query},
    page_of, Reply, Server, State,
};
use crate::{
    api::*,
    matcher::{report, Entry, Matcher},
};
use axum::Json;
use std::collections::BTreeMap;

pub async fn find(server: &Server, hash: [u8; 32]) -> Result<Option<Order>, Refusal> {
    let entry = match server.change_durably(|matcher| matcher.order(&hash).cloned()).await? {
        Some(unfinished) => Some(unfinished),
        None => server.archive.order(hash).await?,
    };
    Ok(server.read(|matcher| entry.map(|entry| report(&matcher.snapshot, &entry)).transpose())?)
}

/// One order, by its hash.
#[utoipa::path(
    get, path = "/v1/orders/{hash}", operation_id = "order",
    params(("hash" = Hash, Path)),
    responses((status = OK, body = Order))
)]
pub async fn one(server: State, Path(hash): Path<Hash>) -> Reply<Order> {
    find(&server, hash.0)
        .await?
        .map(Json)
        .ok_or_else(|| Code::UnknownOrder.because(format!("There is no order {hash}")))
}

/// An account's orders, newest first.
#[utoipa::path(
    get, path = "/v1/orders", operation_id = "orders",
    params(OrderSearch),
    responses((status = OK, body = Vec<Order>))
)]
pub async fn list(server: State, Query(query): Query<OrderSearch>) -> Reply<Vec<Order>> {
    let (account, limit) = (query.account.0, page_of(query.limit, MOST_ORDERS_LISTED)?);
    let state = query.state.unwrap_or(if query.client_id.is_some() { OrderState::All } else { OrderState::Open });
    let named = |name: &String| server.read(|matcher| matcher.market_named(name).map(|market| market.id()));
    let market = query.market.as_ref().map(named).transpose()?;
    let wanted = |entry: &&Entry| {
        state != OrderState::Finished
            && market.is_none_or(|market| market == entry.market())
            && (query.client_id.is_none() || query.client_id == entry.client_id)
    };
    let unfinished =
        |matcher: &mut Matcher| matcher.orders_of(&account).filter(wanted).map(|it| (it.id, it.clone())).collect();
    let mut entries: BTreeMap<_, _> = server.change_durably(unfinished).await?;
    if state != OrderState::Open {
        let finished = server.archive.orders(account, market, query.client_id.clone(), limit).await?;
        entries.extend(finished.into_iter().map(|entry| (entry.id, entry)));
    }
    let newest = entries.values().rev().take(limit);
    Ok(Json(server.read(|matcher| newest.filter_map(|entry| report(&matcher.snapshot, entry).ok()).collect())))
}
