use super::Bytes;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

/// A message that Pyth Lazer signed, in its `solana` format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct SignedPrices {
    /// Pyth Lazer's ids of the feeds in it.
    pub feeds: Vec<u32>,
    /// When it was signed.
    pub time: i64,
    pub message: Bytes,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct QuoteOptions {
    /// Lets the transaction begin with `post_signed_prices`, where the chain's price is old or has moved.
    pub carry_prices: Option<bool>,
}
