//! Extractors whose rejections are the API's JSON errors.

use crate::api::{Code, Refusal};
use axum::{
    body::Bytes,
    extract::{FromRequest, FromRequestParts, Request},
    http::StatusCode,
};
use serde::de::DeserializeOwned;
use std::time::Duration;

const BODY_TIMEOUT: Duration = Duration::from_secs(10);

/// A JSON body, whatever its content type says.
pub struct Body<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequest<S> for Body<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Self, Refusal> {
        let read = tokio::time::timeout(BODY_TIMEOUT, Bytes::from_request(request, state)).await;
        let read = read.map_err(|_| Code::InvalidRequest.because("The body did not arrive within 10 seconds"))?;
        let bytes = read.map_err(|rejection| match rejection.status() {
            StatusCode::PAYLOAD_TOO_LARGE => {
                Code::BodyTooLarge.because("The body is over this relayer's max_body_bytes")
            }
            _ => Code::InvalidRequest.because(rejection.body_text()),
        })?;
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        // Tracking the path to a faulty field is slower, so it is done only once there is one.
        let parsed = serde_json::from_slice(text).or_else(|_| axum::Json::from_bytes(text).map(|json| json.0));
        parsed.map(Self).map_err(|rejection| Code::InvalidRequest.because(rejection.body_text()))
    }
}

#[derive(FromRequestParts)]
#[from_request(via(axum::extract::Query), rejection(Refusal))]
pub struct Query<T>(pub T);

#[derive(FromRequestParts)]
#[from_request(via(axum::extract::Path), rejection(Refusal))]
pub struct Path<T>(pub T);
