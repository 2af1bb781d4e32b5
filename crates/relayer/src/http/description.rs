//! The parts of the OpenAPI document that no route or type states.

use crate::api::{self, ErrorBody, MAX_BATCH};
use utoipa::{
    openapi::{self, path::Operation, ContentBuilder, Ref, RefOr, ResponseBuilder, Schema},
    OpenApi,
};

#[derive(OpenApi)]
#[openapi(
    info(title = "Ballast relayer", description = "Order books, settlement and market data for a Ballast exchange."),
    components(schemas(ErrorBody, api::RequestId, api::StreamRequest, api::StreamMessage))
)]
struct Description;

pub fn base() -> openapi::OpenApi {
    Description::openapi()
}

pub fn complete(mut description: openapi::OpenApi) -> openapi::OpenApi {
    let content = ContentBuilder::new().schema(Some(Ref::from_schema_name("ErrorBody"))).build();
    let refused = ResponseBuilder::new().description("Refused").content("application/json", content).build();
    for operation in description.paths.paths.values_mut().flat_map(|path| [&mut path.get, &mut path.post]).flatten() {
        operation.responses.responses.insert("default".into(), refused.clone().into());
        bound_batch(operation);
    }
    description
}

/// A body that is an array is one of orders.
fn bound_batch(operation: &mut Operation) {
    let needs_one = operation.operation_id.as_deref() == Some("place_orders_together");
    for content in operation.request_body.iter_mut().flat_map(|body| body.content.values_mut()) {
        if let Some(RefOr::T(Schema::Array(orders))) = &mut content.schema {
            (orders.min_items, orders.max_items) = (needs_one.then_some(1), Some(MAX_BATCH));
        }
    }
}
