//! Why a node gave no result, and what follows from that.

use serde_json::{json, Value};
use solana_rpc_client_api::{
    client_error::{Error, ErrorKind},
    custom_error::*,
    request::{RpcError, RpcResponseErrorData},
};
use std::{io, time::Instant};

const METHOD_NOT_FOUND: i64 = -32601;
const INTERNAL_ERROR: i64 = -32603;

/// Each `Value` is a JSON-RPC error object.
pub(super) enum Failure {
    /// Any node would say the same.
    Refused(Value),
    /// This node cannot serve the call, and another may.
    Unable(Value),
    /// It has not reached the slot that the call needs.
    Behind(Value),
    Limited {
        until: Instant,
    },
    /// It did not take the request.
    Unreached(String),
    /// It may have acted on the request.
    Lost(String),
}

impl Failure {
    pub fn no_node() -> Self {
        Self::Unreached("no RPC address is set".into())
    }

    pub fn behind(slot: u64) -> Self {
        let (code, message) = (JSON_RPC_SERVER_ERROR_MIN_CONTEXT_SLOT_NOT_REACHED, "The node is behind");
        Self::Behind(json!({ "code": code, "message": message, "data": { "contextSlot": slot } }))
    }

    pub fn of(error: Value) -> Self {
        match error["code"].as_i64().unwrap_or(INTERNAL_ERROR) {
            JSON_RPC_SERVER_ERROR_MIN_CONTEXT_SLOT_NOT_REACHED => Self::Behind(error),
            JSON_RPC_SERVER_ERROR_NODE_UNHEALTHY
            | JSON_RPC_SERVER_ERROR_KEY_EXCLUDED_FROM_SECONDARY_INDEX
            | JSON_RPC_SERVER_ERROR_TRANSACTION_HISTORY_NOT_AVAILABLE
            | JSON_RPC_SCAN_ERROR
            | JSON_RPC_SERVER_ERROR_LONG_TERM_STORAGE_UNREACHABLE
            | METHOD_NOT_FOUND
            | INTERNAL_ERROR => Self::Unable(error),
            // Solana's own codes, and JSON-RPC's for a bad request.
            -32021..=-32001 | -32602 | -32600 => Self::Refused(error),
            // A provider's own, such as a spent quota.
            _ => Self::Unable(error),
        }
    }

    /// The one to report of two. A doubt about a transaction outweighs everything. A node that was out of reach
    /// outweighs one that is unable, since it may have the history that the other lacks.
    pub fn or(self, earlier: Option<Self>, is_send: bool) -> Self {
        let weight = |failure: &Self| match failure {
            Self::Lost(_) if is_send => 5,
            Self::Unable(error) if is_send && error["code"] == INTERNAL_ERROR => 5,
            Self::Refused(_) => 4,
            Self::Behind(_) => 3,
            Self::Limited { .. } => 2,
            Self::Lost(_) | Self::Unreached(_) => 1,
            Self::Unable(_) => 0,
        };
        match (earlier, &self) {
            (Some(Self::Limited { until: first }), Self::Limited { until }) if first > *until => self,
            (Some(earlier), _) if weight(&earlier) >= weight(&self) => earlier,
            _ => self,
        }
    }

    pub fn into_error(self) -> Error {
        let error = match self {
            Self::Refused(error) | Self::Unable(error) | Self::Behind(error) => error,
            Self::Limited { until } => {
                let seconds = until.saturating_duration_since(Instant::now()).as_secs() + 1;
                let why = format!("the node's rate limit is reached for another {seconds} s");
                return io::Error::new(io::ErrorKind::QuotaExceeded, why).into();
            }
            Self::Unreached(why) => return io::Error::new(io::ErrorKind::NotConnected, why).into(),
            Self::Lost(why) => return io::Error::other(why).into(),
        };
        let code = error["code"].as_i64().unwrap_or(INTERNAL_ERROR);
        let data = match code {
            JSON_RPC_SERVER_ERROR_SEND_TRANSACTION_PREFLIGHT_FAILURE => serde_json::from_value(error["data"].clone())
                .map_or(RpcResponseErrorData::Empty, RpcResponseErrorData::SendTransactionPreflightFailure),
            JSON_RPC_SERVER_ERROR_NODE_UNHEALTHY => {
                RpcResponseErrorData::NodeUnhealthy { num_slots_behind: error["data"]["numSlotsBehind"].as_u64() }
            }
            _ => RpcResponseErrorData::Empty,
        };
        RpcError::RpcResponseError { code, message: error["message"].as_str().unwrap_or_default().into(), data }.into()
    }
}

/// Whether it is certain that no node passed a transaction on.
pub fn was_not_taken(error: &Error) -> bool {
    match error.kind() {
        ErrorKind::RpcError(RpcError::RpcResponseError { code, .. }) => *code != INTERNAL_ERROR,
        ErrorKind::Io(error) => matches!(error.kind(), io::ErrorKind::NotConnected | io::ErrorKind::QuotaExceeded),
        _ => false,
    }
}
