//! A proxy in front of the validator's RPC that misbehaves on request: on the wire by its [`Mode`], and behind it as
//! its [`Provider`]. It has no WebSocket.

use crate::provider::{self, Answers, Provider};
use anyhow::Result;
use axum::{
    body::Bytes,
    extract::State,
    http::{header::RETRY_AFTER, StatusCode, Uri},
    response::{IntoResponse, Response},
    routing::post,
    Json, Router,
};
use base64::{prelude::BASE64_STANDARD, Engine};
use rand::{seq::IndexedRandom, Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{json, Value};
use solana_transaction::versioned::VersionedTransaction;
use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
    time::{Duration, Instant},
};
use tokio::{net::TcpListener, time::sleep};

pub const RETRY_AFTER_SECONDS: u64 = 2;
const LOST: StatusCode = StatusCode::BAD_GATEWAY;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Faithful,
    /// Drops requests, drops answers, delays both, and repeats requests later.
    Erratic,
    /// Keeps transactions to itself.
    Hoarding,
    /// Runs transactions, and answers nothing from then on.
    DownAfterSend,
    Down,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub at: Instant,
    pub method: String,
    pub params: Value,
}

struct Faults {
    mode: Mode,
    provider: Provider,
    dice: ChaCha8Rng,
    hoard: Vec<Bytes>,
    calls: Vec<Call>,
    transactions: Vec<VersionedTransaction>,
    answers: HashMap<String, Answers>,
    limited_until: Instant,
}

#[derive(Clone)]
pub struct Proxy {
    pub address: std::net::SocketAddr,
    node: String,
    http: reqwest::Client,
    faults: Arc<Mutex<Faults>>,
}

impl Proxy {
    pub async fn start(node: &str) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let faults = Arc::new(Mutex::new(Faults {
            mode: Mode::Faithful,
            provider: Provider::default(),
            dice: ChaCha8Rng::seed_from_u64(7),
            hoard: Vec::new(),
            calls: Vec::new(),
            transactions: Vec::new(),
            answers: HashMap::new(),
            limited_until: Instant::now(),
        }));
        let proxy = Self { address: listener.local_addr()?, node: node.into(), http: reqwest::Client::new(), faults };
        let routes = Router::new().fallback(post(answer)).with_state(proxy.clone());
        tokio::spawn(async move { axum::serve(listener, routes).await });
        Ok(proxy)
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn set(&self, mode: Mode) {
        self.faults().mode = mode;
    }

    pub fn act_as(&self, provider: Provider) {
        self.faults().provider = provider;
    }

    pub async fn stall(&self) -> Result<()> {
        let slot = self.slot().await.map_err(anyhow::Error::msg)?;
        self.faults().provider.stalled_at = Some(slot);
        Ok(())
    }

    /// The different requests to send a transaction that it has kept.
    pub fn hoard(&self) -> Vec<Bytes> {
        self.faults().hoard.clone()
    }

    pub fn calls(&self) -> Vec<Call> {
        self.faults().calls.clone()
    }

    pub fn count(&self, method: &str) -> usize {
        self.faults().calls.iter().filter(|call| call.method == method).count()
    }

    /// The different transactions that it was sent, in order.
    pub fn transactions(&self) -> Vec<VersionedTransaction> {
        self.faults().transactions.clone()
    }

    pub async fn forward(&self, request: Bytes) -> Result<Bytes, StatusCode> {
        let request = self.http.post(&self.node).header("content-type", "application/json").body(request);
        async { request.send().await?.bytes().await }.await.map_err(|_| LOST)
    }

    /// The validator's own answer.
    pub async fn ask(&self, call: &Value) -> Result<Value, StatusCode> {
        serde_json::from_slice(&self.forward(call.to_string().into()).await?).map_err(|_| LOST)
    }

    /// The validator's confirmed slot.
    pub async fn slot(&self) -> Result<u64, StatusCode> {
        let call = json!({ "jsonrpc": "2.0", "id": 1, "method": "getSlot", "params": [{ "commitment": "confirmed" }] });
        self.ask(&call).await?["result"].as_u64().ok_or(LOST)
    }

    pub fn with_answers<T>(&self, read: String, act: impl FnOnce(&mut Answers) -> T) -> T {
        act(self.faults().answers.entry(read).or_default())
    }

    fn faults(&self) -> MutexGuard<'_, Faults> {
        self.faults.lock().expect("no holder panics")
    }

    /// What the provider makes of a call that has reached it.
    async fn serve(&self, call: &Value) -> Result<Value, StatusCode> {
        let (provider, lag) = {
            let Faults { provider, dice, transactions, .. } = &mut *self.faults();
            if let Some(sent) = transaction_in(call) {
                let place = transactions.iter().position(|known| *known == sent).unwrap_or_default();
                if provider.stalled_at.is_some() || provider.loses_one_in.is_some_and(|every| place % every == 0) {
                    return Ok(provider::result(json!(sent.signatures[0].to_string())));
                }
            }
            (provider.clone(), provider.lags.choose(dice).copied().unwrap_or(0))
        };
        provider.answer(self, call, lag).await
    }
}

impl Faults {
    /// Records a call. Returns the answer of the provider's gateway, if that turns it away.
    fn admit(&mut self, call: &Value, uri: &Uri) -> Option<Response> {
        let (at, method) = (Instant::now(), call["method"].as_str().unwrap_or_default());
        if self.provider.limits_one_in.is_some_and(|every| self.calls.len().is_multiple_of(every)) {
            self.limited_until = at + Duration::from_secs(RETRY_AFTER_SECONDS);
        }
        self.calls.push(Call { at, method: method.into(), params: call["params"].clone() });
        let new = transaction_in(call).filter(|sent| !self.transactions.contains(sent));
        self.transactions.extend(new);
        if at < self.limited_until {
            Some((StatusCode::TOO_MANY_REQUESTS, [(RETRY_AFTER, RETRY_AFTER_SECONDS.to_string())]).into_response())
        } else if self.provider.rejects_key {
            Some(Json(provider::error(-32401, &format!("Invalid key in {uri}"), Value::Null)).into_response())
        } else {
            (self.provider.drops == Some(method)).then(|| LOST.into_response())
        }
    }
}

fn transaction_in(call: &Value) -> Option<VersionedTransaction> {
    let text = call["params"][0].as_str().filter(|_| call["method"] == "sendTransaction")?;
    wincode::deserialize(&BASE64_STANDARD.decode(text).ok()?).ok()
}

async fn answer(State(proxy): State<Proxy>, uri: Uri, request: Bytes) -> Response {
    let call: Value = serde_json::from_slice(&request).unwrap_or_default();
    let is_send = call["method"] == "sendTransaction";
    let (mode, roll, delay) = {
        let mut faults = proxy.faults();
        if let Some(refusal) = faults.admit(&call, &uri) {
            return refusal;
        }
        (faults.mode, faults.dice.random_range(0..10), Duration::from_millis(faults.dice.random_range(0..800)))
    };
    let answer = match (mode, roll) {
        (Mode::Down, _) | (Mode::Erratic, 0) => Err(LOST),
        (Mode::Erratic, 1) => proxy.serve(&call).await.and(Err(LOST)),
        (Mode::Erratic, 2) => {
            sleep(delay).await;
            proxy.serve(&call).await
        }
        (Mode::Erratic, 3) => {
            let answer = proxy.serve(&call).await;
            sleep(delay).await;
            answer
        }
        (Mode::Erratic, 4 | 5) => {
            let (echo, again) = (proxy.clone(), call.clone());
            tokio::spawn(async move {
                sleep(delay).await;
                echo.serve(&again).await
            });
            proxy.serve(&call).await
        }
        (Mode::Hoarding, _) if is_send => {
            let transaction = call["params"][0].as_str().unwrap_or_default();
            let hoard = &mut proxy.faults().hoard;
            if !hoard.iter().any(|kept| String::from_utf8_lossy(kept).contains(transaction)) {
                hoard.push(request);
            }
            Err(LOST)
        }
        (Mode::DownAfterSend, _) if is_send => {
            proxy.set(Mode::Down);
            proxy.serve(&call).await.and(Err(LOST))
        }
        _ => proxy.serve(&call).await,
    };
    answer.map(Json).into_response()
}
