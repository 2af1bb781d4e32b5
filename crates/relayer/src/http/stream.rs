//! The WebSocket.

use super::{
    limits::{Client, Seat},
    markets, Server, State,
};
use crate::{
    api::{Channel, Code, Refusal, StreamMessage, StreamRequest, Subscription},
    hub::{Reader, Topic},
    matcher::Matcher,
    views,
};
use axum::{
    extract::ws::{rejection::WebSocketUpgradeRejection, Message, Utf8Bytes, WebSocket, WebSocketUpgrade},
    response::Response,
    Extension,
};
use futures::{SinkExt, StreamExt};
use std::{collections::HashSet, time::Duration};
use tokio::{sync::mpsc, time::timeout};

const STATE_INTERVAL: Duration = Duration::from_millis(100);
/// Keeps proxies from closing a quiet connection, and finds one whose peer has gone.
const PING_INTERVAL: Duration = Duration::from_secs(20);
const LARGEST_REQUEST: usize = 1_024;
const MOST_SUBSCRIPTIONS: usize = 64;

/// Opens a WebSocket that takes `StreamRequest`s and sends `StreamMessage`s.
#[utoipa::path(get, path = "/v1/ws", operation_id = "stream", responses((status = 101, description = "Connected")))]
pub async fn connect(
    server: State,
    client: Extension<Client>,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Result<Response, Refusal> {
    let upgrade = upgrade.map_err(|rejection| Code::InvalidRequest.because(rejection.body_text()))?;
    let seat = Seat::take(&server, client.0)?;
    let upgrade = upgrade.max_message_size(LARGEST_REQUEST).max_frame_size(LARGEST_REQUEST).read_buffer_size(4_096);
    Ok(upgrade.on_upgrade(move |socket| async move {
        converse(&server, client.0, socket).await;
        drop(seat);
    }))
}

struct Session<'a> {
    server: &'a Server,
    client: Client,
    reader: Reader,
    topics: HashSet<Topic>,
}

async fn converse(server: &Server, client: Client, socket: WebSocket) {
    let ((reader, queue), (sink, mut requests)) = (Reader::new(), socket.split());
    let dropped = reader.dropped.clone();
    let mut session = Session { server, client, reader, topics: HashSet::new() };
    let listen = async {
        while let Some(Ok(message)) = requests.next().await {
            if let Message::Text(text) = message {
                session.answer(&text).unwrap_or_else(|refusal| session.reader.send(&StreamMessage::Error(refusal)));
            }
        }
    };
    tokio::select! {
        () = listen => {}
        () = deliver(queue, sink) => {}
        () = dropped.cancelled() => drop(server.metrics.readers_dropped.inc()),
        () = server.stop.cancelled() => {}
    }
    session.topics.iter().for_each(|topic| server.hub.unsubscribe(*topic, &session.reader));
}

async fn deliver(mut queue: mpsc::Receiver<Utf8Bytes>, mut sink: impl SinkExt<Message> + Unpin) {
    loop {
        let message = match timeout(PING_INTERVAL, queue.recv()).await {
            Ok(Some(text)) => Message::Text(text),
            Ok(None) => return,
            Err(_) => Message::Ping(Default::default()),
        };
        // A burst goes out in one write.
        if sink.feed(message).await.is_err() || queue.is_empty() && sink.flush().await.is_err() {
            return;
        }
    }
}

impl Session<'_> {
    fn answer(&mut self, text: &str) -> Result<(), Refusal> {
        self.server.gate.charge(self.client, 1)?;
        let (hub, reader) = (&self.server.hub, &self.reader);
        match serde_json::from_str(text).map_err(|error| Code::InvalidRequest.because(error))? {
            StreamRequest::Ping => reader.send(&StreamMessage::Pong),
            StreamRequest::Subscribe(subscription) => {
                let topic = self.topic(&subscription)?;
                if self.topics.len() >= MOST_SUBSCRIPTIONS && !self.topics.contains(&topic) {
                    return Err(Code::InvalidRequest.because(format!("At most {MOST_SUBSCRIPTIONS} subscriptions")));
                }
                hub.subscribe(topic, reader, &StreamMessage::Subscribed(subscription));
                self.topics.insert(topic);
            }
            StreamRequest::Unsubscribe(subscription) => {
                let topic = self.topic(&subscription)?;
                hub.unsubscribe(topic, reader);
                self.topics.remove(&topic);
                reader.send(&StreamMessage::Unsubscribed(subscription));
            }
        }
        Ok(())
    }

    fn topic(&self, subscription: &Subscription) -> Result<Topic, Refusal> {
        let missing = |field| Code::InvalidRequest.because(format!("This channel needs `{field}`"));
        let market = || {
            let name = subscription.market.as_ref().ok_or_else(|| missing("market"))?;
            self.server.read(|matcher| matcher.market_named(name).map(|market| market.id()))
        };
        Ok(match subscription.channel {
            Channel::Markets => Topic::Markets,
            Channel::Book => Topic::Book(market()?),
            Channel::Trades => Topic::Trades(market()?),
            Channel::Account => Topic::Account(subscription.account.ok_or_else(|| missing("account"))?.0),
        })
    }
}

/// Sends each followed market list, book and account when it differs from what was last sent.
pub async fn push_states(server: &Server) {
    loop {
        tokio::time::sleep(STATE_INTERVAL).await;
        for topic in server.hub.topics() {
            if let Some(message) = server.read(|matcher| state(server, matcher, topic)) {
                server.hub.publish_state(topic, &message);
            }
            tokio::task::coop::consume_budget().await;
        }
    }
}

fn state(server: &Server, matcher: &Matcher, topic: Topic) -> Option<StreamMessage> {
    match topic {
        Topic::Markets => Some(StreamMessage::Markets(markets::all(server, matcher))),
        Topic::Book(market) => {
            let market = matcher.snapshot.market(market).ok()?;
            Some(StreamMessage::Book(views::book(matcher, market, markets::DEFAULT_DEPTH as usize)))
        }
        Topic::Account(account) => views::account(matcher, &account).ok().map(StreamMessage::Account),
        Topic::Trades(_) => None,
    }
}
