//! Placing, finding and cancelling orders.

use super::{
    extract::{Body, Path, Query},
    limits::Client,
    page_size, Reply, Server, State,
};
use crate::{
    api::*,
    chain::accounts::{poll, refresh_traders},
    matcher::{Admitted, Entry, Matcher},
    views,
};
use axum::{Extension, Json};
use ballast_client::{Pubkey, SignedTicket};
use ballast_engine::{order::message::ENVELOPE_PREFIX, Error};
use std::collections::BTreeMap;

/// What comes between the prefix and the text in each of the off-chain envelopes that the program accepts.
const ENVELOPE_HEADERS: [usize; 3] = [4, 34, 69];

/// Places an order. The answer comes once it is on disk. Placing the same order again changes nothing.
#[utoipa::path(
    post, path = "/v1/orders", operation_id = "place_order",
    request_body = SignedOrder,
    responses((status = OK, body = Order))
)]
pub async fn place(server: State, Body(order): Body<SignedOrder>) -> Reply<Order> {
    let mut placed = place_all(&server, &[order]).await?;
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
    if orders.len() > MAX_BATCH {
        return Err(Code::InvalidRequest.because(format!("A batch holds at most {MAX_BATCH} orders")));
    }
    server.gate.charge(client.0, orders.len().saturating_sub(1))?;
    let placement = |placed| match placed {
        Ok(order) => Placement { order: Some(order), error: None },
        Err(refusal) => Placement { order: None, error: Some(refusal) },
    };
    Ok(Json(place_all(&server, &orders).await?.into_iter().map(placement).collect()))
}

/// Whether a refusal may only mean that the relayer has not yet seen a change on chain, such as a deposit.
pub fn may_be_outdated(refusal: &Refusal) -> bool {
    use Error::*;
    refusal.is(Code::UnknownAccount)
        || refusal.rule().is_some_and(|rule| !matches!(rule, PostOnly | OrderExpired | InvalidSize | InvalidPrice))
}

/// Reads these accounts and the markets from the chain, if it answers quickly.
pub async fn catch_up(server: &Server, accounts: &[Pubkey]) {
    server.ask_node(async { tokio::join!(refresh_traders(server, accounts), poll(server)) }).await;
}

async fn place_all(server: &Server, orders: &[SignedOrder]) -> Result<Vec<Result<Order, Refusal>>, Refusal> {
    server.link.ensure_reachable()?;
    let mut results = try_all(server, &orders.iter().collect::<Vec<_>>()).await?;
    let doubted: Vec<_> = (0..orders.len()).filter(|at| results[*at].as_ref().is_err_and(may_be_outdated)).collect();
    if !doubted.is_empty() {
        let again: Vec<_> = doubted.iter().map(|at| &orders[*at]).collect();
        let mut accounts: Vec<_> = again.iter().map(|order| order.account.0).collect();
        accounts.dedup();
        catch_up(server, &accounts).await;
        doubted.into_iter().zip(try_all(server, &again).await?).for_each(|(at, result)| results[at] = result);
    }
    results.iter().filter_map(|result| result.as_ref().err()).for_each(|refusal| server.metrics.refused(&refusal.code));
    Ok(results)
}

/// Signatures are verified between two holds of the lock, so that they are verified in parallel.
async fn try_all(server: &Server, orders: &[&SignedOrder]) -> Result<Vec<Result<Order, Refusal>>, Refusal> {
    let read = |matcher: &Matcher, order: &SignedOrder| -> Result<SignedTicket, Refusal> {
        matcher.market_named(&order.market)?;
        Ok(order.ticket(&matcher.snapshot)?)
    };
    let tickets: Vec<_> = server.read(|matcher| orders.iter().map(|order| read(matcher, order)).collect());
    let verified = tickets.into_iter().map(|signed| signed.and_then(|signed| Ok(signed.verify().map(|()| signed)?)));
    let verified: Vec<_> = verified.collect();

    let admit = |matcher: &mut Matcher, signed: SignedTicket, order: &SignedOrder| {
        let hash = signed.hash;
        Ok(match matcher.place(signed, order.immediate_or_cancel)? {
            Admitted::Order(id) => {
                matcher.entry(id).map(|entry| views::order(&matcher.snapshot, entry)).transpose()?.ok_or(hash)
            }
            Admitted::Spent => Err(hash),
        })
    };
    let admit_all = |matcher: &mut Matcher| -> Vec<Result<_, Refusal>> {
        verified.into_iter().zip(orders).map(|(signed, order)| admit(matcher, signed?, order)).collect()
    };
    let mut results = Vec::with_capacity(orders.len());
    for admitted in server.change_durably(admit_all).await? {
        results.push(match admitted {
            Ok(Ok(order)) => Ok(order),
            Ok(Err(hash)) => find(server, hash).await?.ok_or_else(|| {
                Code::NonceUsed.because("An earlier order had this nonce, or a higher one in its slot; use next_nonce")
            }),
            Err(refusal) => Err(refusal),
        });
    }
    Ok(results)
}

async fn find(server: &Server, hash: [u8; 32]) -> Result<Option<Order>, Refusal> {
    let entry = match server.change_durably(|matcher| matcher.order(&hash).cloned()).await? {
        Some(unfinished) => Some(unfinished),
        None => server.archive.order(hash).await?,
    };
    Ok(server.read(|matcher| entry.map(|entry| views::order(&matcher.snapshot, &entry)).transpose())?)
}

/// One order, by its hash.
#[utoipa::path(
    get, path = "/v1/orders/{hash}", operation_id = "order",
    params(("hash" = String, Path)),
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
    params(OrderQuery),
    responses((status = OK, body = Vec<Order>))
)]
pub async fn list(server: State, Query(query): Query<OrderQuery>) -> Reply<Vec<Order>> {
    let (account, state, limit) = (query.account.0, query.state.unwrap_or_default(), page_size(query.limit)?);
    let named = |name: &String| server.read(|matcher| matcher.market_named(name).map(|market| market.id()));
    let market = query.market.as_ref().map(named).transpose()?;
    let wanted = |entry: &&Entry| state != OrderState::Finished && market.is_none_or(|market| market == entry.market());
    let unfinished =
        |matcher: &mut Matcher| matcher.orders_of(&account).filter(wanted).map(|it| (it.id, it.clone())).collect();
    let mut entries: BTreeMap<_, _> = server.change_durably(unfinished).await?;
    if state != OrderState::Open {
        entries.extend(server.archive.orders(account, market, limit).await?.into_iter().map(|entry| (entry.id, entry)));
    }
    let newest = entries.values().rev().take(limit);
    Ok(Json(server.read(|matcher| newest.filter_map(|entry| views::order(&matcher.snapshot, entry).ok()).collect())))
}

/// Cancels orders by hash, or all below a nonce. The answer comes once that is on disk.
#[utoipa::path(
    post, path = "/v1/orders/cancel", operation_id = "cancel_orders",
    request_body = Cancel,
    responses((status = OK, body = Vec<Order>))
)]
pub async fn cancel(server: State, Body(cancel): Body<Cancel>) -> Reply<Vec<Order>> {
    verify(&cancel, server.read(|matcher| matcher.key))?;
    let apply = |matcher: &mut Matcher| -> Result<Vec<Order>, Refusal> {
        let ids = matcher.cancel(&cancel)?;
        Ok(ids.iter().filter_map(|id| views::order(&matcher.snapshot, matcher.entry(*id)?).ok()).collect())
    };
    let mut result = server.change_durably(apply).await?;
    if result.as_ref().is_err_and(may_be_outdated) {
        catch_up(&server, &[cancel.account.0]).await;
        result = server.change_durably(apply).await?;
    }
    // An order that had already finished is reported as it ended, so that a cancel is safe to repeat.
    let mut orders = result?;
    for hash in &cancel.orders {
        if orders.iter().all(|order| order.hash != *hash) {
            orders.extend(find(&server, hash.0).await?.filter(|order| order.account == cancel.account));
        }
    }
    if let ([], [hash, ..]) = (&orders[..], &cancel.orders[..]) {
        return Err(Code::UnknownOrder.because(format!("The account has no order {hash}")));
    }
    Ok(Json(orders))
}

fn verify(cancel: &Cancel, relayer: Pubkey) -> Result<(), Refusal> {
    let by_hash =
        (1..=MAX_BATCH).contains(&cancel.orders.len()) && cancel.below_nonce.is_none() && cancel.market.is_none();
    if !(by_hash || cancel.orders.is_empty() && cancel.below_nonce.is_some()) {
        return Err(Code::InvalidRequest.because(format!("Give either 1 to {MAX_BATCH} orders, or below_nonce")));
    }
    let text = cancel.text(relayer.into());
    let message = cancel.message.as_ref().map_or(text.as_bytes(), |message| &message.0);
    let is_envelope =
        |header: &[u8]| header.strip_prefix(ENVELOPE_PREFIX).is_some_and(|it| ENVELOPE_HEADERS.contains(&it.len()));
    let is_the_text =
        message.strip_suffix(text.as_bytes()).is_some_and(|header| header.is_empty() || is_envelope(header));
    if !(is_the_text && cancel.signature.0.verify(cancel.signer.0.as_ref(), message)) {
        return Err(Code::InvalidSignature.because(format!("The signature is not the signer's of: {text}")));
    }
    Ok(())
}
