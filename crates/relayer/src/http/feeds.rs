//! The channels that send a whole state when it has changed.

use super::{markets, Server};
use crate::{
    api::{Interval, MarketCandle, StreamMessage},
    hub::Topic,
    matcher::Matcher,
    store::Bar,
    views,
};
use std::{collections::HashMap, time::Duration};

const STATE_INTERVAL: Duration = Duration::from_millis(100);
const CANDLE_INTERVAL: Duration = Duration::from_millis(250);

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
        Topic::Trades(_) | Topic::BookChanges(_) | Topic::Candles(..) => None,
    }
}

/// Sends the newest candle of each followed series, after the last state of those that have closed since.
pub async fn push_candles(server: &Server) {
    let mut newest = HashMap::<Topic, Bar>::new();
    loop {
        tokio::time::sleep(CANDLE_INTERVAL).await;
        let mut sent = std::mem::take(&mut newest);
        for topic in server.hub.topics() {
            let Topic::Candles(market, interval) = topic else { continue };
            let bars = server.archive.candles(market, interval as i64, i64::MAX, 3).await.unwrap_or_default();
            let last_sent = sent.remove(&topic);
            for (place, bar) in bars.iter().enumerate() {
                let is_due = place + 1 == bars.len() || last_sent.is_some_and(|it| bar.time >= it.time && *bar != it);
                if let Some(message) = is_due.then(|| candle(server, market, interval, bar)).flatten() {
                    server.hub.publish_state(topic, &message);
                }
            }
            newest.extend(bars.last().copied().or(last_sent).map(|bar| (topic, bar)));
        }
    }
}

fn candle(server: &Server, market: u16, interval: Interval, bar: &Bar) -> Option<StreamMessage> {
    let (market, units) = server.read(|it| it.snapshot.market(market).map(|it| (it.name.clone(), it.units))).ok()?;
    Some(StreamMessage::Candle(MarketCandle { market, interval, candle: views::candle(bar, &units) }))
}
