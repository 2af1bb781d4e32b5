use super::{Address, Count, Decimal, Direction, HealthStatus, Margin};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct InsurancePool {
    pub market: String,
    pub address: Address,
    pub balance: Decimal,
    /// The most that it may pay now.
    pub available: Decimal,
    /// The most that it pays in 24 hours.
    pub draw_limit: Decimal,
    pub shares: Count,
    pub stakers: u64,
    pub unstake_cooldown: u32,
    /// That of the `owner` asked about.
    pub stake: Option<Stake>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Stake {
    pub address: Address,
    pub shares: Count,
    pub value: Decimal,
    pub unstaking_shares: Count,
    /// When the cooldown ends.
    pub unstake_at: Option<i64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct InsuranceQuery {
    /// A wallet whose stakes to show.
    pub owner: Option<Address>,
}

/// A domain with its isolated position, or with its largest cross one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct DomainAtRisk {
    pub account: Address,
    pub owner: Address,
    pub margin: Margin,
    pub market: String,
    pub side: Direction,
    pub size: Decimal,
    pub mark: Decimal,
    pub liquidation_price: Option<Decimal>,
    pub status: HealthStatus,
    pub value: Decimal,
    pub maintenance: Decimal,
    /// Value over maintenance. Below 1 it can be liquidated.
    pub margin_ratio: Decimal,
}

/// A change that has been announced and not yet applied.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct PendingChange {
    pub id: u64,
    pub address: Address,
    /// Such as `update_market` or `set_role`.
    pub kind: String,
    pub market: Option<String>,
    pub ready_at: i64,
    pub lapses_at: i64,
    pub summary: String,
    pub fields: Vec<ChangedField>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct ChangedField {
    pub name: String,
    pub from: Option<String>,
    pub to: String,
}
