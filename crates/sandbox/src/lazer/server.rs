//! The stream, on loopback. It serves signed messages for Solana as JSON, every 200 ms whatever the channel.

use super::{message, micros_at, signed_by, signer, Quote};
use anyhow::{ensure, Context, Result};
use ballast_client::{Rpc, SignedPrices};
use base64::{prelude::BASE64_STANDARD, Engine};
use futures::{SinkExt, StreamExt};
use pyth_lazer_protocol::{api::*, time::TimestampUs};
use std::{collections::BTreeMap, net::Ipv4Addr, sync::Arc, time::Duration};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::watch,
    task::JoinSet,
};
use tokio_tungstenite::tungstenite::{
    handshake::server::{Callback, ErrorResponse as Refusal, Request, Response},
    http::{header::AUTHORIZATION, StatusCode},
    protocol::WebSocketConfig,
    Message,
};

/// The bearer token that it asks for.
pub const TOKEN: &str = "localnet";
const TICK: Duration = Duration::from_millis(200);
const MOST_SUBSCRIPTIONS: usize = 64;
const LONGEST_REQUEST: usize = 16 << 10;

/// What dates the prices.
#[derive(Clone)]
pub enum Clock {
    /// As Pyth does.
    Wall,
    /// For a chain whose clock is moved by hand.
    Chain(Rpc),
}

#[derive(Clone, Default)]
struct Tick {
    micros: u64,
    quotes: BTreeMap<u32, Quote>,
}

/// A handle. The clock stops when the last one is dropped.
#[derive(Clone)]
pub struct StandIn {
    tick: watch::Sender<Tick>,
    clock: Clock,
    _ticking: Arc<JoinSet<()>>,
}

/// It closes, with its connections, when it is dropped.
pub struct Endpoint {
    pub url: String,
    pub port: u16,
    _serving: JoinSet<()>,
}

impl Clock {
    async fn micros(&self) -> Result<u64> {
        Ok(match self {
            Self::Wall => TimestampUs::now().as_micros(),
            Self::Chain(rpc) => micros_at(rpc.now().await?),
        })
    }
}

impl Tick {
    fn advance(&mut self, micros: u64) {
        self.micros = micros.max(self.micros + 1);
    }
}

impl StandIn {
    pub fn start(clock: Clock) -> Self {
        let (tick, mut ticking) = (watch::Sender::<Tick>::default(), JoinSet::new());
        let (sender, time) = (tick.clone(), clock.clone());
        ticking.spawn(async move {
            loop {
                tokio::time::sleep(TICK).await;
                if let Ok(micros) = time.micros().await {
                    sender.send_modify(|tick| tick.advance(micros));
                }
            }
        });
        Self { tick, clock, _ticking: Arc::new(ticking) }
    }

    /// Streams these from now on. Returns their first message.
    pub async fn publish(&self, quotes: &[Quote]) -> Result<SignedPrices> {
        let mut micros = self.clock.micros().await?;
        self.tick.send_modify(|tick| {
            tick.quotes.extend(quotes.iter().map(|quote| (quote.feed, *quote)));
            tick.advance(micros);
            micros = tick.micros;
        });
        message(micros, quotes)
    }

    /// A port of 0 means any free one. All endpoints send the same messages.
    pub async fn serve(&self, port: u16) -> Result<Endpoint> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
        let listener = listener.with_context(|| format!("cannot listen on port {port}"))?;
        let (address, ticks, mut serving) = (listener.local_addr()?, self.tick.subscribe(), JoinSet::new());
        serving.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((socket, _)) = listener.accept().await {
                while connections.try_join_next().is_some() {}
                connections.spawn(converse(socket, ticks.clone()));
            }
        });
        Ok(Endpoint { url: format!("ws://{address}/v1/stream"), port: address.port(), _serving: serving })
    }
}

struct AsksForToken;

impl Callback for AsksForToken {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, Refusal> {
        if request.headers().get(AUTHORIZATION).is_some_and(|given| *given == format!("Bearer {TOKEN}")) {
            return Ok(response);
        }
        let mut refusal = Refusal::new(Some(format!("The token is `{TOKEN}`")));
        *refusal.status_mut() = StatusCode::FORBIDDEN;
        Err(refusal)
    }
}

type Subscriptions = BTreeMap<u64, SubscriptionParams>;

async fn converse(socket: TcpStream, mut ticks: watch::Receiver<Tick>) -> Result<()> {
    socket.set_nodelay(true)?;
    let limits = WebSocketConfig::default().max_message_size(Some(LONGEST_REQUEST));
    let mut socket = tokio_tungstenite::accept_hdr_async_with_config(socket, AsksForToken, Some(limits)).await?;
    let mut subscriptions = Subscriptions::new();
    loop {
        let answers = tokio::select! {
            frame = socket.next() => match frame.context("it closed")?? {
                Message::Text(text) => vec![answer(&text, &mut subscriptions, &ticks.borrow())],
                _ => continue,
            },
            changed = ticks.changed() => {
                changed?;
                let tick = ticks.borrow_and_update().clone();
                subscriptions.iter().map(|(id, params)| update(*id, params, &tick)).collect::<Result<_>>()?
            }
        };
        for answer in answers {
            socket.send(Message::text(serde_json::to_string(&answer)?)).await?;
        }
    }
}

fn answer(text: &str, subscriptions: &mut Subscriptions, tick: &Tick) -> WsResponse {
    match serde_json::from_str(text) {
        Ok(WsRequest::Subscribe(request)) => {
            let subscription_id = request.subscription_id;
            let refusal =
                |error: anyhow::Error| SubscriptionErrorResponse { subscription_id, error: error.to_string() };
            subscribe(request, subscriptions, tick).unwrap_or_else(|error| refusal(error).into())
        }
        Ok(WsRequest::Unsubscribe(UnsubscribeRequest { subscription_id })) => {
            subscriptions.remove(&subscription_id.0);
            UnsubscribedResponse { subscription_id }.into()
        }
        Err(error) => ErrorResponse { error: error.to_string() }.into(),
    }
}

fn subscribe(request: SubscribeRequest, subscriptions: &mut Subscriptions, tick: &Tick) -> Result<WsResponse> {
    let SubscribeRequest { subscription_id, mut params } = request;
    let is_served = params.formats == [Format::Solana] && params.delivery_format == DeliveryFormat::Json;
    ensure!(is_served, "the stand-in serves only the format `solana`, as JSON");
    ensure!(subscriptions.len() < MOST_SUBSCRIPTIONS, "a connection has at most {MOST_SUBSCRIPTIONS} subscriptions");
    ensure!(!subscriptions.contains_key(&subscription_id.0), "duplicate subscription id");
    let asked = params.price_feed_ids.take().context("the stand-in knows feeds only by their ids")?;
    let (known, unknown_ids): (Vec<_>, Vec<_>) = asked.into_iter().partition(|id| tick.quotes.contains_key(&id.0));
    ensure!(
        !known.is_empty() && (unknown_ids.is_empty() || params.ignore_invalid_feeds),
        "unknown feeds: {unknown_ids:?}"
    );
    params.price_feed_ids = Some(known.clone());
    subscriptions.insert(subscription_id.0, params);
    if unknown_ids.is_empty() {
        return Ok(SubscribedResponse { subscription_id }.into());
    }
    let ignored_invalid_feed_ids = InvalidFeedSubscriptionDetails {
        unknown_ids,
        unknown_symbols: Vec::new(),
        unsupported_channels: Vec::new(),
        unstable: Vec::new(),
        not_entitled: Vec::new(),
    };
    let subscribed_feed_ids = known;
    Ok(SubscribedWithInvalidFeedIdsIgnoredResponse { subscription_id, subscribed_feed_ids, ignored_invalid_feed_ids }
        .into())
}

fn update(id: u64, params: &SubscriptionParams, tick: &Tick) -> Result<WsResponse> {
    let feeds = params.price_feed_ids.iter().flatten();
    let quotes = Vec::from_iter(feeds.filter_map(|feed| tick.quotes.get(&feed.0).copied()));
    let signed = signed_by(&signer(), tick.micros, &quotes, &params.properties)?;
    let data = match params.json_binary_encoding {
        JsonBinaryEncoding::Base64 => BASE64_STANDARD.encode(signed),
        JsonBinaryEncoding::Hex => hex::encode(signed),
    };
    let solana = Some(JsonBinaryData { encoding: params.json_binary_encoding, data });
    let payload =
        JsonUpdate { parsed: None, evm: None, solana, le_ecdsa: None, le_unsigned: None, packed_evm_ecdsa: None };
    Ok(StreamUpdatedResponse { subscription_id: SubscriptionId(id), payload }.into())
}
