//! The faucet and the price control, as routes that hand their work to the simulation.

use axum::{
    extract::{rejection::JsonRejection, State},
    routing::{get, post},
    Json, Router,
};
use ballast_relayer::api::{Code, FaucetRequest, PriceRequest, Refusal};
use serde_json::{json, Value};
use tokio::sync::{mpsc, oneshot};

const WAITING_AT_MOST: usize = 32;

pub enum Control {
    Faucet(FaucetRequest),
    Price(PriceRequest),
}

pub type Answer = Result<Value, Refusal>;
pub type Request = (Control, oneshot::Sender<Answer>);

/// `rpc_url` is told to the terminal, whose links have an explorer read this validator.
pub fn routes(rpc_url: &str) -> (Router, mpsc::Receiver<Request>) {
    let (sender, requests) = mpsc::channel(WAITING_AT_MOST);
    let node = json!({ "rpc": rpc_url });
    let router = Router::new()
        .route("/v1/localnet/node", get(move || std::future::ready(Json(node.clone()))))
        .route("/v1/localnet/faucet", post(|state, body| ask(state, body, Control::Faucet)))
        .route("/v1/localnet/price", post(|state, body| ask(state, body, Control::Price)))
        .with_state(sender);
    (router, requests)
}

async fn ask<T>(
    State(simulation): State<mpsc::Sender<Request>>,
    body: Result<Json<T>, JsonRejection>,
    control: fn(T) -> Control,
) -> Result<Json<Value>, Refusal> {
    let Json(request) = body.map_err(|rejection| Code::InvalidRequest.because(rejection.body_text()))?;
    let (reply, answer) = oneshot::channel();
    let sent = simulation.try_send((control(request), reply));
    sent.map_err(|_| Code::RateLimited.because("Too many requests are waiting for the local network"))?;
    answer.await.map_err(|_| Code::Unavailable.because("The local network is stopping"))?.map(Json)
}
