//! Reading a WebSocket's requests, keeping its subscriptions, and noticing its silence.

use super::entry::Sender;
use crate::{
    api::*,
    hub::{Reader, Topic},
    views,
};
use axum::extract::ws::{Message, WebSocket};
use futures::{stream::SplitStream, StreamExt};
use std::{collections::HashSet, time::Duration};
use tokio::{
    sync::{mpsc, Notify, Semaphore, SemaphorePermit},
    time::{Interval, MissedTickBehavior},
};

pub const MOST_UNANSWERED: usize = 512;
const MOST_SUBSCRIPTIONS: usize = 64;
/// Silence is counted in pings, not on the clock, so that a stall of the relayer's own is not held against the client.
const PINGS_A_SILENCE: u32 = 4;
/// A snapshot counts as a further request for each so many levels.
const LEVELS_A_REQUEST: usize = 100;

/// A request that changes orders, and so waits its turn.
pub struct Job<'a> {
    pub id: Option<RequestId>,
    pub request: StreamRequest,
    pub place: SemaphorePermit<'a>,
}

/// What can be read of a request that is refused.
#[derive(serde::Deserialize)]
struct OnlyId {
    id: Option<RequestId>,
}

pub struct Session<'a> {
    sender: Sender<'a>,
    reader: &'a Reader,
    unanswered: &'a Semaphore,
    jobs: mpsc::UnboundedSender<Job<'a>>,
    topics: HashSet<Topic>,
    /// Only while its orders end with it.
    pings: Option<Interval>,
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.topics.iter().for_each(|topic| self.sender.server.hub.unsubscribe(*topic, self.reader));
    }
}

impl<'a> Session<'a> {
    pub fn new(
        sender: Sender<'a>,
        reader: &'a Reader,
        unanswered: &'a Semaphore,
        jobs: mpsc::UnboundedSender<Job<'a>>,
    ) -> Self {
        Self { sender, reader, unanswered, jobs, topics: HashSet::new(), pings: None }
    }

    /// Returns when the client has closed the connection, broken it or fallen silent.
    pub async fn listen(&mut self, mut incoming: SplitStream<WebSocket>, ping: &Notify) {
        let mut unanswered_pings = 0;
        loop {
            let message = tokio::select! {
                biased;
                message = incoming.next() => message,
                Some(_) = async { Some(self.pings.as_mut()?.tick().await) } => {
                    if unanswered_pings == PINGS_A_SILENCE {
                        return self.refuse(None, Code::Disconnected.because("The connection fell silent"));
                    }
                    unanswered_pings += 1;
                    ping.notify_one();
                    continue;
                }
            };
            unanswered_pings = 0;
            match message {
                Some(Ok(Message::Text(text))) => self.receive(text.as_bytes()),
                Some(Ok(Message::Binary(bytes))) => self.receive(&bytes),
                Some(Ok(Message::Ping(_) | Message::Pong(_))) => {}
                Some(Ok(Message::Close(_))) | None => return,
                Some(Err(error)) => {
                    return self
                        .refuse(None, Code::InvalidRequest.because(format!("The connection is closed: {error}")))
                }
            }
        }
    }

    fn receive(&mut self, bytes: &[u8]) {
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        match self.read(text) {
            Ok(WithId { id, body }) => self.answer(&id, body).unwrap_or_else(|refusal| self.refuse(id, refusal)),
            Err(refusal) => {
                let id = serde_json::from_slice::<OnlyId>(text).ok().and_then(|request| request.id);
                self.refuse(id, refusal);
            }
        }
    }

    fn read(&self, text: &[u8]) -> Result<WithId<StreamRequest>, Refusal> {
        let Sender { server, client, .. } = self.sender;
        server.gate.charge(client, 1)?;
        let largest = server.config.limits.max_body_bytes;
        if text.len() > largest {
            return Err(Code::BodyTooLarge.because(format!("A message has at most {largest} bytes")));
        }
        serde_json::from_slice(text).map_err(|error| Code::InvalidRequest.because(error))
    }

    fn refuse(&self, id: Option<RequestId>, refusal: Refusal) {
        self.reader.send(id, &StreamMessage::Error(refusal));
    }

    fn answer(&mut self, id: &Option<RequestId>, mut request: StreamRequest) -> Result<(), Refusal> {
        match request {
            StreamRequest::Ping => self.reader.send(id.clone(), &StreamMessage::Pong),
            StreamRequest::Subscribe(subscription) => self.subscribe(id.clone(), subscription)?,
            StreamRequest::Unsubscribe(subscription) => {
                let topic = self.topic(&subscription)?;
                self.sender.server.hub.unsubscribe(topic, self.reader);
                self.topics.remove(&topic);
                self.reader.send(id.clone(), &StreamMessage::Unsubscribed(subscription));
            }
            _ => {
                let full =
                    |_| Code::RateLimited.because(format!("At most {MOST_UNANSWERED} requests may await a reply"));
                let place = self.unanswered.try_acquire().map_err(full)?;
                if let StreamRequest::CancelOnDisconnect(setting) = &mut request {
                    self.watch(setting)?;
                }
                self.jobs.send(Job { id: id.clone(), request, place }).ok();
            }
        }
        Ok(())
    }

    fn watch(&mut self, setting: &mut CancelOnDisconnect) -> Result<(), Refusal> {
        let silence = *setting.silence_ms.get_or_insert(DEFAULT_SILENCE);
        if !SILENCES.contains(&silence) {
            let (least, most) = SILENCES.into_inner();
            return Err(Code::InvalidRequest.because(format!("`silence_ms` is from {least} to {most}")));
        }
        self.pings = setting.on.then(|| {
            let mut pings = tokio::time::interval(Duration::from_millis(silence.into()) / PINGS_A_SILENCE);
            pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
            pings
        });
        Ok(())
    }

    fn subscribe(&mut self, id: Option<RequestId>, subscription: Subscription) -> Result<(), Refusal> {
        let (Sender { server, client, .. }, topic) = (self.sender, self.topic(&subscription)?);
        if self.topics.len() >= MOST_SUBSCRIPTIONS && !self.topics.contains(&topic) {
            return Err(Code::InvalidRequest.because(format!("At most {MOST_SUBSCRIPTIONS} subscriptions")));
        }
        let confirm = || self.reader.send(id, &StreamMessage::Subscribed(subscription));
        match topic {
            Topic::BookChanges(market) => server.read(|matcher| -> Result<(), Refusal> {
                server.gate.charge(client, matcher.book(market).map_or(0, |book| book.depth()) / LEVELS_A_REQUEST)?;
                let book = views::book(matcher, matcher.snapshot.market(market)?, usize::MAX);
                server.hub.subscribe_from(topic, self.reader, book, confirm);
                Ok(())
            })?,
            _ => server.hub.subscribe(topic, self.reader, confirm),
        }
        self.topics.insert(topic);
        Ok(())
    }

    fn topic(&self, subscription: &Subscription) -> Result<Topic, Refusal> {
        let missing = |field| Code::InvalidRequest.because(format!("This channel needs `{field}`"));
        let market = || {
            let name = subscription.market.as_ref().ok_or_else(|| missing("market"))?;
            self.sender.server.read(|matcher| matcher.market_named(name).map(|market| market.id()))
        };
        Ok(match subscription.channel {
            Channel::Markets => Topic::Markets,
            Channel::Book => Topic::Book(market()?),
            Channel::BookChanges => Topic::BookChanges(market()?),
            Channel::Candles => Topic::Candles(market()?, subscription.interval.unwrap_or_default()),
            Channel::Trades => Topic::Trades(market()?),
            Channel::Account => Topic::Account(subscription.account.ok_or_else(|| missing("account"))?.0),
        })
    }
}
