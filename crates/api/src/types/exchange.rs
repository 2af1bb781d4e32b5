use super::{Address, Decimal, Hash};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Exchange {
    pub program: Address,
    pub exchange: Address,
    pub exchange_id: u16,
    pub deployment: Hash,
    pub quote_mint: Address,
    pub quote_decimals: u8,
    pub quote_token_program: Address,
    pub vault: Address,
    pub authority: Address,
    pub guardian: Address,
    /// Seconds between announcing a change and applying it.
    pub timelock: u32,
    pub paused: Pauses,
    /// The share of its balance that each vault may pay at once, and again over each hour. 0 for no limit.
    #[serde(default)]
    #[schema(required)]
    pub outflow_limit: Decimal,
    /// The most that the quote vault may pay now. Absent without a limit.
    pub outflow_allowance: Option<Decimal>,
    pub assets: Vec<Asset>,
    /// The key that orders name to make cancels here final.
    pub relayer: Address,
    /// The margin account that gets the relayer's share of fees.
    pub relayer_account: Address,
    /// Whether the faucet and price control exist.
    pub localnet: bool,
    pub time: i64,
    pub limits: PublishedLimits,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Pauses {
    pub trading: bool,
    pub withdrawals: bool,
    pub liquidations: bool,
}

/// A collateral asset other than the quote token.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Asset {
    pub id: u16,
    pub name: String,
    pub address: Address,
    pub mint: Address,
    pub decimals: u8,
    pub price: Decimal,
    pub weight: Decimal,
    #[serde(default)]
    #[schema(required)]
    pub deposits_stopped: bool,
    /// The most that its vault may pay now, in whole tokens. Absent without a limit.
    pub outflow_allowance: Option<Decimal>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct PublishedLimits {
    pub max_body_bytes: usize,
    pub requests_per_second: u32,
    pub max_orders_per_account: usize,
    pub max_batch: usize,
    pub min_order_value: Decimal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Status {
    /// False while the chain is out of reach.
    pub ready: bool,
    pub slot: u64,
    pub time: i64,
    pub open_orders: usize,
    /// Matches that the chain has not yet confirmed or refused.
    pub settling: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Page {
    /// 100 unless given, and at most 1,000.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
    /// The last `sequence` or `id` of the previous page.
    pub before: Option<u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Top {
    /// 100 unless given, and at most 1,000.
    #[param(minimum = 1, maximum = 1000)]
    pub limit: Option<u32>,
}

/// The body of `POST /v1/localnet/faucet`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FaucetRequest {
    pub wallet: Address,
    pub amount: Option<Decimal>,
}

/// The body of `POST /v1/localnet/price`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PriceRequest {
    pub market: String,
    pub price: Decimal,
}
