//! A maker's side of the API: signing ladders, and keeping a copy of a book.

use crate::harness::*;
use anyhow::{Context, Result};
use ballast_api::{
    hand::Hand,
    nonces::{Lane, Nonces},
    socket::RelayerSocket,
};
use ballast_client::{
    engine::{order::flags, Side},
    Decimal, Form, Keypair, Pubkey, Snapshot,
};
use ballast_relayer::api::{self, Channel, Hash, Replace, SignedOrder, StreamMessage, Subscription};
use ballast_sandbox::{world::keypair, Trader};
use std::time::Duration;
use tokio::sync::mpsc::Receiver;

pub struct Quoter {
    pub account: Pubkey,
    key: Keypair,
    relayer: Pubkey,
    snapshot: Snapshot,
    pub nonces: Nonces,
    /// The nonces of the orders that it has signed and not let go.
    pub live: Vec<u64>,
}

impl Quoter {
    /// With 100,000 to trade on. `wide` gives it 1,024 order slots.
    pub async fn new(exchange: &mut Exchange, name: &str, wide: bool) -> Result<Self> {
        let trader = exchange.world.trader(name, 100_000).await?;
        if wide {
            exchange.world.send(exchange.world.snapshot.open_wide_record(trader.account)?).await?;
        }
        Self::of(exchange, trader, name, Lane::WHOLE).await
    }

    pub async fn of(exchange: &mut Exchange, trader: Trader, name: &str, lane: Lane) -> Result<Self> {
        exchange.world.refresh(&[trader.account]).await?;
        let (snapshot, account) = (exchange.world.snapshot.clone(), trader.account);
        let slots = snapshot.order_slots(&account)?;
        let read = async || Ok(exchange.api.account(account).await.ok());
        let seen = until(read, |it| it.as_ref().is_some_and(|it| it.order_slots == slots)).await?;
        let nonces = Nonces::new(&seen.context("no account")?, lane);
        Ok(Self { account, key: keypair(name), relayer: exchange.relayer_key, snapshot, nonces, live: Vec::new() })
    }

    pub fn hand(&self) -> Hand<'_> {
        Hand { account: self.account, relayer: self.relayer, signer: &self.key }
    }

    pub fn order(&mut self, market: u16, side: Side, size: i64, price: Decimal, flag: u32) -> Result<SignedOrder> {
        let units = self.snapshot.market(market)?.units;
        let mut ticket =
            self.snapshot.ticket(self.account, market, side, units.lots(size.into())?, units.price(price)?)?;
        (ticket.relayer, ticket.order.expiry) = (Some(self.relayer), u32::MAX);
        ticket.order.nonce = self.nonces.choose(1, &self.live, &[])?[0];
        self.live.push(ticket.order.nonce);
        Ok(SignedOrder::new(&self.snapshot, &self.snapshot.sign_order(ticket.with(flag), Form::Hash, &self.key)?)?)
    }

    /// A post-only order of 1 in `SOL-PERP`.
    pub fn quote(&mut self, side: Side, price: i64) -> Result<SignedOrder> {
        self.order(0, side, 1, price.into(), flags::POST_ONLY)
    }

    pub fn named(&mut self, side: Side, price: i64, name: &str) -> Result<SignedOrder> {
        Ok(SignedOrder { client_id: name.parse().ok(), ..self.quote(side, price)? })
    }

    /// Quotes of 1 a cent apart, about a centre in cents.
    pub fn ladder(&mut self, market: u16, centre: i128, levels: i128) -> Result<Vec<SignedOrder>> {
        let rungs = (1..=levels).flat_map(|level| [(Side::Buy, centre - level), (Side::Sell, centre + level)]);
        rungs.map(|(side, cents)| self.order(market, side, 1, Decimal::new(cents, 2), flags::POST_ONLY)).collect()
    }

    pub fn replacing(&mut self, old: &[api::Order], orders: Vec<SignedOrder>) -> Result<Replace> {
        self.live.retain(|nonce| old.iter().all(|order| order.nonce.0 != *nonce));
        let cancel = (!old.is_empty()).then(|| self.hand().cancel(&hashes(old))).transpose()?;
        Ok(Replace { cancel, orders })
    }
}

pub fn hashes(orders: &[api::Order]) -> Vec<Hash> {
    orders.iter().map(|order| order.hash).collect()
}

/// The orders of a batch, all of which must have been accepted.
pub fn accepted(placements: Vec<api::Placement>) -> Vec<api::Order> {
    placements.into_iter().map(|it| it.order.unwrap_or_else(|| panic!("refused: {:?}", it.error))).collect()
}

pub fn channel(channel: Channel, market: &str) -> Subscription {
    Subscription { channel, market: Some(market.into()), account: None, interval: None }
}

pub async fn next(messages: &mut Receiver<StreamMessage>) -> Result<StreamMessage> {
    tokio::time::timeout(Duration::from_secs(120), messages.recv()).await?.context("the relayer hung up")
}

/// A market's book, kept from its changes alone.
pub struct Copy {
    pub book: api::Book,
    messages: Receiver<StreamMessage>,
    _socket: RelayerSocket,
}

impl Copy {
    pub async fn start(exchange: &Exchange, market: &str) -> Result<Self> {
        let (socket, mut messages) = exchange.api.connect().await?;
        socket.subscribe(channel(Channel::BookChanges, market)).await?;
        let StreamMessage::BookSnapshot(book) = next(&mut messages).await? else { anyhow::bail!("no snapshot") };
        Ok(Self { book, messages, _socket: socket })
    }

    /// Shows `see` every state on the way, and fails unless the last is the relayer's own.
    pub async fn catch_up(&mut self, exchange: &Exchange, mut see: impl FnMut(&api::Book)) -> Result<()> {
        let theirs = exchange.api.book(&self.book.market, Some(1_000)).await?;
        while self.book.sequence < theirs.sequence {
            if let StreamMessage::BookChanges(changes) = next(&mut self.messages).await? {
                self.book.apply(&changes)?;
                see(&self.book);
            }
        }
        assert_eq!(self.book, theirs);
        Ok(())
    }
}
