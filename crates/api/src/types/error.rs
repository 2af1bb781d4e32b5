use ballast_client::ClientError;
use serde::{Deserialize, Serialize};
use std::fmt;
use utoipa::ToSchema;

/// Why something was refused: a stable code for programs and a message for people.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, thiserror::Error)]
#[error("{code}: {message}")]
pub struct Refusal {
    pub code: String,
    pub message: String,
}

/// The body of every response that is not a success.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ErrorBody {
    pub error: Refusal,
}

/// The relayer's own codes. All others are the names of the program's errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    InvalidRequest,
    InvalidSignature,
    MethodNotAllowed,
    RpcMethodNotAllowed,
    NotFound,
    UnknownMarket,
    UnknownAccount,
    UnknownOrder,
    UnknownQuote,
    NonceUsed,
    SlotInUse,
    QuoteStale,
    BodyTooLarge,
    WrongRelayer,
    OrderTooSmall,
    TransactionFailed,
    RateLimited,
    TooManyOpenOrders,
    TooManyConnections,
    ChainUnavailable,
    Unavailable,
    InvalidConditions,
    ConditionsDiffer,
    WrongMargin,
    ClientIdInUse,
    SerialUsed,
    DeadlinePassed,
    FillLimit,
    MixedAccounts,
    // The rest refuse no request. They say why an order ended, or is not filling.
    Replaced,
    PositionClosed,
    OtherFilled,
    ParentCancelled,
    ExitFired,
    SlicesEnded,
    PastLimit,
    Disconnected,
}

impl Code {
    pub fn because(self, message: impl fmt::Display) -> Refusal {
        Refusal { code: format!("{self:?}"), message: message.to_string() }
    }
}

impl Refusal {
    pub fn is(&self, code: Code) -> bool {
        self.code == format!("{code:?}")
    }

    /// The exchange's rule that refused, if one did.
    pub fn rule(&self) -> Option<ballast_engine::Error> {
        ballast_engine::Error::ALL.iter().copied().find(|error| error.name() == self.code)
    }

    /// Its HTTP status.
    pub fn status(&self) -> u16 {
        match self.code.as_str() {
            "InvalidRequest" => 400,
            "InvalidSignature" => 401,
            "RpcMethodNotAllowed" => 403,
            "NotFound" | "UnknownMarket" | "UnknownAccount" | "UnknownOrder" | "UnknownQuote" => 404,
            "MethodNotAllowed" => 405,
            "NonceUsed" | "SlotInUse" | "QuoteStale" | "ConditionsDiffer" | "ClientIdInUse" | "SerialUsed" => 409,
            "BodyTooLarge" => 413,
            "RateLimited" | "TooManyOpenOrders" | "TooManyConnections" => 429,
            "ChainUnavailable" | "Unavailable" => 503,
            _ => 422,
        }
    }
}

impl From<ballast_engine::Error> for Refusal {
    fn from(error: ballast_engine::Error) -> Self {
        Self { code: error.name().into(), message: error.message().into() }
    }
}

impl From<ClientError> for Refusal {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Refused(rule) => rule.into(),
            ClientError::UnknownMarket(_) => Code::UnknownMarket.because(error),
            ClientError::NotFound { kind: "margin account", address } => {
                Code::UnknownAccount.because(format!("There is no margin account at {address}"))
            }
            ClientError::BadSignature => Code::InvalidSignature.because("The signature does not verify"),
            ClientError::Number(_) => Code::InvalidRequest.because(error),
            ClientError::Failed { .. } => Code::TransactionFailed.because(error),
            // Its text may hold the node's address, and with it an API key.
            ClientError::Rpc(_) => Code::ChainUnavailable.because("The RPC node did not answer"),
            _ => Code::Unavailable.because(error),
        }
    }
}
