//! The WebSocket.

use crate::{composing::*, harness::*};
use anyhow::{Context, Result};
use ballast_client::engine::Side::*;
use ballast_relayer::{
    api::{OrderStatus, StreamMessage},
    compose::Reach,
};
use ballast_sandbox::world::keypair;
use futures::{SinkExt, StreamExt};
use serde_json::{json, Value};
use std::time::Duration;
use tokio::net::{TcpSocket, TcpStream};
use tokio_tungstenite::{tungstenite::Message, WebSocketStream};

pub struct Reader(WebSocketStream<TcpStream>);

impl Reader {
    pub async fn connect(exchange: &Exchange) -> Result<Self> {
        let (address, socket) = (exchange.url.trim_start_matches("http://"), TcpSocket::new_v4()?);
        socket.set_recv_buffer_size(64 << 10)?;
        let stream = socket.connect(address.parse()?).await?;
        Ok(Self(tokio_tungstenite::client_async(format!("ws://{address}/v1/ws"), stream).await?.0))
    }

    pub async fn send(&mut self, request: Value) -> Result<()> {
        Ok(self.0.send(Message::text(request.to_string())).await?)
    }

    async fn subscribe(&mut self, mut request: Value) -> Result<()> {
        request["op"] = json!("subscribe");
        self.send(request).await?;
        self.wait_for(|message| matches!(message, StreamMessage::Subscribed(_))).await
    }

    pub async fn close(&mut self) -> Result<()> {
        Ok(self.0.close(None).await?)
    }

    pub async fn next(&mut self) -> Result<Value> {
        loop {
            let next = tokio::time::timeout(Duration::from_secs(120), self.0.next()).await?;
            if let Message::Text(text) = next.context("the relayer hung up")?? {
                return Ok(serde_json::from_str(&text)?);
            }
        }
    }

    pub async fn wait_for(&mut self, mut is_last: impl FnMut(StreamMessage) -> bool) -> Result<()> {
        while !is_last(serde_json::from_value(self.next().await?)?) {}
        Ok(())
    }
}

#[tokio::test]
async fn readers_follow_the_book_the_trades_the_mark_and_their_account() -> Result<()> {
    use StreamMessage::*;
    let (mut exchange, alice, bob) = Exchange::open(|config| config.limits.max_connections_per_client = 4).await?;
    let mut readers = Vec::new();
    for channel in ["book", "trades", "markets", "account"] {
        let mut reader = Reader::connect(&exchange).await?;
        reader
            .subscribe(json!({"channel": channel, "market": "sol-perp", "account": alice.account.to_string()}))
            .await?;
        readers.push(reader);
    }
    assert!(Reader::connect(&exchange).await.is_err_and(|error| error.to_string().contains("429")));
    let [book, trades, markets, account] = &mut readers[..] else { unreachable!() };

    exchange.limit(bob, Sell, 3, 100).await?;
    exchange.limit(alice, Buy, 1, 100).await?;
    book.wait_for(|it| matches!(it, Book(book) if book.asks.first().is_some_and(|ask| ask.size == 2.into()))).await?;
    trades.wait_for(|it| matches!(it, Trade(trade) if trade.size == 1.into())).await?;
    account.wait_for(|it| matches!(it, History(it) if it.trade.is_some() && it.balance == decimal("9999.9"))).await?;
    account.wait_for(|it| matches!(it, Order(order) if order.status == OrderStatus::Filled)).await?;

    exchange.set_price(103).await?;
    markets.wait_for(|it| matches!(it, Markets(markets) if markets[0].mark == 103.into())).await?;
    account.wait_for(|it| matches!(it, Account(it) if it.positions.iter().any(|it| it.pnl == 3.into()))).await?;

    book.send(json!({"op": "subscribe", "channel": "book"})).await?;
    book.wait_for(|it| matches!(it, Error(refusal) if refusal.message.contains("`market`"))).await?;
    book.send(json!({"op": "ping"})).await?;
    book.wait_for(|it| it == Pong).await
}

#[tokio::test]
async fn a_reader_that_stops_reading_is_dropped_and_another_misses_nothing() -> Result<()> {
    let (mut exchange, _, bob) = Exchange::open(|_| {}).await?;
    let (mut stalled, mut attentive) = (Reader::connect(&exchange).await?, Reader::connect(&exchange).await?);
    for reader in [&mut stalled, &mut attentive] {
        reader.subscribe(json!({"channel": "account", "account": bob.account.to_string()})).await?;
    }

    let mut ticket = exchange.ticket(bob, Sell, 1, 110).await?;
    while exchange.metric("readers_dropped_total").await? == 0 {
        let next = |_| {
            ticket.order.nonce += 1;
            exchange.signed(ticket)
        };
        exchange.api.place_batch(&(0..64).map(next).collect::<Result<Vec<_>>>()?).await?;
        assert_eq!(exchange.api.cancel_all(bob.account, None, &keypair("bob")).await?.len(), 64);
        let mut due = 2 * 64;
        attentive
            .wait_for(|message| {
                due -= usize::from(matches!(message, StreamMessage::Order(_)));
                due == 0
            })
            .await?;
    }
    until(async || exchange.metric("readers").await, |readers| *readers == 1).await?;
    assert!(stalled.wait_for(|_| false).await.is_err());
    Ok(())
}

#[tokio::test]
async fn a_trader_is_told_when_a_gap_passes_a_stops_limit() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 2).await?;
    exchange.stop_loss(alice, 2, 95, Reach::Limit(at(94))).await?;
    let mut reader = Reader::connect(&exchange).await?;
    reader.subscribe(json!({ "channel": "account", "account": alice.account.to_string() })).await?;
    exchange.set_price(90).await?;
    reader.wait_for(|message| matches!(message, StreamMessage::Order(order) if notice(&order) == "PastLimit")).await
}
