//! Solana's JSON-RPC for a page that may call no other host. Only cheap methods pass.

use super::{extract::Body, limits::node_is_busy, State};
use crate::api::{Code, Refusal};
use axum::Json;
use ballast_client::{rpc::Answer, ClientError};
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};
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
pub async fn pass_on(server: State, Body(call): Body<RpcCall>) -> Result<Json<Value>, Refusal> {
    if !METHODS.contains(&call.method.as_str()) {
        return Err(Code::RpcMethodNotAllowed.because(format!("The relayer does not pass on {:.64}", call.method)));
    }
    // Surfpool would take this as leave to run a transaction that nobody signed.
    if call.params.iter().any(|config| config.get("skipSigVerify").is_some()) {
        return Err(Code::RpcMethodNotAllowed.because("The relayer does not pass on skipSigVerify"));
    }
    server.gate.charge_visitor()?;
    let answer = server.link.visitor_nodes.pass_on(&call.method, call.params.into(), LARGEST_ANSWER).await;
    let (field, value) = match answer.map_err(ClientError::from) {
        Ok(Ok(Answer::Whole(result))) => ("result", result),
        Ok(Err(error)) => ("error", error),
        Ok(Ok(Answer::Long(_))) => return Err(Code::BodyTooLarge.because("The node's answer is over 2 MB")),
        Err(error) if error.is_rate_limit() => return Err(node_is_busy()),
        Err(error) => return Err(error.into()),
    };
    Ok(Json(json!({ "jsonrpc": "2.0", field: value, "id": call.id })))
}
