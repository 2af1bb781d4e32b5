//! Keeping a ladder on a relayer's book.
//!
//! Each round starts from what the relayer says the account has, so a lost reply or a restart needs no special care.

use crate::{
    ladder::{Grid, Rung, Shape},
    plan::{bargains, difference, Others},
    reading::{inventory, levels, rung},
    trouble::Trouble,
};
use anyhow::{ensure, Context, Result};
use ballast_api::{
    client::{RelayerClient, RelayerError},
    hand::Hand,
    nonces::{Lane, Nonces},
    socket::RelayerSocket,
    types::{self as api, Channel, MarketStatus, OrderStatus, SignedOrder, StreamMessage, Subscription, MAX_BATCH},
};
use ballast_client::{
    engine::{limits::DAY, order::flags, Lots, Price, Rate},
    snapshot::MarketEntry,
    units::rate,
    Form, Keypair, Pubkey, Snapshot,
};
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::sync::Notify;

/// Starts the client id of each of its orders. It leaves the account's others alone.
const NAME: &str = "maker:";
/// A quote is signed for a day, and replaced when this much of it is left.
const RENEWAL: i64 = 3_600;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// What the relayer does for the maker when the maker cannot.
#[derive(Clone, Copy, Debug)]
pub struct Guards {
    /// Its quotes go when its connection has been silent for this long.
    pub silence_ms: u32,
    /// All of the account's orders go when it has not come round for this many seconds.
    pub deadline: Option<u32>,
    pub fill_limit: Option<FillLimit>,
}

#[derive(Clone, Copy, Debug)]
pub struct FillLimit {
    /// In atoms of the quote token, at the mark.
    pub worth: u64,
    pub seconds: u32,
    pub freeze: u32,
}

pub struct Maker {
    relayer: RelayerClient,
    relayer_key: Pubkey,
    /// Only for what never changes: the markets' units and domains, and the slot in which the account opened.
    snapshot: Snapshot,
    account: Pubkey,
    signer: Arc<Keypair>,
    markets: Vec<MarketEntry>,
    shape: Shape,
    guards: Guards,
    lane: Lane,
    nonces: Nonces,
    socket: Option<RelayerSocket>,
    news: Arc<Notify>,
}

/// What the relayer said at the start of a round.
struct Round {
    now: i64,
    account: api::Account,
    orders: Vec<api::Order>,
    markets: Vec<api::Market>,
}

impl Maker {
    /// The snapshot must hold the account. `signer` is its owner or delegate.
    pub async fn new(
        relayer: RelayerClient,
        snapshot: Snapshot,
        (account, signer): (Pubkey, Arc<Keypair>),
        markets: Vec<MarketEntry>,
        (shape, guards, lane): (Shape, Guards, Lane),
    ) -> Result<Self> {
        shape.check()?;
        let (exchange, state) = tokio::try_join!(relayer.exchange(), relayer.account(account))?;
        let slots = (0..state.order_slots as u64).filter(|slot| lane.has(*slot)).count();
        let (room, needed) = (
            slots.min(exchange.limits.max_orders_per_account) as u64,
            2 * shape.rungs_a_side() * markets.len() as u64 + 2,
        );
        let remedy = if state.order_slots < 1_024 { "`ballast account widen` gives it 1,024" } else { "quote fewer" };
        ensure!(needed <= room, "the ladders need {needed} order slots, and the account has {room}; {remedy}");
        let (relayer_key, nonces, news) = (exchange.relayer.0, Nonces::new(&state, lane), Arc::default());
        Ok(Self {
            relayer,
            relayer_key,
            snapshot,
            account,
            signer,
            markets,
            shape,
            guards,
            lane,
            nonces,
            socket: None,
            news,
        })
    }

    /// Runs until it is dropped. It comes round when a market or an order has changed, but not within `interval`.
    pub async fn run(&mut self, interval: Duration) {
        let mut trouble = Trouble::default();
        loop {
            let began = Instant::now();
            trouble.note("Quoting", self.quote(None).await);
            tokio::time::timeout(LONGEST_PAUSE, self.news.notified()).await.ok();
            tokio::time::sleep(interval.saturating_sub(began.elapsed())).await;
        }
    }

    /// One round, about `mark` if it is given and the relayer's if not. A failure in one market holds up no other.
    pub async fn quote(&mut self, mark: Option<Price>) -> Result<()> {
        let outcome = self.quote_all(mark).await;
        let is_lost = |error: &anyhow::Error| {
            matches!(error.downcast_ref(), Some(RelayerError::Disconnected(_) | RelayerError::Unreachable(_)))
        };
        if outcome.as_ref().is_err_and(is_lost) {
            self.socket = None;
        }
        outcome
    }

    /// Takes its quotes off the book, and lifts its deadline.
    pub async fn withdraw(self) -> Result<()> {
        let orders = self.relayer.open_orders(self.account).await?;
        let own: Vec<_> = orders.iter().filter(|order| self.owns(order)).map(|order| order.hash).collect();
        for hashes in own.chunks(MAX_BATCH) {
            self.relayer.send_cancellation(&self.hand().cancel(hashes)?).await?;
        }
        if self.guards.deadline.is_some() {
            self.relayer.set_deadline(&self.hand().deadline(None)?).await?;
        }
        Ok(())
    }

    async fn quote_all(&mut self, mark: Option<Price>) -> Result<()> {
        let socket = self.connect().await?;
        let mut round = match self.read().await {
            Ok(round) => round,
            Err(blind) => {
                // It cannot tell whether its quotes are still good, and they end with the connection.
                self.socket = None;
                return Err(blind);
            }
        };
        let mut outcome = self.put_off_deadline(&round).await;
        for market in self.markets.clone() {
            let mut quoted = self.quote_market(&socket, &mut round, &market, mark).await;
            // What it has taken leaves room for the rungs that would have crossed it.
            if let Ok(true) = quoted {
                round = self.read().await?;
                quoted = self.quote_market(&socket, &mut round, &market, mark).await;
            }
            outcome = outcome.and(quoted.map(drop).with_context(|| market.name.clone()));
        }
        outcome
    }

    async fn connect(&mut self) -> Result<RelayerSocket> {
        if let Some(socket) = self.socket.clone().filter(RelayerSocket::is_open) {
            return Ok(socket);
        }
        let ((socket, mut messages), news) = (self.relayer.connect().await?, self.news.clone());
        tokio::spawn(async move {
            while let Some(message) = messages.recv().await {
                if matches!(message, StreamMessage::Markets(_) | StreamMessage::Order(_)) {
                    news.notify_one();
                }
            }
            news.notify_one();
        });
        socket
            .cancel_on_disconnect(api::CancelOnDisconnect { on: true, silence_ms: Some(self.guards.silence_ms) })
            .await?;
        for (channel, account) in [(Channel::Markets, None), (Channel::Account, Some(self.account.into()))] {
            socket.subscribe(Subscription { channel, account, market: None, interval: None }).await?;
        }
        Ok(self.socket.insert(socket).clone())
    }

    /// The orders come first, so that a fill that settles in between is counted twice rather than not at all.
    async fn read(&self) -> Result<Round> {
        let (relayer, orders) = (&self.relayer, self.relayer.open_orders(self.account).await?);
        let (account, markets, status) =
            tokio::try_join!(relayer.account(self.account), relayer.markets(), relayer.status())?;
        Ok(Round { now: status.time, account, orders, markets })
    }

    async fn put_off_deadline(&self, round: &Round) -> Result<()> {
        let Some(seconds) = self.guards.deadline.map(i64::from) else { return Ok(()) };
        if round.account.protection.deadline.is_none_or(|due| due - round.now <= seconds * 2 / 3) {
            self.relayer.set_deadline(&self.hand().deadline(Some((round.now + seconds).try_into()?))?).await?;
        }
        Ok(())
    }

    /// Sets it again when the mark has moved its size by a quarter. Returns whether the market is frozen.
    async fn limit_fills(&self, round: &Round, market: &MarketEntry, mark: Price) -> Result<bool> {
        let set = round.account.protection.fill_limits.iter().find(|limit| limit.market == market.name);
        if let Some(FillLimit { worth, seconds, freeze }) = self.guards.fill_limit {
            let size = (worth / mark.0.max(1)).max(1);
            let is_near = |set: &api::FillLimit| {
                (set.seconds, set.freeze) == (seconds, freeze)
                    && market.units.lots(set.size).is_ok_and(|lots| lots.0.abs_diff(size) <= size / 4)
            };
            if !set.is_some_and(is_near) {
                let request = self.hand().fill_limit(&market.name, market.units.show_size(Lots(size)), seconds, freeze);
                self.relayer.set_fill_limit(&request?).await?;
            }
        }
        Ok(set.is_some_and(|limit| limit.frozen))
    }

    /// Returns whether it took anything.
    async fn quote_market(
        &mut self,
        socket: &RelayerSocket,
        round: &mut Round,
        market: &MarketEntry,
        mark: Option<Price>,
    ) -> Result<bool> {
        let state =
            round.markets.iter().find(|it| it.id == market.id()).context("the relayer does not serve it")?.clone();
        let grid = Grid {
            mark: mark.map_or_else(|| market.units.price(state.mark), Ok)?,
            tick: market.state().tick,
            min_size: market.units.lots(state.params.min_size)?,
            max_size: market.units.lots(state.largest_order)?,
        };
        let (mut inventory, frozen) =
            (inventory(&round.account, &round.orders, market)?, self.limit_fills(round, market, grid.mark).await?);
        let has_price = !frozen && !matches!(state.status, MarketStatus::Stale | MarketStatus::Expired);

        let is_standing = |order: &&api::Order| {
            order.market == market.name && order.status == OrderStatus::Open && order.remaining > order.settling
        };
        let standing: Vec<_> = round.orders.iter().filter(is_standing).collect();
        let on_book = standing.iter().map(|order| rung(market, order)).collect::<Result<Vec<_>>>()?;
        let others = Others::new(levels(market, self.relayer.book(&market.name, None).await?)?, &on_book);
        let fee = rate(state.params.taker_fee, "taker fee")?;
        let bargains = if has_price { bargains(&self.shape, grid, fee, &others, &mut inventory) } else { Vec::new() };
        let wanted = if has_price { self.shape.ladder(grid, inventory) } else { Vec::new() };
        let (fresh, ageing): (Vec<_>, Vec<_>) = (standing.into_iter().filter(|order| self.owns(order)))
            .partition(|order| i64::from(order.expiry) - round.now > RENEWAL);
        let quotes = fresh.iter().map(|order| rung(market, order)).collect::<Result<Vec<_>>>()?;
        let (mut missing, unwanted) = difference(wanted, &quotes);
        missing.retain(|rung| !others.cross(rung) && state.status != MarketStatus::Paused);
        let leaving = unwanted.into_iter().map(|place| fresh[place]).chain(ageing).take(MAX_BATCH);
        let leaving: Vec<_> = leaving.map(|order| order.hash).collect();
        let replaced = self.replace(socket, round, &state, &leaving, &missing).await;

        let mut took = false;
        if !bargains.is_empty() {
            let orders = self.sign(round, &state, &bargains, &[], false)?;
            took = !accepted(socket.place(orders).await?)?.is_empty();
        }
        replaced.map(|()| took)
    }

    /// If the relayer refuses the step as a whole, the unwanted quotes must still go.
    async fn replace(
        &mut self,
        socket: &RelayerSocket,
        round: &mut Round,
        market: &api::Market,
        leaving: &[api::Hash],
        missing: &[Rung],
    ) -> Result<()> {
        if leaving.is_empty() && missing.is_empty() {
            return Ok(());
        }
        let cancel = (!leaving.is_empty()).then(|| self.hand().cancel(leaving)).transpose()?;
        let step = self.sign(round, market, missing, leaving, true);
        let orders = step.as_ref().cloned().unwrap_or_default();
        let request = api::Replace { cancel: cancel.clone(), orders: orders.clone() };
        let placed = match socket.replace(request).await {
            Ok(replaced) => Ok(replaced.placed),
            Err(RelayerError::Refused(_)) => {
                if let Some(cancel) = cancel {
                    socket.cancel(cancel).await?;
                }
                accepted(socket.place(orders).await?)
            }
            Err(lost) => Err(lost.into()),
        };
        round.orders.retain(|order| !leaving.contains(&order.hash));
        round.orders.extend(placed?);
        step.map(drop)
    }

    fn sign(
        &mut self,
        round: &Round,
        market: &api::Market,
        rungs: &[Rung],
        leaving: &[api::Hash],
        rests: bool,
    ) -> Result<Vec<SignedOrder>> {
        let nonces_of = |is_leaving: bool| {
            let orders = round.orders.iter().filter(|order| leaving.contains(&order.hash) == is_leaving);
            orders.map(|order| order.nonce.0).collect::<Vec<_>>()
        };
        let nonces = self.nonces.choose(rungs.len(), &nonces_of(false), &nonces_of(true))?;
        // A liquidation pays no rebate, and would skip a quote that demands one.
        let fee = rate(if rests { market.params.maker_fee } else { market.params.taker_fee }, "fee")?.max(Rate::ZERO);
        let sign = |(rung, nonce): (&Rung, u64)| {
            let mut ticket = self.snapshot.ticket(self.account, market.id, rung.side, rung.size, rung.price)?;
            (ticket.relayer, ticket.order.max_fee) = (Some(self.relayer_key), fee);
            (ticket.order.nonce, ticket.order.epoch) = (nonce, round.account.epoch);
            ticket.order.expiry = u32::try_from(round.now)?.saturating_add(DAY);
            let ticket = ticket.with(if rests { flags::POST_ONLY } else { 0 });
            let signed =
                SignedOrder::new(&self.snapshot, &self.snapshot.sign_order(ticket, Form::Hash, &*self.signer)?)?;
            let client_id = format!("{NAME}{nonce}").parse().ok();
            Ok(SignedOrder { client_id, immediate_or_cancel: !rests, ..signed })
        };
        rungs.iter().zip(nonces).map(sign).collect()
    }

    fn owns(&self, order: &api::Order) -> bool {
        self.lane.has(order.nonce.0)
            && order.client_id.as_ref().is_some_and(|id| id.as_str().starts_with(NAME))
            && self.markets.iter().any(|market| market.name == order.market)
    }

    fn hand(&self) -> Hand<'_> {
        Hand { account: self.account, relayer: self.relayer_key, signer: &*self.signer }
    }
}

/// The orders, unless one was refused for more than a race or a hold that the next round will see.
fn accepted(placements: Vec<api::Placement>) -> Result<Vec<api::Order>> {
    let passes =
        |why: &api::Refusal| matches!(why.code.as_str(), "PostOnly" | "GapHold" | "OraclesDisagree" | "FillLimit");
    match placements.iter().filter_map(|it| it.error.as_ref()).find(|why| !passes(why)) {
        Some(refusal) => Err(refusal.clone().into()),
        None => Ok(placements.into_iter().filter_map(|it| it.order).collect()),
    }
}
