//! The routes that change orders. Each answers once the change is on disk, and is safe to repeat.

use super::{entry::Sender, extract::Body, limits::Client, Reply, State};
use crate::api::*;
use axum::{Extension, Json};

fn sender(server: &State, Extension(client): Extension<Client>) -> Sender<'_> {
    Sender { server, client, connection: None }
}

/// Places an order. The answer comes once it is on disk. Placing the same order again changes nothing.
#[utoipa::path(
    post, path = "/v1/orders", operation_id = "place_order",
    request_body = SignedOrder,
    responses((status = OK, body = Order))
)]
pub async fn place(server: State, client: Extension<Client>, Body(order): Body<SignedOrder>) -> Reply<Order> {
    let mut placed = sender(&server, client).place(vec![order]).await?.await?;
    placed.pop().unwrap_or_else(|| Err(Code::Unavailable.because("The order got no answer"))).map(Json)
}

/// Places up to 64 orders in sequence, and answers for each.
#[utoipa::path(
    post, path = "/v1/orders/batch", operation_id = "place_orders",
    request_body = Vec<SignedOrder>,
    responses((status = OK, body = Vec<Placement>))
)]
pub async fn place_batch(
    server: State,
    client: Extension<Client>,
    Body(orders): Body<Vec<SignedOrder>>,
) -> Reply<Vec<Placement>> {
    Ok(Json(sender(&server, client).place(orders).await?.await?.into_iter().map(Placement::from).collect()))
}

/// Places up to 64 orders of one account, such as an entry and its exits: all of them, or none.
#[utoipa::path(
    post, path = "/v1/orders/together", operation_id = "place_orders_together",
    request_body = Vec<SignedOrder>,
    responses((status = OK, body = Vec<Order>))
)]
pub async fn place_together(
    server: State,
    client: Extension<Client>,
    Body(orders): Body<Vec<SignedOrder>>,
) -> Reply<Vec<Order>> {
    sender(&server, client).place_together(orders).await?.await.map(Json)
}

/// Cancels orders by hash, or those below a nonce.
#[utoipa::path(
    post, path = "/v1/orders/cancel", operation_id = "cancel_orders",
    request_body = Cancellation,
    responses((status = OK, body = Vec<Order>))
)]
pub async fn cancel(server: State, client: Extension<Client>, Body(cancel): Body<Cancellation>) -> Reply<Vec<Order>> {
    sender(&server, client).cancel(cancel).await?.await.map(Json)
}

/// Cancels and places in one step, with nobody's order between: all of it, or nothing.
#[utoipa::path(
    post, path = "/v1/orders/replace", operation_id = "replace_orders",
    request_body = Replace,
    responses((status = OK, body = Replaced))
)]
pub async fn replace(server: State, client: Extension<Client>, Body(replace): Body<Replace>) -> Reply<Replaced> {
    sender(&server, client).replace(replace).await?.await.map(Json)
}

/// Sets or removes the time at which all of an account's orders are cancelled.
#[utoipa::path(
    post, path = "/v1/orders/deadline", operation_id = "set_deadline",
    request_body = SetDeadline,
    responses((status = OK, body = Protection))
)]
pub async fn set_deadline(
    server: State,
    client: Extension<Client>,
    Body(request): Body<SetDeadline>,
) -> Reply<Protection> {
    sender(&server, client).set_deadline(request).await?.await.map(Json)
}

/// Sets or removes the limit on how fast an account's quotes in a market may fill.
#[utoipa::path(
    post, path = "/v1/orders/fill-limit", operation_id = "set_fill_limit",
    request_body = SetFillLimit,
    responses((status = OK, body = Protection))
)]
pub async fn set_fill_limit(
    server: State,
    client: Extension<Client>,
    Body(request): Body<SetFillLimit>,
) -> Reply<Protection> {
    sender(&server, client).set_fill_limit(request).await?.await.map(Json)
}
