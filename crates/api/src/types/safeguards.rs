use super::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The margin ratios of the part of a position that lies above a notional.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct MarginTier {
    pub above: Decimal,
    pub initial_margin: Decimal,
    pub maintenance_margin: Decimal,
}

/// The first second at which a position on each side may open or grow again. Absent for a side that is not held.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct GapHold {
    pub longs_until: Option<i64>,
    pub shorts_until: Option<i64>,
}

/// How far a perpetual trades from its index, as a share of the index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct MarketPremium {
    pub source: PremiumSource,
    /// The time-weighted premium that is in the mark.
    pub average: Decimal,
    /// The book's sample that stands, or 0 if none does. Absent where fills are the source.
    pub sample: Option<Decimal>,
    /// Absent if no sample stands.
    pub lapses_at: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum PremiumSource {
    Fills,
    Book,
}

/// What a desk will not trade past. 0 means no limit of its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct DeskLimits {
    /// The age in seconds of the oldest index that it trades on.
    pub price_age: u32,
    pub max_position: Decimal,
}
