use super::{
    Address, Bytes, CancelledBy, ClientId, Conditions, Count, Decimal, Hash, Margin, Refusal, Side, Signature,
};
use ballast_engine::Price;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

/// The most orders in one batch, or named in one cancel.
pub const MAX_BATCH: usize = 64;
/// Enough for all that a wide order record holds, and those that are still settling.
pub const MOST_ORDERS_LISTED: u32 = 2_000;

/// An order with its signature. All but `immediate_or_cancel`, `conditions` and `client_id` is signed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SignedOrder {
    /// The margin account.
    pub account: Address,
    pub market: String,
    pub side: Side,
    pub price: Decimal,
    pub size: Decimal,
    pub nonce: Count,
    #[schema(format = Int64, maximum = 4294967295u32)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub epoch: u32,
    /// The last second at which it can fill.
    #[schema(format = Int64, maximum = 4294967295u32)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub expiry: u32,
    pub max_fee: Decimal,
    /// Without one, whoever has seen the order can fill it, even after a cancel here.
    pub relayer: Option<Address>,
    #[serde(default)]
    pub margin: Margin,
    /// The market's maximum if absent or 0.
    pub leverage: Option<Decimal>,
    #[serde(default)]
    pub reduce_only: bool,
    /// It only reduces, and forced trades do not void it.
    // Left out when false, since the first release refuses a field that it does not know.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub protective: bool,
    #[serde(default)]
    pub post_only: bool,
    #[serde(default)]
    pub fill_or_kill: bool,
    pub trigger: Option<Trigger>,
    #[serde(default)]
    pub immediate_or_cancel: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conditions: Option<Conditions>,
    /// No two open orders of an account have the same one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client_id: Option<ClientId>,
    /// The account's owner or delegate.
    pub signer: Address,
    pub signature: Signature,
    /// The bytes signed, unless they were the order's hash.
    pub message: Option<Bytes>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Trigger {
    pub when: Crossing,
    pub price: Decimal,
}

/// Where the mark must be. The trigger's own price counts as both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Crossing {
    Above,
    Below,
}

impl Crossing {
    /// The way in which the mark moves against a position on this side.
    pub fn against(side: ballast_engine::Side) -> Self {
        match side {
            ballast_engine::Side::Buy => Self::Below,
            ballast_engine::Side::Sell => Self::Above,
        }
    }

    pub fn is_met(self, mark: Price, trigger: Price) -> bool {
        match self {
            Self::Above => mark >= trigger,
            Self::Below => mark <= trigger,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Order {
    pub hash: Hash,
    pub client_id: Option<ClientId>,
    pub account: Address,
    pub market: String,
    pub side: Side,
    pub price: Decimal,
    pub size: Decimal,
    pub nonce: Count,
    #[schema(format = Int64, maximum = 4294967295u32)]
    pub epoch: u32,
    #[schema(format = Int64, maximum = 4294967295u32)]
    pub expiry: u32,
    pub max_fee: Decimal,
    pub relayer: Option<Address>,
    pub margin: Margin,
    pub leverage: Decimal,
    pub reduce_only: bool,
    #[serde(default)]
    #[schema(required)]
    pub protective: bool,
    pub post_only: bool,
    pub fill_or_kill: bool,
    /// Signed, or among its conditions, or where its trail is now.
    pub trigger: Option<Trigger>,
    pub immediate_or_cancel: bool,
    pub conditions: Option<Conditions>,
    /// It is signed for the largest size, and closes whatever its position holds.
    #[serde(default)]
    #[schema(required)]
    pub whole_position: bool,
    pub status: OrderStatus,
    /// Whether a protective order is off the book until its domain is above maintenance again.
    #[serde(default)]
    #[schema(required)]
    pub suspended: bool,
    /// Confirmed on chain.
    pub filled: Decimal,
    /// Matched, and on its way to the chain.
    pub settling: Decimal,
    /// The most that it may still fill, as its position, its parent and its group stand.
    #[serde(default)]
    #[schema(required)]
    pub remaining: Decimal,
    /// Why an open stop or slice is not filling.
    pub notice: Option<Refusal>,
    /// Why it was cancelled.
    pub reason: Option<Refusal>,
    pub cancelled_by: Option<CancelledBy>,
    pub placed_at: i64,
    /// When the trigger among its conditions, or its trail, was touched.
    pub triggered_at: Option<i64>,
    /// The best mark that its trail has followed.
    pub best_price: Option<Decimal>,
    pub next_slice_at: Option<i64>,
}

impl Order {
    /// Whether this relayer will fill no more of it.
    pub fn is_finished(&self) -> bool {
        !matches!(self.status, OrderStatus::Open | OrderStatus::Untriggered) && self.settling == Decimal::ZERO
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderStatus {
    Open,
    Untriggered,
    Filled,
    Cancelled,
    Expired,
}

/// The answer for one order of a batch: one of the two is present.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Placement {
    pub order: Option<Order>,
    pub error: Option<Refusal>,
}

impl From<Result<Order, Refusal>> for Placement {
    fn from(placed: Result<Order, Refusal>) -> Self {
        match placed {
            Ok(order) => Self { order: Some(order), error: None },
            Err(refusal) => Self { order: None, error: Some(refusal) },
        }
    }
}

/// An [`OrderSearch`] without a client id.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OrderQuery {
    pub account: Address,
    pub market: Option<String>,
    pub state: Option<OrderState>,
    pub limit: Option<u32>,
}

#[derive(Clone, Debug, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct OrderSearch {
    pub account: Address,
    pub market: Option<String>,
    pub client_id: Option<ClientId>,
    /// `open` unless given, or with a `client_id`, `all`.
    #[param(inline)]
    pub state: Option<OrderState>,
    /// 100 unless given, and at most 2,000.
    #[param(minimum = 1, maximum = 2000)]
    pub limit: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OrderState {
    #[default]
    Open,
    Finished,
    All,
}
