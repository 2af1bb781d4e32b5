//! Fan-out to WebSocket readers. Publishing never waits: a reader whose queue is full is dropped.

use crate::api::{Book, Interval, RequestId, StreamMessage, WithId};
use axum::extract::ws::Utf8Bytes;
use ballast_client::Pubkey;
use parking_lot::RwLock;
use std::collections::HashMap;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

/// How many messages a reader may fall behind.
const BACKLOG: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
    Markets,
    Book(u16),
    BookChanges(u16),
    Trades(u16),
    Candles(u16, Interval),
    Account(Pubkey),
}

#[derive(Clone)]
pub struct Reader {
    queue: mpsc::Sender<Utf8Bytes>,
    /// Cancelled when it has fallen too far behind.
    pub dropped: CancellationToken,
    /// Among a book's audience: the sequence of its snapshot. Earlier changes may still be on their way from the disk.
    after: u64,
}

impl Reader {
    pub fn new() -> (Self, mpsc::Receiver<Utf8Bytes>) {
        let (queue, messages) = mpsc::channel(BACKLOG);
        (Self { queue, dropped: CancellationToken::new(), after: 0 }, messages)
    }

    /// `id` is that of the request which it answers.
    pub fn send(&self, id: Option<RequestId>, body: &StreamMessage) {
        self.push(encode(&WithId { id, body }));
    }

    fn is(&self, other: &Self) -> bool {
        self.queue.same_channel(&other.queue)
    }

    fn push(&self, text: Utf8Bytes) {
        if self.queue.try_send(text).is_err() {
            self.dropped.cancel();
        }
    }
}

#[derive(Default)]
struct Audience {
    readers: Vec<Reader>,
    /// The state that all of them have been sent.
    state: Option<Utf8Bytes>,
}

#[derive(Default)]
pub struct Hub {
    topics: RwLock<HashMap<Topic, Audience>>,
}

impl Hub {
    /// The reader gets what `confirm` sends, the topic's state, and then everything that is published.
    pub fn subscribe(&self, topic: Topic, reader: &Reader, confirm: impl FnOnce()) {
        let mut topics = self.topics.write();
        let audience = topics.entry(topic).or_default();
        audience.readers.retain(|other| !other.is(reader));
        audience.readers.push(reader.clone());
        confirm();
        if let Some(state) = &audience.state {
            reader.push(state.clone());
        }
    }

    /// The same with `book` as the state. It must not change before this returns.
    pub fn subscribe_from(&self, topic: Topic, reader: &Reader, book: Book, confirm: impl FnOnce()) {
        let reader = Reader { after: book.sequence, ..reader.clone() };
        let snapshot = encode(&StreamMessage::BookSnapshot(book));
        self.subscribe(topic, &reader, || {
            confirm();
            reader.push(snapshot);
        });
    }

    pub fn unsubscribe(&self, topic: Topic, reader: &Reader) {
        let mut topics = self.topics.write();
        let Some(audience) = topics.get_mut(&topic) else { return };
        audience.readers.retain(|other| !other.is(reader));
        if audience.readers.is_empty() {
            topics.remove(&topic);
        }
    }

    pub fn topics(&self) -> Vec<Topic> {
        self.topics.read().keys().copied().collect()
    }

    /// The accounts that are followed.
    pub fn accounts(&self) -> Vec<Pubkey> {
        let account = |topic| if let Topic::Account(account) = topic { Some(account) } else { None };
        self.topics().into_iter().filter_map(account).collect()
    }

    pub fn is_followed(&self, topic: Topic) -> bool {
        self.topics.read().contains_key(&topic)
    }

    /// Sends something that happened.
    pub fn publish(&self, topic: Topic, message: &StreamMessage) {
        if let Some(audience) = self.topics.read().get(&topic) {
            let (text, sequence) =
                (encode(message), if let StreamMessage::BookChanges(it) = message { it.sequence } else { u64::MAX });
            audience
                .readers
                .iter()
                .filter(|reader| reader.after < sequence)
                .for_each(|reader| reader.push(text.clone()));
        }
    }

    /// Sends a topic's whole state if it has changed, and keeps it for new readers.
    pub fn publish_state(&self, topic: Topic, message: &StreamMessage) {
        let text = encode(message);
        if let Some(audience) = self.topics.write().get_mut(&topic) {
            if audience.state.as_ref() != Some(&text) {
                audience.readers.iter().for_each(|reader| reader.push(text.clone()));
                audience.state = Some(text);
            }
        }
    }
}

fn encode(message: &impl serde::Serialize) -> Utf8Bytes {
    serde_json::to_string(message).unwrap_or_default().into()
}
