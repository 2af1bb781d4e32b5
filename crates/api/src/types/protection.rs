use super::{Address, Bytes, Count, Decimal, Signature, SignedText};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The most seconds in a fill limit's window, and in its freeze.
pub const LONGEST_FILL_WINDOW: u32 = 3_600;

/// Has the relayer cancel all of an account's orders at a time, unless a later request moves that.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetDeadline {
    pub account: Address,
    /// A second that is still to come. Absent to remove the deadline.
    #[schema(format = Int64, maximum = 4294967295u32)]
    #[serde(default, deserialize_with = "super::primitives::whole_or_none")]
    pub cancel_at: Option<u32>,
    /// Above that of the signer's last deadline for this account. The time in microseconds will do.
    pub serial: Count,
    /// The account's owner or delegate.
    pub signer: Address,
    pub signature: Signature,
    pub message: Option<Bytes>,
}

impl SignedText for SetDeadline {
    fn text(&self, relayer: Address) -> String {
        let Self { account, serial, .. } = self;
        let when = self.cancel_at.map_or("none".into(), |time| time.to_string());
        format!("Ballast: set the deadline of {account} to {when}, serial {serial} at relayer {relayer}")
    }

    fn proof(&self) -> (Address, Signature, Option<&Bytes>) {
        (self.signer, self.signature, self.message.as_ref())
    }
}

/// Has the relayer pull an account's quotes in a market once more than `size` of them has been matched in `seconds`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SetFillLimit {
    pub account: Address,
    pub market: String,
    /// Both sides count. 0 removes the limit.
    pub size: Decimal,
    #[schema(minimum = 1, maximum = 3600)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub seconds: u32,
    /// The seconds for which new quotes are then refused.
    #[serde(default)]
    #[schema(maximum = 3600)]
    #[serde(deserialize_with = "super::primitives::whole")]
    pub freeze: u32,
    /// Above that of the signer's last fill limit for this account and market.
    pub serial: Count,
    /// The account's owner or delegate.
    pub signer: Address,
    pub signature: Signature,
    pub message: Option<Bytes>,
}

impl SignedText for SetFillLimit {
    fn text(&self, relayer: Address) -> String {
        let Self { account, market, size, seconds, freeze, serial, .. } = self;
        format!(
            "Ballast: limit the fills of {account} in {market} to {size} in {seconds} seconds, freeze {freeze}, \
             serial {serial} at relayer {relayer}"
        )
    }

    fn proof(&self) -> (Address, Signature, Option<&Bytes>) {
        (self.signer, self.signature, self.message.as_ref())
    }
}

/// What the relayer does for an account on its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Protection {
    /// When all of its orders will be cancelled.
    pub deadline: Option<i64>,
    pub fill_limits: Vec<FillLimit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct FillLimit {
    pub market: String,
    pub size: Decimal,
    pub seconds: u32,
    pub freeze: u32,
    /// Whether new quotes are being refused.
    pub frozen: bool,
}
