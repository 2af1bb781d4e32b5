use super::{Address, Bytes, Decimal, Hash, Margin, Side, Signature, SignedOrder};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// `signer` signs the transaction and pays for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
pub enum QuoteRequest {
    Close {
        market: String,
        signer: Address,
        account: Address,
        #[serde(default)]
        margin: Margin,
        /// The whole position if absent.
        size: Option<Decimal>,
        /// The worst price of any one fill. Only the price band limits it if absent.
        limit_price: Option<Decimal>,
    },
    Liquidation {
        market: String,
        signer: Address,
        account: Address,
        #[serde(default)]
        margin: Margin,
        /// If absent: the whole position, or in a market with a penalty, as much as the program accepts from the book.
        size: Option<Decimal>,
        /// The margin account that gets the liquidator's share.
        reward_account: Address,
    },
    Resolution {
        market: String,
        signer: Address,
        #[schema(max_items = 16)]
        targets: Vec<Target>,
    },
}

impl QuoteRequest {
    pub fn market(&self) -> &str {
        let (Self::Close { market, .. } | Self::Liquidation { market, .. } | Self::Resolution { market, .. }) = self;
        market
    }

    pub fn signer(&self) -> Address {
        let (Self::Close { signer, .. } | Self::Liquidation { signer, .. } | Self::Resolution { signer, .. }) = self;
        *signer
    }

    /// The domains whose positions the makers take over.
    pub fn targets(&self) -> Vec<Target> {
        match self {
            Self::Close { account, margin, .. } | Self::Liquidation { account, margin, .. } => {
                vec![Target { account: *account, margin: *margin }]
            }
            Self::Resolution { targets, .. } => targets.clone(),
        }
    }
}

/// A domain: a cross account, or its isolated position in the market.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Target {
    pub account: Address,
    #[serde(default)]
    pub margin: Margin,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Quote {
    pub market: String,
    /// The side of whoever the makers trade with.
    pub side: Side,
    pub size: Decimal,
    /// Of a liquidation: the most that the program would take now from a deep enough book.
    pub liquidatable: Option<Decimal>,
    pub notional: Decimal,
    /// Absent if a resolution nets to nothing.
    pub worst_price: Option<Decimal>,
    /// The closing owner's.
    pub fee: Decimal,
    pub makers: Vec<QuotedMaker>,
    /// Unsigned. Sign it unchanged and submit it.
    pub transaction: Bytes,
    /// Whether a maker names this relayer, so that only submitting here can land it.
    pub needs_cosignature: bool,
    /// Seconds in which to submit it.
    pub valid_for: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct QuotedMaker {
    pub hash: Hash,
    pub fill: Decimal,
    /// All of it but `protective`, which the first release's clients would refuse there.
    pub order: SignedOrder,
    #[serde(default)]
    #[schema(required)]
    pub protective: bool,
}

impl QuotedMaker {
    /// The order as it was signed.
    pub fn signed_order(&self) -> SignedOrder {
        SignedOrder { protective: self.protective, ..self.order.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Submission {
    /// A quote's transaction with its signer's signature.
    pub transaction: Bytes,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Submitted {
    pub signature: Signature,
    /// False if the outcome is not known yet.
    pub confirmed: bool,
}
