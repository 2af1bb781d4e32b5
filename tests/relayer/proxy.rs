//! A proxy in front of the validator's RPC that misbehaves on request. It has no WebSocket.

use anyhow::Result;
use axum::{body::Bytes, extract::State, http::StatusCode, routing::post, Router};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::{
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};
use tokio::{net::TcpListener, time::sleep};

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

struct Faults {
    mode: Mode,
    dice: ChaCha8Rng,
    hoard: Vec<Bytes>,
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
            dice: ChaCha8Rng::seed_from_u64(7),
            hoard: Vec::new(),
        }));
        let proxy = Self { address: listener.local_addr()?, node: node.into(), http: reqwest::Client::new(), faults };
        let routes = Router::new().route("/", post(answer)).with_state(proxy.clone());
        tokio::spawn(async move { axum::serve(listener, routes).await });
        Ok(proxy)
    }

    pub fn set(&self, mode: Mode) {
        self.faults().mode = mode;
    }

    /// The different requests to send a transaction that it has kept.
    pub fn hoard(&self) -> Vec<Bytes> {
        self.faults().hoard.clone()
    }

    pub async fn forward(&self, request: Bytes) -> Result<Bytes, StatusCode> {
        let request = self.http.post(&self.node).header("content-type", "application/json").body(request);
        async { request.send().await?.bytes().await }.await.map_err(|_| StatusCode::BAD_GATEWAY)
    }

    fn faults(&self) -> MutexGuard<'_, Faults> {
        self.faults.lock().expect("no holder panics")
    }
}

async fn answer(State(proxy): State<Proxy>, request: Bytes) -> Result<Bytes, StatusCode> {
    const LOST: Result<Bytes, StatusCode> = Err(StatusCode::BAD_GATEWAY);
    let call: serde_json::Value = serde_json::from_slice(&request).unwrap_or_default();
    let is_send = call["method"] == "sendTransaction";
    let (mode, roll, delay) = {
        let mut faults = proxy.faults();
        (faults.mode, faults.dice.random_range(0..10), Duration::from_millis(faults.dice.random_range(0..800)))
    };
    match (mode, roll) {
        (Mode::Down, _) | (Mode::Erratic, 0) => LOST,
        (Mode::Erratic, 1) => proxy.forward(request).await.and(LOST),
        (Mode::Erratic, 2) => {
            sleep(delay).await;
            proxy.forward(request).await
        }
        (Mode::Erratic, 3) => {
            let answer = proxy.forward(request).await;
            sleep(delay).await;
            answer
        }
        (Mode::Erratic, 4 | 5) => {
            let (echo, again) = (proxy.clone(), request.clone());
            tokio::spawn(async move {
                sleep(delay).await;
                echo.forward(again).await
            });
            proxy.forward(request).await
        }
        (Mode::Hoarding, _) if is_send => {
            let transaction = call["params"][0].as_str().unwrap_or_default();
            let hoard = &mut proxy.faults().hoard;
            if !hoard.iter().any(|kept| String::from_utf8_lossy(kept).contains(transaction)) {
                hoard.push(request);
            }
            LOST
        }
        (Mode::DownAfterSend, _) if is_send => {
            proxy.set(Mode::Down);
            proxy.forward(request).await.and(LOST)
        }
        _ => proxy.forward(request).await,
    }
}
