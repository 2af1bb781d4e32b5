//! One WebSocket to one of Pyth's endpoints.

use crate::stream::{Shared, TOKEN_VARIABLE};
use anyhow::{anyhow, bail, ensure, Context, Result};
use ballast_client::{config::quoted, SignedPrices};
use base64::{prelude::BASE64_STANDARD, Engine};
use futures::{SinkExt, StreamExt};
use pyth_lazer_protocol::{
    api::{Channel, Format, SubscribeRequest, SubscriptionId, SubscriptionParams, SubscriptionParamsRepr},
    api::{WsRequest, WsResponse},
    PriceFeedId, PriceFeedProperty,
};
use std::{
    collections::BTreeSet,
    net::IpAddr,
    sync::{atomic::Ordering, Arc},
    time::Duration,
};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::{
    client::IntoClientRequest,
    handshake::client::Request,
    http::{header::AUTHORIZATION, HeaderValue},
    protocol::WebSocketConfig,
    Error, Message,
};

/// Eight feeds with their markets leave room in a legacy transaction.
const FEEDS_A_MESSAGE: usize = 8;
const LONGEST_FRAME: usize = 64 << 10;
/// The slowest channel sends every second.
const LONGEST_SILENCE: Duration = Duration::from_secs(10);
const FIRST_RETRY: Duration = Duration::from_millis(250);
const SLOWEST_RETRY: Duration = Duration::from_secs(10);

pub fn request(url: &str, token: &str) -> Result<Request> {
    let request = url.into_client_request().ok().filter(|it| matches!(it.uri().scheme_str(), Some("ws" | "wss")));
    let mut request = request.context("a Pyth Lazer endpoint must be a URL that starts with wss:// or ws://")?;
    let host = request.uri().host().unwrap_or_default().trim_matches(['[', ']']);
    let is_local = host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
    ensure!(
        is_local || request.uri().scheme_str() == Some("wss"),
        "a Pyth Lazer endpoint on another machine must start with wss://, or the token would travel in clear"
    );
    let bearer = HeaderValue::from_str(&format!("Bearer {}", token.trim()));
    let mut bearer = bearer.with_context(|| format!("{TOKEN_VARIABLE} holds a character that no token has"))?;
    bearer.set_sensitive(true);
    request.headers_mut().insert(AUTHORIZATION, bearer);
    Ok(request)
}

pub async fn follow(request: Request, channel: Channel, shared: Arc<Shared>) {
    let (mut wanted, mut pause) = (shared.wanted.subscribe(), FIRST_RETRY);
    let host = request.uri().host().unwrap_or_default().to_owned();
    loop {
        let (feeds, mut delivered) = (wanted.borrow_and_update().clone(), false);
        let failure = tokio::select! {
            Err(failure) = listen(&request, &feeds, channel, &shared, &mut delivered), if !feeds.is_empty() => Some(failure),
            _ = wanted.changed() => None,
        };
        if delivered {
            shared.delivering.fetch_sub(1, Ordering::Relaxed);
            pause = FIRST_RETRY;
        }
        if let Some(failure) = failure {
            tracing::warn!("Pyth Lazer at {host} is not giving prices: {failure:#}");
            tokio::time::sleep(pause).await;
            pause = SLOWEST_RETRY.min(pause * 2);
        }
    }
}

/// Ends only with a failure.
async fn listen(
    request: &Request,
    feeds: &BTreeSet<u32>,
    channel: Channel,
    shared: &Shared,
    delivered: &mut bool,
) -> Result<()> {
    let limits = WebSocketConfig::default().max_message_size(Some(LONGEST_FRAME)).max_frame_size(Some(LONGEST_FRAME));
    let connecting = tokio_tungstenite::connect_async_with_config(request.clone(), Some(limits), true);
    let (mut socket, _) = timeout(LONGEST_SILENCE, connecting).await.context("no answer")?.map_err(explained)?;
    for subscription in subscriptions(feeds, channel)? {
        socket.send(Message::text(serde_json::to_string(&subscription)?)).await?;
    }
    // Pings alone do not count as life.
    let mut deadline = tokio::time::Instant::now() + LONGEST_SILENCE;
    loop {
        let frame = tokio::time::timeout_at(deadline, socket.next()).await.context("it has gone silent")?;
        let Message::Text(text) = frame.context("it closed the connection")?? else { continue };
        let Some(message) = read(&text)? else { continue };
        shared.take(message)?;
        deadline = tokio::time::Instant::now() + LONGEST_SILENCE;
        if !std::mem::replace(delivered, true) {
            shared.delivering.fetch_add(1, Ordering::Relaxed);
        }
    }
}

fn explained(error: Error) -> anyhow::Error {
    match error {
        Error::Http(answer) if matches!(answer.status().as_u16(), 401 | 403) => {
            anyhow!("it refused the token in {TOKEN_VARIABLE} ({})", answer.status())
        }
        // This one holds the whole URL.
        Error::Url(_) => anyhow!("it cannot be reached"),
        other => other.into(),
    }
}

/// A message cannot be cut, so each feed comes alone, for a trade to carry, and again among others, for the keeper.
fn subscriptions(feeds: &BTreeSet<u32>, channel: Channel) -> Result<Vec<WsRequest>> {
    use PriceFeedProperty::*;
    let feeds = Vec::from_iter(feeds.iter().copied().map(PriceFeedId));
    let groups = feeds.chunks(1).chain(feeds.chunks(FEEDS_A_MESSAGE).filter(|group| group.len() > 1));
    let subscription = |(group, id): (&[PriceFeedId], u64)| {
        let params = SubscriptionParams::new(SubscriptionParamsRepr {
            price_feed_ids: Some(group.to_vec()),
            symbols: None,
            properties: vec![Price, Exponent, Confidence, FeedUpdateTimestamp],
            formats: vec![Format::Solana],
            delivery_format: Default::default(),
            json_binary_encoding: Default::default(),
            parsed: false,
            channel,
            // One feed that Pyth has retired must not stop the others of its group.
            ignore_invalid_feeds: true,
        });
        let params = params.map_err(|cause| anyhow!(cause))?;
        Ok(WsRequest::Subscribe(SubscribeRequest { subscription_id: SubscriptionId(id), params }))
    };
    groups.zip(1..).map(subscription).collect()
}

fn read(text: &str) -> Result<Option<SignedPrices>> {
    let Ok(response) = serde_json::from_str(text) else {
        // Pyth may add kinds of message.
        ensure!(serde_json::from_str::<serde_json::Value>(text).is_ok(), "it sent something other than JSON");
        return Ok(None);
    };
    match response {
        WsResponse::StreamUpdated(update) => {
            let encoded = update.payload.solana.context("an update has no message for Solana")?;
            return Ok(Some(SignedPrices::parse(&BASE64_STANDARD.decode(encoded.data)?)?));
        }
        WsResponse::Error(answer) => bail!("it answered {}", quoted(&answer.error)),
        WsResponse::SubscriptionError(answer) => tracing::warn!("Pyth Lazer refused a feed: {}", quoted(&answer.error)),
        WsResponse::SubscribedWithInvalidFeedIdsIgnored(answer) => {
            let ignored = answer.ignored_invalid_feed_ids;
            for PriceFeedId(id) in
                [ignored.unknown_ids, ignored.unsupported_channels, ignored.unstable, ignored.not_entitled].concat()
            {
                tracing::warn!("Pyth Lazer does not give feed {id} on this channel, or to this token");
            }
        }
        WsResponse::Subscribed(_) | WsResponse::Unsubscribed(_) => {}
    }
    Ok(None)
}
