//! Sending prepared messages over WebSockets.

use anyhow::{ensure, Context, Result};
use futures::{SinkExt, StreamExt};
use std::{
    collections::VecDeque,
    net::SocketAddr,
    time::{Duration, Instant},
};
use tokio::{net::TcpStream, task::JoinSet};
use tokio_tungstenite::{
    client_async_with_config,
    tungstenite::{protocol::WebSocketConfig, Message},
    WebSocketStream,
};

type Socket = WebSocketStream<TcpStream>;

async fn connect(address: SocketAddr) -> Result<Socket> {
    let (stream, config) = (TcpStream::connect(address).await?, WebSocketConfig::default().read_buffer_size(16 << 10));
    stream.set_nodelay(true)?;
    Ok(client_async_with_config(format!("ws://{address}/v1/ws"), stream, Some(config)).await?.0)
}

/// Each connection keeps from half of `window` to all of it unanswered. Returns the waits, shortest first.
pub async fn send(
    address: SocketAddr,
    requests: &[String],
    connections: usize,
    window: usize,
) -> Result<Vec<Duration>> {
    let mut tasks = JoinSet::new();
    for part in requests.chunks(requests.len().div_ceil(connections)) {
        let messages: Vec<_> = part.iter().map(Message::text).collect();
        tasks.spawn(converse(connect(address).await?, messages, window));
    }
    let mut waits = tasks.join_all().await.into_iter().collect::<Result<Vec<_>>>()?.concat();
    waits.sort_unstable();
    Ok(waits)
}

async fn converse(mut socket: Socket, messages: Vec<Message>, window: usize) -> Result<Vec<Duration>> {
    let (count, mut messages, mut sent, mut waits) =
        (messages.len(), messages.into_iter(), VecDeque::new(), Vec::new());
    while waits.len() < count {
        if sent.len() <= window / 2 {
            for message in messages.by_ref().take(window - sent.len()) {
                sent.push_back(Instant::now());
                socket.feed(message).await?;
            }
            socket.flush().await?;
        }
        if let Message::Text(reply) = socket.next().await.context("the relayer hung up")?? {
            ensure!(reply.contains(r#""status":"open""#), "refused: {reply}");
            waits.extend(sent.pop_front().map(|at| at.elapsed()));
        }
    }
    Ok(waits)
}

/// Connections that follow the book's changes, once each has its snapshot.
pub async fn readers(address: SocketAddr, count: usize) -> Result<Vec<Socket>> {
    let mut readers = Vec::new();
    for _ in 0..count {
        let mut reader = connect(address).await?;
        reader.send(Message::text(r#"{"op": "subscribe", "channel": "book_changes", "market": "SOL-PERP"}"#)).await?;
        let snapshot = reader.by_ref().skip(1).next().await.context("the relayer hung up")??;
        ensure!(snapshot.to_text()?.contains("book_snapshot"), "no snapshot: {snapshot}");
        readers.push(reader);
    }
    Ok(readers)
}
