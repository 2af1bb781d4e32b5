//! A client for a relayer's WebSocket.

use crate::{
    error::{invalid, RelayerError, Result},
    types::*,
};
use futures::{SinkExt, StreamExt};
use std::{collections::HashMap, time::Duration};
use tokio::{
    net::TcpStream,
    sync::{mpsc, oneshot},
    time::timeout,
};
use tokio_tungstenite::{connect_async_with_config, tungstenite::Message, MaybeTlsStream, WebSocketStream};

/// The relayer pings a quiet connection more often than this.
const TIMEOUT: Duration = Duration::from_secs(30);
/// A receiver that falls this many messages behind ends the connection, so that it misses none unawares.
const BACKLOG: usize = 16_384;

type Call = (StreamRequest, oneshot::Sender<Result<StreamMessage>>);
type Waiting = HashMap<RequestId, oneshot::Sender<Result<StreamMessage>>>;

/// One connection, which answers pings by itself and closes when its last clone is dropped. It does not reconnect: the
/// caller must then find out what has become of its orders.
#[derive(Clone, Debug)]
pub struct RelayerSocket(mpsc::UnboundedSender<Call>);

macro_rules! reply {
    ($socket:ident, $request:expr, $kind:ident) => {
        match $socket.call($request).await? {
            StreamMessage::$kind(reply) => Ok(reply),
            _ => Err(invalid("the relayer's reply is of another kind")),
        }
    };
}

impl RelayerSocket {
    /// `url` is such as `ws://127.0.0.1:8080/v1/ws`. The receiver ends with the connection.
    pub async fn connect(url: &str) -> Result<(Self, mpsc::Receiver<StreamMessage>)> {
        let connected = timeout(TIMEOUT, connect_async_with_config(url, None, true)).await.map_err(ended)?;
        let (stream, _) = connected.map_err(ended)?;
        let ((calls, called), (feed, messages)) = (mpsc::unbounded_channel(), mpsc::channel(BACKLOG));
        tokio::spawn(async move {
            let mut waiting = Waiting::new();
            let cause = converse(stream, called, &feed, &mut waiting).await.err().unwrap_or_default();
            waiting.into_values().for_each(|caller| drop(caller.send(Err(ended(&cause)))));
        });
        Ok((Self(calls), messages))
    }

    /// Requests take effect in the sequence in which they are first polled.
    pub async fn call(&self, request: StreamRequest) -> Result<StreamMessage> {
        let (caller, reply) = oneshot::channel();
        self.0.send((request, caller)).map_err(|_| ended("it is closed"))?;
        reply.await.map_err(|_| ended("it is closed"))?
    }

    pub async fn subscribe(&self, subscription: Subscription) -> Result<Subscription> {
        reply!(self, StreamRequest::Subscribe(subscription), Subscribed)
    }

    pub async fn place(&self, orders: Vec<SignedOrder>) -> Result<Vec<Placement>> {
        reply!(self, StreamRequest::Place { orders }, Placed)
    }

    pub async fn cancel(&self, cancel: Cancellation) -> Result<Vec<Order>> {
        reply!(self, StreamRequest::Cancel(cancel), Cancelled)
    }

    pub async fn replace(&self, replace: Replace) -> Result<Replaced> {
        reply!(self, StreamRequest::Replace(replace), Replaced)
    }

    pub async fn cancel_on_disconnect(&self, setting: CancelOnDisconnect) -> Result<CancelOnDisconnect> {
        reply!(self, StreamRequest::CancelOnDisconnect(setting), CancelOnDisconnect)
    }

    pub fn is_open(&self) -> bool {
        !self.0.is_closed()
    }
}

fn ended(cause: impl std::fmt::Display) -> RelayerError {
    RelayerError::Disconnected(cause.to_string())
}

async fn converse(
    mut stream: WebSocketStream<MaybeTlsStream<TcpStream>>,
    mut calls: mpsc::UnboundedReceiver<Call>,
    feed: &mpsc::Sender<StreamMessage>,
    waiting: &mut Waiting,
) -> std::result::Result<(), String> {
    let (mut count, silence) = (0, tokio::time::sleep(TIMEOUT));
    tokio::pin!(silence);
    loop {
        tokio::select! {
            call = calls.recv() => {
                let Some((body, caller)) = call else { return stream.close(None).await.map_err(|it| it.to_string()) };
                count += 1;
                let request = WithId { id: Some(RequestId::Number(count)), body };
                waiting.insert(RequestId::Number(count), caller);
                let text = serde_json::to_string(&request).map_err(|it| it.to_string())?;
                stream.send(Message::text(text)).await.map_err(|it| it.to_string())?;
            }
            message = stream.next() => {
                silence.as_mut().reset(tokio::time::Instant::now() + TIMEOUT);
                if let Message::Text(text) = message.ok_or("the relayer closed it")?.map_err(|it| it.to_string())? {
                    route(&text, feed, waiting)?;
                }
            }
            () = &mut silence => return Err("the relayer fell silent".into()),
        }
    }
}

fn route(text: &str, feed: &mpsc::Sender<StreamMessage>, waiting: &mut Waiting) -> std::result::Result<(), String> {
    // A later relayer may send kinds of message that this client does not know.
    let Ok(WithId { id, body }) = serde_json::from_str(text) else { return Ok(()) };
    match (id.and_then(|id| waiting.remove(&id)), body) {
        (Some(caller), StreamMessage::Error(refusal)) => drop(caller.send(Err(refusal.into()))),
        (Some(caller), reply) => drop(caller.send(Ok(reply))),
        (None, message) => {
            if let Err(mpsc::error::TrySendError::Full(_)) = feed.try_send(message) {
                return Err("its messages are not being read".into());
            }
        }
    }
    Ok(())
}
