//! The parts of the OpenAPI document that no route or type states.

use crate::api::{self, ErrorBody, MAX_BATCH};
use serde_json::{json, Value};
use utoipa::{openapi, OpenApi};

#[derive(OpenApi)]
#[openapi(
    info(title = "Ballast relayer", description = "Order books, settlement and market data for a Ballast exchange."),
    components(schemas(ErrorBody, api::OrderState, api::RequestId, api::StreamRequest, api::StreamMessage))
)]
struct Description;

pub fn base() -> openapi::OpenApi {
    Description::openapi()
}

pub fn complete(description: openapi::OpenApi) -> Value {
    let mut document = json!(description);
    let error = json!({ "application/json": { "schema": { "$ref": "#/components/schemas/ErrorBody" } } });
    for operation in members(&mut document["paths"]).flat_map(members) {
        operation["responses"]["default"] = json!({ "description": "Refused", "content": error });
        bound_batch(operation);
        let parameters = operation.get_mut("parameters").into_iter().flat_map(items);
        for cursor in parameters.filter(|parameter| parameter["name"] == "before") {
            cursor["schema"] = json!({ "type": "integer", "minimum": 0, "maximum": u64::MAX });
        }
    }
    let schemas = &mut document["components"]["schemas"];
    require_every_field(schemas);
    state_alternatives(schemas);
    items(&mut schemas["QuoteRequest"]["oneOf"]).for_each(|kind| kind["additionalProperties"] = false.into());
    schemas["Submission"]["properties"]["transaction"] = json!({
        "type": "string",
        "format": "transaction",
        "description": "A quote's transaction with its signer's signature, in base64.",
    });
    document
}

/// A body that is an array is one of orders.
fn bound_batch(operation: &mut Value) {
    let least = usize::from(operation["operationId"] == "place_orders_together");
    let body = operation.pointer_mut("/requestBody/content/application~1json/schema");
    if let Some(orders) = body.filter(|schema| schema["type"] == "array") {
        (orders["minItems"], orders["maxItems"]) = (least.into(), MAX_BATCH.into());
    }
}

/// A response has every field, with `null` for one that does not apply. Only requests refuse unknown fields, which tells
/// them apart, but for a subscription.
fn require_every_field(schemas: &mut Value) {
    for (name, schema) in schemas.as_object_mut().into_iter().flatten() {
        let is_response = schema.get("additionalProperties").is_none() && name != "Subscription";
        if let Some(fields) = schema["properties"].as_object().filter(|_| is_response) {
            schema["required"] = fields.keys().cloned().collect();
        }
    }
}

/// Which fields go together.
fn state_alternatives(schemas: &mut Value) {
    let (absent, none, some) = (json!({ "type": "null" }), json!({ "maxItems": 0 }), json!({ "minItems": 1 }));
    let by_hash = json!({ "orders": some, "below_nonce": absent, "market": absent, "client_ids": none });
    let by_nonce = json!({ "orders": none, "below_nonce": { "type": "string" } });
    schemas["Cancel"]["anyOf"] = json!([
        { "required": ["orders"], "properties": by_hash },
        { "required": ["below_nonce"], "properties": by_nonce },
    ]);
    schemas["Replace"]["anyOf"] = json!([
        { "required": ["cancel"], "properties": { "cancel": { "type": "object" } } },
        { "properties": { "orders": some } },
    ]);
}

fn members(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    object.as_object_mut().into_iter().flat_map(|object| object.values_mut())
}

fn items(array: &mut Value) -> impl Iterator<Item = &mut Value> {
    array.as_array_mut().into_iter().flatten()
}
