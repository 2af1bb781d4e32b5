use super::{Count, Decimal, Hash, Trigger};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;
use utoipa::ToSchema;

pub const SLICE_COUNTS: RangeInclusive<u32> = 2..=1_000;
/// In seconds.
pub const SHORTEST_SLICE_INTERVAL: u32 = 30;
/// The most seconds that all of an order's slices may take.
pub const LONGEST_SLICING: u32 = 7 * 86_400;

/// What the relayer holds beside an order, and enforces itself. None of it is signed, so the order must name the
/// relayer. At most one of `trigger`, `trail` and `slices` is given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Conditions {
    /// Once the mark has touched it, the order stays triggered.
    pub trigger: Option<Trigger>,
    pub trail: Option<Trail>,
    pub slices: Option<Slices>,
    /// How far a fill may be from the mark, for a slice, or from where a trail triggered.
    pub slippage: Option<Decimal>,
    /// The order ends when the position that it reduces closes or flips.
    #[serde(default)]
    pub position: bool,
    /// What one order of a group fills, the others have filled too.
    pub group: Option<Count>,
    /// An entry. The order works from that one's first fill, for as much as it has filled.
    pub parent: Option<Hash>,
    /// The open order that this one edits. It has the same nonce and an earlier expiry.
    pub replaces: Option<Hash>,
}

/// A trigger that follows the best mark, at a `distance` or at a `share` of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Trail {
    pub distance: Option<Decimal>,
    pub share: Option<Decimal>,
    /// It starts to follow once the mark has reached this.
    pub activation: Option<Decimal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Slices {
    #[schema(minimum = 2, maximum = 1000)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub count: u32,
    /// The seconds from one to the next.
    #[schema(minimum = 30, maximum = 604800)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub interval: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CancelledBy {
    /// At the relayer.
    Owner,
    /// At the relayer.
    Delegate,
    /// The owner or a delegate, by a transaction.
    Chain,
    /// Or another forced trade.
    Liquidation,
    Relayer,
}
