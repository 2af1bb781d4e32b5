use super::{Address, Decimal, DeskLimits, GapHold, Hash, Margin, MarginTier, MarketPremium, Side, Signature};
use serde::{Deserialize, Serialize};
use utoipa::{
    openapi::{ArrayBuilder, ObjectBuilder, Type},
    IntoParams, ToSchema,
};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Market {
    pub name: String,
    pub id: u16,
    pub kind: MarketKind,
    pub expiry: Option<i64>,
    pub status: MarketStatus,
    pub lot: Decimal,
    pub tick: Decimal,
    pub max_price: Decimal,
    /// The size for which to sign a stop that follows its position.
    #[serde(default)]
    #[schema(required)]
    pub largest_order: Decimal,
    pub mark: Decimal,
    pub index: Decimal,
    pub published_at: i64,
    pub best_bid: Option<Decimal>,
    pub best_ask: Option<Decimal>,
    /// What one interval would charge if it ended now. Longs pay a positive rate.
    pub funding_rate: Option<Decimal>,
    pub next_funding_at: Option<i64>,
    pub open_interest: Decimal,
    /// In the quote token.
    pub volume_24h: Decimal,
    /// The first price of the last 24 hours.
    pub price_24h_ago: Option<Decimal>,
    /// Absent unless one is in force.
    pub gap_hold: Option<GapHold>,
    /// Absent for a dated market.
    pub premium: Option<MarketPremium>,
    /// Absent without a desk.
    pub desk_limits: Option<DeskLimits>,
    pub params: MarketParams,
    pub addresses: MarketAddresses,
    /// The start of every order's hash in this market.
    pub order_domain: Hash,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarketKind {
    Perpetual,
    Dated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MarketStatus {
    Trading,
    ReduceOnly,
    Paused,
    Stale,
    Expired,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct MarketParams {
    pub initial_margin: Decimal,
    pub maintenance_margin: Decimal,
    pub max_leverage: Decimal,
    #[schema(schema_with = isolated_basis)]
    pub isolated_basis: String,
    pub maker_fee: Decimal,
    pub taker_fee: Decimal,
    pub price_band: Decimal,
    pub max_price_age: u32,
    pub funding_interval: u32,
    pub max_open_interest: Decimal,
    #[schema(schema_with = liquidation_modes)]
    pub liquidation_modes: Vec<String>,
    /// The most that a liquidation costs, as a share of the notional closed. With 0 it takes the whole position.
    #[serde(default)]
    #[schema(required)]
    pub liquidation_penalty: Decimal,
    /// The seconds after a gap in which nobody may join the side that gained.
    #[serde(default)]
    #[schema(required)]
    pub gap_hold: u16,
    #[serde(default)]
    #[schema(required)]
    pub margin_tiers: Vec<MarginTier>,
    /// The smallest order that is not reduce-only.
    #[serde(default)]
    #[schema(required)]
    pub min_size: Decimal,
    /// The largest order, or 0 for no limit.
    #[serde(default)]
    #[schema(required)]
    pub max_size: Decimal,
    #[serde(default)]
    #[schema(required)]
    pub isolated_only: bool,
    /// The seconds before expiry whose mean index is the settlement price.
    #[serde(default)]
    #[schema(required)]
    pub settlement_window: u32,
    /// Whether a desk may pay interest on margin.
    #[serde(default = "allowed")]
    #[schema(required)]
    pub desk_interest: bool,
    /// The key that posts the book's premium. Without one, fills set it.
    pub premium_authority: Option<Address>,
}

fn isolated_basis() -> ObjectBuilder {
    ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["mark", "entry"]))
}

fn liquidation_modes() -> ArrayBuilder {
    let modes = ["with_orders", "takeover", "resolution"];
    ArrayBuilder::new().items(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(modes)))
}

fn allowed() -> bool {
    true
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct MarketAddresses {
    pub market: Address,
    pub totals: Address,
    pub pool: Address,
    pub desk: Option<Address>,
}

/// Best first on each side.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Book {
    pub market: String,
    pub bids: Vec<Level>,
    pub asks: Vec<Level>,
    /// It rises with every change to the book, also across a restart.
    #[serde(default)]
    #[schema(required)]
    pub sequence: u64,
    /// Of the last change.
    #[serde(default)]
    #[schema(required)]
    pub time: i64,
}

/// The levels that one step changed, each with its new size. A size of 0 removes the level.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct BookChanges {
    pub market: String,
    /// The sequence of the book to which they apply.
    pub previous: u64,
    pub sequence: u64,
    pub time: i64,
    pub bids: Vec<Level>,
    pub asks: Vec<Level>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Level {
    pub price: Decimal,
    pub size: Decimal,
}

impl Level {
    pub fn of(units: &ballast_client::MarketUnits, price: ballast_engine::Price, size: ballast_engine::Lots) -> Self {
        Self { price: units.show_price(price), size: units.show_size(size) }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct BookQuery {
    /// Levels a side: 50 unless given, and at most 1,000.
    #[param(minimum = 1, maximum = 1000)]
    pub depth: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Trade {
    pub market: String,
    /// Its place among the market's events.
    pub sequence: u64,
    pub time: i64,
    pub kind: TradeKind,
    /// The taker's. In a forced trade the taker is the failing domain.
    pub side: Side,
    pub price: Decimal,
    pub size: Decimal,
    pub notional: Decimal,
    pub transaction: Signature,
    /// Absent for the network in a resolution.
    pub taker: Option<Party>,
    pub maker: Option<Party>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TradeKind {
    Match,
    Close,
    Liquidation,
    Takeover,
    LiquiditySourcing,
    SafetyProvision,
    Deleverage,
    Desk,
    Settlement,
}

impl TradeKind {
    /// Whether its taker is a failing domain.
    pub fn is_forced(self) -> bool {
        matches!(self, Self::Liquidation | Self::Takeover | Self::SafetyProvision | Self::Deleverage)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Party {
    pub account: Address,
    pub order: Option<Hash>,
    pub margin: Margin,
    /// Negative for a rebate.
    pub fee: Decimal,
    /// The size afterwards, negative for a short.
    pub position: Decimal,
}

/// Every mark and every orders trade of one period.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Candle {
    pub time: i64,
    pub open: Decimal,
    pub high: Decimal,
    pub low: Decimal,
    pub close: Decimal,
    /// In the base token.
    pub volume: Decimal,
    pub trades: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct MarketCandle {
    pub market: String,
    pub interval: Interval,
    #[serde(flatten)]
    pub candle: Candle,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
pub enum Interval {
    #[serde(rename = "5s")]
    FiveSeconds = 5,
    #[default]
    #[serde(rename = "1m")]
    Minute = 60,
    #[serde(rename = "5m")]
    FiveMinutes = 300,
    #[serde(rename = "15m")]
    QuarterHour = 900,
    #[serde(rename = "1h")]
    Hour = 3_600,
    #[serde(rename = "4h")]
    FourHours = 14_400,
    #[serde(rename = "1d")]
    Day = 86_400,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CandleQuery {
    #[param(inline)]
    pub interval: Option<Interval>,
    /// 100 unless given, and at most 1,000.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
    /// The time of the last candle wanted.
    pub until: Option<i64>,
}
