use super::{Account, Address, Book, HistoryEntry, Market, Order, Refusal, Trade};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What a WebSocket client sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "op", rename_all = "snake_case")]
pub enum StreamRequest {
    Subscribe(Subscription),
    Unsubscribe(Subscription),
    Ping,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Subscription {
    pub channel: Channel,
    /// For `book` and `trades`.
    pub market: Option<String>,
    /// For `account`.
    pub account: Option<Address>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Channel {
    Markets,
    Book,
    Trades,
    Account,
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
}
