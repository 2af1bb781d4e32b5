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
    /// It may have run, or may yet. Look its signature up before sending another like it.
    #[error("the outcome of the transaction {signature} is unknown: {cause}")]
    Unknown { signature: solana_signature::Signature, cause: String },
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

    /// Whether the nodes answered that they keep no transaction history.
    #[cfg(feature = "rpc")]
    pub fn is_missing_history(&self) -> bool {
        use solana_rpc_client_api::{
            client_error::ErrorKind,
            custom_error::JSON_RPC_SERVER_ERROR_TRANSACTION_HISTORY_NOT_AVAILABLE as NO_HISTORY,
            request::RpcError::RpcResponseError,
        };
        let Self::Rpc(error) = self else { return false };
        matches!(error.kind(), ErrorKind::RpcError(RpcResponseError { code: NO_HISTORY, .. }))
    }

    /// Whether every node has asked for fewer calls.
    #[cfg(feature = "rpc")]
    pub fn is_rate_limit(&self) -> bool {
        use solana_rpc_client_api::client_error::ErrorKind;
        let Self::Rpc(error) = self else { return false };
        matches!(error.kind(), ErrorKind::Io(error) if error.kind() == std::io::ErrorKind::QuotaExceeded)
    }
}

#[cfg(feature = "rpc")]
impl From<solana_rpc_client_api::client_error::Error> for ClientError {
    fn from(error: solana_rpc_client_api::client_error::Error) -> Self {
        Self::Rpc(Box::new(error))
    }
}
