//! Solana's JSON-RPC for a page that may call no other host. Only cheap methods pass.

use super::{extract::Body, State};
use crate::api::{Code, Refusal};
use axum::{http::header, response::IntoResponse};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::time::Duration;
use utoipa::ToSchema;

const METHODS: [&str; 19] = [
    "getAccountInfo",
    "getBalance",
    "getBlockHeight",
    "getEpochInfo",
    "getFeeForMessage",
    "getGenesisHash",
    "getHealth",
    "getLatestBlockhash",
    "getMinimumBalanceForRentExemption",
    "getMultipleAccounts",
    "getRecentPrioritizationFees",
    "getSignatureStatuses",
    "getSlot",
    "getTokenAccountBalance",
    "getTransaction",
    "getVersion",
    "isBlockhashValid",
    "sendTransaction",
    "simulateTransaction",
];
const LARGEST_ANSWER: usize = 2 << 20;
const TIMEOUT: Duration = Duration::from_secs(15);

/// The node gets these fields written out afresh, so it cannot read another method out of the same bytes.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct RpcCall {
    jsonrpc: String,
    id: Value,
    method: String,
    #[serde(default)]
    params: Vec<Value>,
}

/// Passes one JSON-RPC request on to the relayer's node.
#[utoipa::path(
    post, path = "/v1/rpc", operation_id = "rpc",
    request_body = RpcCall,
    responses((status = OK, body = Object))
)]
pub async fn pass_on(server: State, Body(call): Body<RpcCall>) -> Result<impl IntoResponse, Refusal> {
    if !METHODS.contains(&call.method.as_str()) {
        return Err(Code::RpcMethodNotAllowed.because(format!("The relayer does not pass on {:.64}", call.method)));
    }
    // Surfpool would take this as leave to run a transaction that nobody signed.
    if call.params.iter().any(|config| config.get("skipSigVerify").is_some()) {
        return Err(Code::RpcMethodNotAllowed.because("The relayer does not pass on skipSigVerify"));
    }
    server.gate.charge_node()?;
    // The cause is not told, since it would show the node's address.
    let unreachable = |_| Code::ChainUnavailable.because("The RPC node did not answer");
    let request = server.node.post(&server.config.rpc_url).timeout(TIMEOUT).json(&call);
    let mut response = request.send().await.and_then(reqwest::Response::error_for_status).map_err(unreachable)?;
    let mut answer = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
        answer.extend_from_slice(&chunk);
        if answer.len() > LARGEST_ANSWER {
            return Err(Code::BodyTooLarge.because("The node's answer is over 2 MB"));
        }
    }
    Ok(([(header::CONTENT_TYPE, "application/json")], answer))
}
