use super::{Address, Count, Decimal, Margin, Protection};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Account {
    pub address: Address,
    pub owner: Address,
    pub sub_account: u16,
    pub delegate: Option<Delegate>,
    /// Every order's hash binds it.
    pub opened_slot: u64,
    /// What a new order signs.
    #[schema(format = Int64, maximum = 4294967295u32)]
    pub epoch: u32,
    /// Above every nonce seen, and in a free slot if there is one.
    pub next_nonce: Count,
    /// One for each of up to 64 free order slots, lowest first.
    pub free_nonces: Vec<Count>,
    /// 64, or 1,024 with a wide order record. An order takes slot `nonce` modulo this.
    #[serde(default = "own_slots")]
    #[schema(required)]
    pub order_slots: usize,
    #[serde(default)]
    #[schema(required)]
    pub protection: Protection,
    /// Of the cross domain.
    pub health: Health,
    /// What of `health.withdrawable` the exchange would pay now, given a pause, its vault and its outflow limit.
    #[serde(default)]
    #[schema(required)]
    pub withdrawable_now: Decimal,
    pub assets: Vec<HeldAsset>,
    pub positions: Vec<Position>,
}

fn own_slots() -> usize {
    ballast_engine::limits::ORDER_SLOTS
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Delegate {
    pub key: Address,
    pub expiry: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Health {
    pub status: HealthStatus,
    /// The cross balance, or the isolated margin.
    pub balance: Decimal,
    pub pending_funding: Decimal,
    /// Collateral assets at their weights.
    pub assets_value: Decimal,
    pub value: Decimal,
    pub initial: Decimal,
    pub maintenance: Decimal,
    pub required: Decimal,
    /// Of an isolated position, the margin that can be removed.
    pub withdrawable: Decimal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum HealthStatus {
    Healthy,
    MarginCall,
    BelowMaintenance,
    Bankrupt,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct HeldAsset {
    pub name: String,
    pub amount: Decimal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Position {
    pub market: String,
    pub margin: Margin,
    pub side: Direction,
    pub size: Decimal,
    pub entry_price: Decimal,
    pub mark: Decimal,
    pub notional: Decimal,
    pub pnl: Decimal,
    /// 0 for the market's maximum.
    pub leverage: Decimal,
    /// Absent if no positive price reaches it.
    pub liquidation_price: Option<Decimal>,
    pub bankruptcy_price: Option<Decimal>,
    pub at_desk: bool,
    /// An isolated position's own account.
    pub address: Option<Address>,
    /// An isolated position's own health.
    pub health: Option<Health>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Long,
    Short,
}

#[derive(Clone, Debug, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct OwnerQuery {
    /// A wallet.
    pub owner: Address,
    /// 100 unless given, and at most 1,000.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
    /// The last `sub_account` of the previous page.
    #[param(maximum = 65535)]
    pub after: Option<u16>,
}
