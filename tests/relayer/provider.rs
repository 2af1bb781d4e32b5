//! The nodes of an RPC provider, acted out over one validator. Errors and limits are Agave's.

use crate::proxy::Proxy;
use axum::http::StatusCode;
use serde_json::{json, Value};
use std::{collections::VecDeque, time::Duration};

/// How long a node finds a transaction without its history.
pub const STATUS_CACHE_SLOTS: u64 = 300;
const ANSWERS_KEPT: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Provider {
    /// The slots by which each node behind the address trails. A call meets one of them at random.
    pub lags: Vec<u64>,
    /// Every node stands at this slot, and passes on no transaction.
    pub stalled_at: Option<u64>,
    pub ignores_min_context_slot: bool,
    pub lacks_history: bool,
    /// The first slot whose transactions it keeps.
    pub history_from: u64,
    pub listing_delay: Duration,
    /// The first call, and then one in this many, begins two seconds of status 429.
    pub limits_one_in: Option<usize>,
    /// The first transaction, and then one in this many, is accepted each time and never runs.
    pub loses_one_in: Option<usize>,
    /// Calls of this method are dropped.
    pub drops: Option<&'static str>,
    pub genesis_hash: Option<String>,
    /// Every call is refused, in words that quote the address.
    pub rejects_key: bool,
}

/// Past results of one read, with their slots, oldest first.
pub type Answers = VecDeque<(u64, Value)>;

pub fn result(result: Value) -> Value {
    json!({ "jsonrpc": "2.0", "id": 1, "result": result })
}

pub fn error(code: i64, message: &str, data: Value) -> Value {
    json!({ "jsonrpc": "2.0", "id": 1, "error": { "code": code, "message": message, "data": data } })
}

impl Provider {
    /// What a node that trails by `lag` answers.
    pub async fn answer(&self, proxy: &Proxy, call: &Value, lag: u64) -> Result<Value, StatusCode> {
        let (method, params) = (call["method"].as_str().unwrap_or_default(), &call["params"]);
        let searches = params[1]["searchTransactionHistory"] == true;
        match (method, &self.genesis_hash) {
            ("getGenesisHash", Some(hash)) => return Ok(result(json!(hash))),
            ("getFirstAvailableBlock", _) => return Ok(result(json!(self.history_from))),
            ("getProgramAccounts", _) => tokio::time::sleep(self.listing_delay).await,
            _ if self.lacks_history
                && (searches || ["getTransaction", "getSignaturesForAddress"].contains(&method)) =>
            {
                return Ok(error(-32011, "Transaction history is not available from this node", Value::Null));
            }
            _ => {}
        }
        if self.lags.is_empty() && self.stalled_at.is_none() && !self.lacks_history && self.history_from == 0 {
            return proxy.ask(call).await;
        }

        let tip = proxy.slot().await?;
        let slot = self.stalled_at.unwrap_or(tip.saturating_sub(lag));
        let asked = [&params[0], &params[1]].into_iter().find_map(|config| config["minContextSlot"].as_u64());
        let needed = asked.filter(|_| !self.ignores_min_context_slot).unwrap_or(0);
        if slot < needed {
            return Ok(error(-32016, "Minimum context slot has not been reached", json!({ "contextSlot": slot })));
        }
        let mut answer = proxy.ask(call).await?;
        let Some(found) = answer.get_mut("result") else { return Ok(answer) };
        let behind = tip.saturating_sub(slot);
        let rewind = |number: &mut Value| *number = json!(number.as_u64().unwrap_or(0).saturating_sub(behind));
        let is_unknown = |it: &Value| {
            it["slot"].as_u64().is_some_and(|landed| landed < self.history_from || behind > 0 && landed > slot)
        };
        match method {
            "getSlot" | "getBlockHeight" => rewind(found),
            "getEpochInfo" => ["absoluteSlot", "blockHeight"].into_iter().for_each(|field| rewind(&mut found[field])),
            "getTransaction" if is_unknown(found) => *found = Value::Null,
            "getSignaturesForAddress" => {
                found.as_array_mut().into_iter().for_each(|all| all.retain(|it| !is_unknown(it)))
            }
            "getSignatureStatuses" => {
                let is_old = |it: &Value| it["slot"].as_u64().is_some_and(|landed| landed + STATUS_CACHE_SLOTS < slot);
                for status in found["value"].as_array_mut().into_iter().flatten() {
                    if is_unknown(status) || !searches && is_old(status) {
                        *status = Value::Null;
                    }
                }
            }
            "isBlockhashValid" if behind > 0 => found["value"] = json!(false),
            "getAccountInfo" | "getMultipleAccounts" | "getProgramAccounts" | "getLatestBlockhash" => {
                let what = if method == "getLatestBlockhash" { &Value::Null } else { &params[0] };
                let read = format!("{method} {what} {} {}", params[1]["filters"], params[1]["dataSlice"]);
                let old = proxy.with_answers(read, |past| recall(past, (tip, found.clone()), needed..=slot));
                if let Some(old) = old.filter(|_| behind > 0) {
                    *found = old;
                    return Ok(answer);
                }
            }
            _ => {}
        }
        if let Some(context) = found.get_mut("context").filter(|_| behind > 0) {
            context["slot"] = json!(slot);
        }
        Ok(answer)
    }
}

/// Keeps a fresh result, and returns the newest from among these slots.
fn recall(past: &mut Answers, fresh: (u64, Value), slots: std::ops::RangeInclusive<u64>) -> Option<Value> {
    let old = past.iter().rev().find(|(slot, _)| slots.contains(slot)).map(|(_, result)| result.clone());
    if past.len() == ANSWERS_KEPT {
        past.pop_front();
    }
    past.push_back(fresh);
    old
}
