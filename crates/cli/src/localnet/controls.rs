//! The faucet and the controls of price and time, as routes that hand their work to the simulation.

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
    SkipTimelock,
}

pub type Answer = Result<Value, Refusal>;
pub type Request = (Control, oneshot::Sender<Answer>);

/// The node's addresses are told to `ballast doctor`, and to the terminal, whose links have an explorer read it.
pub fn routes(rpc_url: &str, websocket_url: &str) -> (Router, mpsc::Receiver<Request>) {
    let (sender, requests) = mpsc::channel(WAITING_AT_MOST);
    let node = json!({ "rpc": rpc_url, "websocket": websocket_url });
    let router = Router::new()
        .route("/v1/localnet/node", get(move || std::future::ready(Json(node.clone()))))
        .route("/v1/localnet/faucet", post(|state, body| ask(state, body, Control::Faucet)))
        .route("/v1/localnet/price", post(|state, body| ask(state, body, Control::Price)))
        .route("/v1/localnet/skip-timelock", post(|state, body| ask(state, body, |_: Value| Control::SkipTimelock)))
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
