//! Where each method's parameters and result hold a slot.

use serde_json::Value;

/// The place of the configuration, among the parameters of a method that takes `minContextSlot`.
fn config_at(method: &str) -> Option<usize> {
    match method {
        "getBlockHeight" | "getEpochInfo" | "getLatestBlockhash" | "getSlot" => Some(0),
        "getAccountInfo"
        | "getBalance"
        | "getMultipleAccounts"
        | "getProgramAccounts"
        | "getSignaturesForAddress"
        | "isBlockhashValid"
        | "sendTransaction"
        | "simulateTransaction" => Some(1),
        _ => None,
    }
}

fn is_confirmed(config: &Value) -> bool {
    config["commitment"] == "confirmed"
        || config["preflightCommitment"] == "confirmed" && config["skipPreflight"] != true
}

/// Makes a call at confirmed commitment ask for this slot or a later one. Returns the slot that it then needs.
pub fn demand(method: &str, params: &mut Value, slot: u64) -> u64 {
    let config = config_at(method).and_then(|at| params.get_mut(at)).filter(|config| is_confirmed(config));
    let Some(config) = config.and_then(Value::as_object_mut) else { return 0 };
    let needed = config.get("minContextSlot").and_then(Value::as_u64).unwrap_or(0).max(slot);
    if needed > 0 {
        config.insert("minContextSlot".into(), needed.into());
    }
    needed
}

/// The slot that the node had reached, if the result shows it.
pub fn reached(method: &str, params: &Value, result: &Value) -> Option<u64> {
    match method {
        "getSignatureStatuses" => result["context"]["slot"].as_u64(),
        _ if !is_confirmed(&params[config_at(method)?]) => None,
        "getSlot" => result.as_u64(),
        _ => result["context"]["slot"].as_u64(),
    }
}

/// A slot that the result shows to be confirmed.
pub fn confirmed(method: &str, params: &Value, result: &Value) -> Option<u64> {
    match method {
        "getTransaction" => result["slot"].as_u64(),
        "getSignatureStatuses" => {
            let statuses = result["value"].as_array()?.iter();
            let confirmed =
                statuses.filter(|it| matches!(it["confirmationStatus"].as_str(), Some("confirmed" | "finalized")));
            confirmed.filter_map(|status| status["slot"].as_u64()).max()
        }
        // For these Surfpool gives a slot that is only processed.
        "simulateTransaction" | "getProgramAccounts" => None,
        _ => reached(method, params, result),
    }
}
