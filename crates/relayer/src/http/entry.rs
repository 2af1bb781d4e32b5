//! The requests that change orders, over HTTP or a WebSocket.
//!
//! Each returns once it has taken effect in memory, with a [`Pending`] reply that waits for the disk. So a WebSocket
//! applies its requests in sequence, and has many of them in one commit.

use super::{limits::Client, lookup::find, proof::verify, Server};
use crate::{
    api::*,
    chain::accounts::{poll, refresh_traders},
    matcher::{report, Admitted, ConnectionId, Matcher, Objection, OrderId, Request},
    store::Commit,
};
use ballast_client::Pubkey;
use ballast_engine::Error;
use futures::{future::BoxFuture, FutureExt};

pub type Pending<'a, T> = BoxFuture<'a, Result<T, Refusal>>;
type Applied<'a, T> = Result<Pending<'a, T>, Refusal>;
/// The order, or the hash by which the archive may have it.
type Reported = Result<Order, [u8; 32]>;

/// Who sends requests.
#[derive(Clone, Copy)]
pub struct Sender<'a> {
    pub server: &'a Server,
    pub client: Client,
    pub connection: Option<ConnectionId>,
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

impl<'a> Sender<'a> {
    /// Places each order on its own.
    pub async fn place(self, orders: Vec<SignedOrder>) -> Applied<'a, Vec<Result<Order, Refusal>>> {
        if orders.len() > MAX_BATCH {
            return Err(Code::InvalidRequest.because(format!("A batch holds at most {MAX_BATCH} orders")));
        }
        self.prepare(&orders).await?;
        let (mut results, mut commit) = self.try_each(&orders.iter().collect::<Vec<_>>(), false);
        let doubted: Vec<_> =
            (0..orders.len()).filter(|at| results[*at].as_ref().is_err_and(may_be_outdated)).collect();
        if !doubted.is_empty() {
            let again: Vec<_> = doubted.iter().map(|at| &orders[*at]).collect();
            let mut accounts: Vec<_> = again.iter().map(|order| order.account.0).collect();
            accounts.dedup();
            catch_up(self.server, &accounts).await;
            let retried;
            (retried, commit) = self.try_each(&again, true);
            doubted.into_iter().zip(retried).for_each(|(at, result)| results[at] = result);
        }
        let reply = async move {
            commit.on_disk().await?;
            let mut placed = Vec::with_capacity(orders.len());
            for (result, order) in results.into_iter().zip(&orders) {
                let result = match result {
                    Ok(reported) => self.look_up(reported, order).await?,
                    Err(refusal) => Err(refusal),
                };
                placed.push(result.inspect_err(|refusal| self.server.metrics.refused(&refusal.code)));
            }
            Ok(placed)
        };
        Ok(reply.boxed())
    }

    pub async fn place_together(self, orders: Vec<SignedOrder>) -> Applied<'a, Vec<Order>> {
        let account = one_account(None, &orders)?;
        let apply = |matcher: &mut Matcher, requests: &[Request]| Ok((Vec::new(), matcher.place_together(requests)?));
        let pending = self.all_or_none(account, orders, true, apply).await?;
        Ok(async move { Ok(pending.await?.placed) }.boxed())
    }

    pub async fn replace(self, Replace { cancel, orders }: Replace) -> Applied<'a, Replaced> {
        let account = one_account(cancel.as_ref(), &orders)?;
        if let Some(cancel) = &cancel {
            self.verify_cancel(cancel)?;
            self.ensure_known(cancel).await?;
        }
        let has_conditions = orders.iter().any(|order| order.conditions.is_some());
        let apply = |matcher: &mut Matcher, requests: &[Request]| matcher.replace(cancel.as_ref(), requests);
        let pending = self.all_or_none(account, orders, has_conditions, apply).await?;
        let reply = async move {
            let mut replaced = pending.await?;
            if let Some(mut cancel) = cancel {
                cancel.orders.retain(|hash| replaced.placed.iter().all(|order| order.hash != *hash));
                self.add_finished(&cancel, &mut replaced.cancelled).await?;
            }
            Ok(replaced)
        };
        Ok(reply.boxed())
    }

    pub async fn cancel(self, cancel: Cancellation) -> Applied<'a, Vec<Order>> {
        self.verify_cancel(&cancel)?;
        let apply = |matcher: &mut Matcher| matcher.cancel(&cancel).map(|ids| reports(matcher, &ids));
        let pending = self.change(cancel.account, apply).await;
        let reply = async move {
            let mut orders = pending.await?;
            self.add_finished(&cancel, &mut orders).await?;
            match (&orders[..], &cancel.orders[..]) {
                ([], [hash, ..]) => Err(no_such_order(hash)),
                _ => Ok(orders),
            }
        };
        Ok(reply.boxed())
    }

    pub async fn set_deadline(self, request: SetDeadline) -> Applied<'a, Protection> {
        self.protect(request.account, &request, Matcher::set_deadline).await
    }

    pub async fn set_fill_limit(self, request: SetFillLimit) -> Applied<'a, Protection> {
        self.protect(request.account, &request, Matcher::set_fill_limit).await
    }

    pub fn tether(self, setting: CancelOnDisconnect) -> Pending<'a, CancelOnDisconnect> {
        let set = |matcher: &mut Matcher| self.connection.into_iter().for_each(|id| matcher.set_tether(id, setting.on));
        let ((), commit) = self.server.change_and_commit(set);
        async move { commit.on_disk().await.map(|()| setting) }.boxed()
    }

    async fn protect<R: SignedText>(
        self,
        account: Address,
        request: &R,
        set: fn(&mut Matcher, &R) -> Result<(), Refusal>,
    ) -> Applied<'a, Protection> {
        verify(request, self.server.read(|matcher| matcher.key))?;
        Ok(self.change(account, |matcher| set(matcher, request).map(|()| matcher.protection(&account.0))).await)
    }

    async fn change<T: Send + 'a>(
        self,
        account: Address,
        apply: impl Fn(&mut Matcher) -> Result<T, Refusal>,
    ) -> Pending<'a, T> {
        self.with_retry(account, |_| self.server.change_and_commit(&apply)).await
    }

    /// Tries once more if the account may have been out of date. `attempt` is told whether it is the last.
    async fn with_retry<T: Send + 'a>(
        self,
        account: Address,
        attempt: impl Fn(bool) -> (Result<T, Refusal>, Commit),
    ) -> Pending<'a, T> {
        let (mut result, mut commit) = attempt(false);
        if result.as_ref().is_err_and(may_be_outdated) {
            catch_up(self.server, &[account.0]).await;
            (result, commit) = attempt(true);
        }
        async move { commit.on_disk().await.and(result) }.boxed()
    }

    /// With `spends`, a refusal spends the orders' nonces.
    async fn all_or_none(
        self,
        account: Address,
        orders: Vec<SignedOrder>,
        spends: bool,
        apply: impl Fn(&mut Matcher, &[Request]) -> Result<(Vec<OrderId>, Vec<Admitted>), Objection>,
    ) -> Applied<'a, Replaced> {
        self.prepare(&orders).await?;
        let count = orders.len();
        let attempt = |is_last_try: bool| {
            let checked = self.verified(&orders.iter().collect::<Vec<_>>());
            let mut faults = checked.iter().enumerate().filter_map(|(place, it)| Some((place, it.as_ref().err()?)));
            let fault = faults.next().map(|(place, refusal)| Objection::to(place, refusal.clone()));
            let requests: Vec<_> = checked.into_iter().flatten().collect();
            self.server.change_and_commit(|matcher| match fault.map_or_else(|| apply(matcher, &requests), Err) {
                Ok((cancelled, admitted)) => {
                    let placed =
                        admitted.into_iter().zip(&requests).map(|(it, request)| reported(matcher, it, request));
                    Ok((reports(matcher, &cancelled), placed.collect::<Result<Vec<_>, _>>()?))
                }
                Err(Objection { place, refusal }) => {
                    if spends && (is_last_try || !may_be_outdated(&refusal)) {
                        requests.iter().for_each(|request| matcher.spend(request));
                    }
                    Err(naming(place, count, refusal))
                }
            })
        };
        let pending = self.with_retry(account, attempt).await;
        let reply = async move {
            let (cancelled, reports) = pending.await?;
            let mut placed = Vec::with_capacity(count);
            for (place, (reported, order)) in reports.into_iter().zip(&orders).enumerate() {
                placed.push(self.look_up(reported, order).await?.map_err(|it| naming(Some(place), count, it))?);
            }
            Ok(Replaced { cancelled, placed })
        };
        Ok(reply.map(move |it: Result<_, Refusal>| it.inspect_err(|it| self.server.metrics.refused(&it.code))).boxed())
    }

    /// A stop counts the marks and trades that come after it, so the relayer must know which came before.
    async fn prepare(self, orders: &[SignedOrder]) -> Result<(), Refusal> {
        self.server.gate.charge(self.client, orders.len().saturating_sub(1))?;
        if !orders.is_empty() {
            self.server.link.ensure_reachable()?;
        }
        let is_stop = |it: &Conditions| it.position || it.trigger.is_some() || it.trail.is_some();
        let stops = orders.iter().filter(|order| order.conditions.as_ref().is_some_and(is_stop));
        let mut accounts: Vec<_> = stops.map(|order| order.account.0).collect();
        accounts.dedup();
        if !accounts.is_empty() {
            catch_up(self.server, &accounts).await;
        }
        Ok(())
    }

    /// Signatures are verified between two holds of the lock, so that they are verified in parallel.
    fn verified(self, orders: &[&SignedOrder]) -> Vec<Result<Request, Refusal>> {
        let read = |matcher: &Matcher, order: &SignedOrder| -> Result<Request, Refusal> {
            matcher.market_named(&order.market)?;
            matcher.snapshot.account(&order.account.0)?;
            Ok(Request {
                signed: order.ticket(&matcher.snapshot)?,
                immediate_or_cancel: order.immediate_or_cancel,
                conditions: order.conditions.clone(),
                client_id: order.client_id.clone(),
                connection: self.connection,
            })
        };
        let requests: Vec<_> = self.server.read(|matcher| orders.iter().map(|order| read(matcher, order)).collect());
        requests.into_iter().map(|request| request.and_then(|it| Ok(it.signed.verify().map(|()| it)?))).collect()
    }

    fn try_each(self, orders: &[&SignedOrder], is_last_try: bool) -> (Vec<Result<Reported, Refusal>>, Commit) {
        let requests = self.verified(orders);
        let admit = |matcher: &mut Matcher, request: Request| {
            let admitted = matcher.place(&request).inspect_err(|refusal| {
                if request.conditions.is_some() && (is_last_try || !may_be_outdated(refusal)) {
                    matcher.spend(&request);
                }
            })?;
            reported(matcher, admitted, &request)
        };
        self.server.change_and_commit(|matcher| requests.into_iter().map(|request| admit(matcher, request?)).collect())
    }

    async fn look_up(self, reported: Reported, order: &SignedOrder) -> Result<Result<Order, Refusal>, Refusal> {
        let missing = || match order.conditions.as_ref().and_then(|conditions| conditions.replaces) {
            Some(hash) => Code::UnknownOrder.because(format!("The order {hash} is not open")),
            None => Admitted::refusal(),
        };
        Ok(match reported {
            Ok(order) => Ok(order),
            Err(hash) => find(self.server, hash).await?.ok_or_else(missing),
        })
    }

    fn verify_cancel(self, cancel: &Cancellation) -> Result<(), Refusal> {
        let is_narrowed = cancel.market.is_some() || !cancel.client_ids.is_empty();
        let is_well_formed = match cancel.below_nonce {
            None => (1..=MAX_BATCH).contains(&cancel.orders.len()) && !is_narrowed,
            Some(_) => cancel.orders.is_empty() && cancel.client_ids.len() <= MAX_BATCH,
        };
        if !is_well_formed {
            let form = format!("Give either 1 to {MAX_BATCH} orders, or below_nonce with up to {MAX_BATCH} client_ids");
            return Err(Code::InvalidRequest.because(form));
        }
        verify(cancel, self.server.read(|matcher| matcher.key))
    }

    /// An order that has finished is no obstacle to a replace. One that never was here is a mistake.
    async fn ensure_known(self, cancel: &Cancellation) -> Result<(), Refusal> {
        let absent =
            |matcher: &Matcher| Vec::from_iter(cancel.orders.iter().filter(|it| matcher.order(&it.0).is_none()));
        for hash in self.server.read(absent) {
            let order = find(self.server, hash.0).await?.filter(|order| order.account == cancel.account);
            order.ok_or_else(|| no_such_order(hash))?;
        }
        Ok(())
    }

    /// An order that had already finished is reported as it ended, so that a cancel is safe to repeat.
    async fn add_finished(self, cancel: &Cancellation, orders: &mut Vec<Order>) -> Result<(), Refusal> {
        for hash in &cancel.orders {
            if orders.iter().all(|order| order.hash != *hash) {
                orders.extend(find(self.server, hash.0).await?.filter(|order| order.account == cancel.account));
            }
        }
        Ok(())
    }
}

fn one_account(cancel: Option<&Cancellation>, orders: &[SignedOrder]) -> Result<Address, Refusal> {
    let account = cancel.map(|cancel| cancel.account).or(orders.first().map(|order| order.account));
    let miscounted = || Code::InvalidRequest.because(format!("Give 1 to {MAX_BATCH} orders of one account"));
    let account = account.filter(|_| orders.len() <= MAX_BATCH).ok_or_else(miscounted)?;
    match orders.iter().find(|order| order.account != account) {
        Some(other) => Err(Code::MixedAccounts.because(format!("It names both {account} and {}", other.account))),
        None => Ok(account),
    }
}

fn naming(place: Option<usize>, count: usize, refusal: Refusal) -> Refusal {
    match place {
        Some(place) => Refusal { message: format!("Order {} of {count}: {}", place + 1, refusal.message), ..refusal },
        None => refusal,
    }
}

fn no_such_order(hash: &Hash) -> Refusal {
    Code::UnknownOrder.because(format!("The account has no order {hash}"))
}

fn reports(matcher: &Matcher, ids: &[OrderId]) -> Vec<Order> {
    ids.iter().filter_map(|id| report(&matcher.snapshot, matcher.entry(*id)?).ok()).collect()
}

fn reported(matcher: &Matcher, admitted: Admitted, request: &Request) -> Result<Reported, Refusal> {
    let entry = match admitted {
        Admitted::Order(id) => matcher.entry(id),
        Admitted::Spent => None,
    };
    Ok(entry.map(|entry| report(&matcher.snapshot, entry)).transpose()?.ok_or(request.signed.hash))
}
