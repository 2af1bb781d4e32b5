use super::{
    Account, Address, Book, BookChanges, Cancellation, HistoryEntry, Interval, Market, MarketCandle, Order, Placement,
    Protection, Refusal, Replace, Replaced, SetDeadline, SetFillLimit, SignedOrder, Trade,
};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use utoipa::ToSchema;

/// In milliseconds.
pub const SILENCES: RangeInclusive<u32> = 200..=60_000;
/// A silence is found within five quarters of its length, so this one is within a second.
pub const DEFAULT_SILENCE: u32 = 750;

/// A request with an id of the client's choice, or a message with the id of the request that it answers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WithId<T> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<RequestId>,
    #[serde(flatten)]
    pub body: T,
}

/// Any request may have one as its `id`, and its reply then has the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected a whole number or a string as the id")]
pub enum RequestId {
    Number(u64),
    Text(String),
}

/// What a WebSocket client sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum StreamRequest {
    Subscribe(Subscription),
    Unsubscribe(Subscription),
    Ping,
    /// Up to 64 orders, each on its own. The reply is `placed`.
    Place {
        #[schema(max_items = 64)]
        orders: Vec<SignedOrder>,
    },
    /// Up to 64 orders of one account: all of them, or none. The reply is `accepted`.
    Together {
        #[schema(min_items = 1, max_items = 64)]
        orders: Vec<SignedOrder>,
    },
    Cancel(Cancellation),
    Replace(Replace),
    Deadline(SetDeadline),
    FillLimit(SetFillLimit),
    CancelOnDisconnect(CancelOnDisconnect),
}

/// Whether the orders placed through this connection end with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CancelOnDisconnect {
    pub on: bool,
    /// For how long the connection may answer no ping: 750 unless given.
    #[schema(minimum = 200, maximum = 60000)]
    #[serde(default, deserialize_with = "super::primitives::whole_or_none")]
    pub silence_ms: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Subscription {
    pub channel: Channel,
    /// For `book`, `book_changes`, `trades` and `candles`.
    pub market: Option<String>,
    /// For `account`.
    pub account: Option<Address>,
    /// For `candles`: `1m` unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Channel {
    Markets,
    Book,
    Trades,
    Account,
    BookChanges,
    Candles,
}

/// What a WebSocket client receives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", content = "data", rename_all = "snake_case")]
// A box would break the callers that match on it.
#[allow(clippy::large_enum_variant)]
pub enum StreamMessage {
    Subscribed(Subscription),
    Unsubscribed(Subscription),
    Error(Refusal),
    Pong,
    Markets(Vec<Market>),
    Book(Book),
    Trade(Trade),
    Account(Account),
    Order(Order),
    History(HistoryEntry),
    /// Every level, ahead of the changes to them.
    BookSnapshot(Book),
    BookChanges(BookChanges),
    Candle(MarketCandle),
    Placed(Vec<Placement>),
    Accepted(Vec<Order>),
    Cancelled(Vec<Order>),
    Replaced(Replaced),
    Protection(Protection),
    CancelOnDisconnect(CancelOnDisconnect),
}
