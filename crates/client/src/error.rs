use anchor_lang::prelude::Pubkey;
use ballast_engine::Error;
use solana_transaction_error::TransactionError;

pub type Result<T> = std::result::Result<T, ClientError>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The program refused, or the engine says that it would.
    #[error(transparent)]
    Refused(#[from] Error),
    /// A transaction failed for a reason that is not one of the program's errors.
    #[error("the transaction failed: {error}{}", logs.last().map(|line| format!(" ({line})")).unwrap_or_default())]
    Failed { error: TransactionError, logs: Vec<String> },
    #[error("there is no market {0:?} on this exchange")]
    UnknownMarket(String),
    #[error("there is no collateral asset {0:?} on this exchange")]
    UnknownAsset(String),
    #[error("there is no {kind} at {address}")]
    NotFound { kind: &'static str, address: Pubkey },
    /// Not a number, out of range, or not a whole number of lots, ticks or atoms.
    #[error("{0}")]
    Number(String),
    #[error("the transaction does not fit: it or its log has {bytes} bytes and {accounts} accounts")]
    TooLarge { bytes: usize, accounts: usize },
    #[error("the signature is not of this order, or not by this signer")]
    BadSignature,
    #[error("all 64 of the account's order slots hold live orders")]
    NoFreeSlot,
    #[error("cannot build the transaction: {0}")]
    Build(String),
    #[error("the transaction {0} expired before it landed")]
    Expired(solana_signature::Signature),
    #[cfg(feature = "rpc")]
    #[error("the RPC request failed: {0}")]
    Rpc(#[from] Box<solana_rpc_client_api::client_error::Error>),
}

impl ClientError {
    pub fn refusal(&self) -> Option<Error> {
        match self {
            Self::Refused(error) => Some(*error),
            _ => None,
        }
    }
}

#[cfg(feature = "rpc")]
impl From<solana_rpc_client_api::client_error::Error> for ClientError {
    fn from(error: solana_rpc_client_api::client_error::Error) -> Self {
        Self::Rpc(Box::new(error))
    }
}
