//! Placing, finding and cancelling orders.

use super::{
    extract::{Body, Path, Query},
    limits::Client,
    page_size, Reply, Server, State,
};
use crate::{
    api::*,
    chain::accounts::{poll, refresh_traders},
    matcher::{report, Admitted, Entry, Matcher, Request},
};
use axum::{Extension, Json};
use ballast_client::Pubkey;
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
    let account = orders.first().map(|order| order.account);
    let account = account.filter(|it| orders.len() <= MAX_BATCH && orders.iter().all(|order| order.account == *it));
    let account =
        account.ok_or_else(|| Code::InvalidRequest.because(format!("Give 1 to {MAX_BATCH} orders of one account")))?;
    server.gate.charge(client.0, orders.len() - 1)?;
    prepare(&server, &orders).await?;
    let mut placed = try_together(&server, &orders, false).await;
    if placed.as_ref().is_err_and(may_be_outdated) {
        catch_up(&server, &[account.0]).await;
        placed = try_together(&server, &orders, true).await;
    }
    placed.inspect_err(|refusal| server.metrics.refused(&refusal.code)).map(Json)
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
    prepare(server, orders).await?;
    let mut results = try_all(server, &orders.iter().collect::<Vec<_>>(), false).await?;
    let doubted: Vec<_> = (0..orders.len()).filter(|at| results[*at].as_ref().is_err_and(may_be_outdated)).collect();
    if !doubted.is_empty() {
        let again: Vec<_> = doubted.iter().map(|at| &orders[*at]).collect();
        let mut accounts: Vec<_> = again.iter().map(|order| order.account.0).collect();
        accounts.dedup();
        catch_up(server, &accounts).await;
        doubted.into_iter().zip(try_all(server, &again, true).await?).for_each(|(at, result)| results[at] = result);
    }
    results.iter().filter_map(|result| result.as_ref().err()).for_each(|refusal| server.metrics.refused(&refusal.code));
    Ok(results)
}

/// A stop counts the marks and trades that come after it, so the relayer must know which came before.
async fn prepare(server: &Server, orders: &[SignedOrder]) -> Result<(), Refusal> {
    server.link.ensure_reachable()?;
    let is_stop = |it: &Conditions| it.position || it.trigger.is_some() || it.trail.is_some();
    let stops = orders.iter().filter(|order| order.conditions.as_ref().is_some_and(is_stop));
    let mut accounts: Vec<_> = stops.map(|order| order.account.0).collect();
    accounts.dedup();
    if !accounts.is_empty() {
        catch_up(server, &accounts).await;
    }
    Ok(())
}

/// Signatures are verified between two holds of the lock, so that they are verified in parallel.
fn verified(server: &Server, orders: &[&SignedOrder]) -> Vec<Result<Request, Refusal>> {
    let read = |matcher: &Matcher, order: &SignedOrder| -> Result<Request, Refusal> {
        matcher.market_named(&order.market)?;
        let (signed, conditions) = (order.ticket(&matcher.snapshot)?, order.conditions.clone());
        Ok(Request { signed, immediate_or_cancel: order.immediate_or_cancel, conditions })
    };
    let requests: Vec<_> = server.read(|matcher| orders.iter().map(|order| read(matcher, order)).collect());
    requests.into_iter().map(|request| request.and_then(|it| Ok(it.signed.verify().map(|()| it)?))).collect()
}

async fn try_all(
    server: &Server,
    orders: &[&SignedOrder],
    is_last_try: bool,
) -> Result<Vec<Result<Order, Refusal>>, Refusal> {
    let requests = verified(server, orders);
    let admit = |matcher: &mut Matcher, request: Request| {
        let admitted = matcher.place(&request).inspect_err(|refusal| {
            if request.conditions.is_some() && (is_last_try || !may_be_outdated(refusal)) {
                matcher.spend(&request);
            }
        })?;
        report(matcher, admitted, &request)
    };
    let admit_all =
        |matcher: &mut Matcher| -> Vec<_> { requests.into_iter().map(|request| admit(matcher, request?)).collect() };
    let mut results = Vec::with_capacity(orders.len());
    for (reported, order) in server.change_durably(admit_all).await?.into_iter().zip(orders) {
        results.push(match reported {
            Ok(reported) => look_up(server, reported, order).await?,
            Err(refusal) => Err(refusal),
        });
    }
    Ok(results)
}

async fn try_together(server: &Server, orders: &[SignedOrder], is_last_try: bool) -> Result<Vec<Order>, Refusal> {
    let at = |place: usize, refusal: Refusal| Refusal {
        message: format!("Order {} of {}: {}", place + 1, orders.len(), refusal.message),
        ..refusal
    };
    let checked = verified(server, &orders.iter().collect::<Vec<_>>());
    let fault = checked.iter().enumerate().find_map(|(place, it)| Some((place, it.as_ref().err()?.clone())));
    let requests: Vec<_> = checked.into_iter().flatten().collect();
    let admit = |matcher: &mut Matcher| match fault.map_or_else(|| matcher.place_together(&requests), Err) {
        Ok(admitted) => admitted.into_iter().zip(&requests).map(|(it, request)| report(matcher, it, request)).collect(),
        Err((place, refusal)) => {
            if is_last_try || !may_be_outdated(&refusal) {
                requests.iter().for_each(|request| matcher.spend(request));
            }
            Err(at(place, refusal))
        }
    };
    let reports: Result<Vec<_>, _> = server.change_durably(admit).await?;
    let mut placed = Vec::with_capacity(orders.len());
    for (place, (reported, order)) in reports?.into_iter().zip(orders).enumerate() {
        placed.push(look_up(server, reported, order).await?.map_err(|refusal| at(place, refusal))?);
    }
    Ok(placed)
}

/// The order, or the hash by which the archive may have it.
type Reported = Result<Order, [u8; 32]>;

fn report(matcher: &Matcher, admitted: Admitted, request: &Request) -> Result<Reported, Refusal> {
    let entry = match admitted {
        Admitted::Order(id) => matcher.entry(id),
        Admitted::Spent => None,
    };
    Ok(entry.map(|entry| report(&matcher.snapshot, entry)).transpose()?.ok_or(request.signed.hash))
}

async fn look_up(server: &Server, reported: Reported, order: &SignedOrder) -> Result<Result<Order, Refusal>, Refusal> {
    let missing = || match order.conditions.as_ref().and_then(|conditions| conditions.replaces) {
        Some(hash) => Code::UnknownOrder.because(format!("The order {hash} is not open")),
        None => Admitted::refusal(),
    };
    Ok(match reported {
        Ok(order) => Ok(order),
        Err(hash) => find(server, hash).await?.ok_or_else(missing),
    })
}

async fn find(server: &Server, hash: [u8; 32]) -> Result<Option<Order>, Refusal> {
    let entry = match server.change_durably(|matcher| matcher.order(&hash).cloned()).await? {
        Some(unfinished) => Some(unfinished),
        None => server.archive.order(hash).await?,
    };
    Ok(server.read(|matcher| entry.map(|entry| report(&matcher.snapshot, &entry)).transpose())?)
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
    Ok(Json(server.read(|matcher| newest.filter_map(|entry| report(&matcher.snapshot, entry).ok()).collect())))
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
        Ok(ids.iter().filter_map(|id| report(&matcher.snapshot, matcher.entry(*id)?).ok()).collect())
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
