//! Several RPC addresses that act as one node, whose view of the chain never goes back.

mod failure;
mod health;
#[cfg(feature = "metrics")]
mod metrics;
mod node;
mod slots;

pub(super) use failure::was_not_taken;
pub use health::NodeHealth;
pub use node::{Answer, LongAnswer};

use failure::Failure;
use futures::{stream::FuturesUnordered, StreamExt};
use node::Node;
use parking_lot::Mutex;
use reqwest::redirect::Policy;
use serde_json::{json, Value};
use solana_rpc_client::rpc_sender::{RpcSender, RpcTransportStats};
use solana_rpc_client_api::{client_error::Result as RpcResult, request::RpcRequest};
use std::{
    sync::{
        atomic::{AtomicU64, AtomicUsize, Ordering},
        Arc, OnceLock,
    },
    time::{Duration, Instant},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a node may be silent during a listing, since it may gather every account before it sends the first.
const LISTING_SILENCE: Duration = Duration::from_secs(180);
/// How long a node gets while another stands ready.
const SHORT_TIMEOUT: Duration = Duration::from_secs(3);
/// How long a call waits for some node to reach the slot that it needs.
const CATCH_UP: Duration = Duration::from_secs(5);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
const SEND: &str = "sendTransaction";

/// A call goes to the first address that is in good health, and on to the next if that fails. A transaction goes to all.
#[derive(Clone)]
pub struct Nodes(Arc<Shared>);

struct Shared {
    nodes: Vec<Node>,
    /// It fails to build only where TLS cannot be set up.
    http: Result<reqwest::Client, String>,
    timeout: Duration,
    /// The highest confirmed slot that has been seen, and when it was first.
    floor: Mutex<(u64, Instant)>,
    genesis: OnceLock<Value>,
    in_use: AtomicUsize,
    failovers: AtomicU64,
}

#[derive(Clone)]
struct Call {
    method: String,
    params: Value,
    /// An answer is read up to this many bytes.
    buffer: usize,
}

impl Nodes {
    /// In order of preference. `timeout` is for one node's answer to any call but `getProgramAccounts`, and is also the
    /// longest that a call waits out a rate limit.
    pub fn new(urls: impl IntoIterator<Item = impl AsRef<str>>, timeout: Duration) -> Self {
        // Another host would be told the key in the address.
        let same_host = Policy::custom(|hop| match hop.previous() {
            [first] if first.host_str() == hop.url().host_str() => hop.follow(),
            _ => hop.stop(),
        });
        let http = reqwest::Client::builder().connect_timeout(CONNECT_TIMEOUT).read_timeout(LISTING_SILENCE);
        Self(Arc::new(Shared {
            nodes: urls.into_iter().map(|url| Node::new(url.as_ref())).collect(),
            http: http.redirect(same_host).build().map_err(|error| error.to_string()),
            timeout,
            floor: Mutex::new((0, Instant::now())),
            genesis: OnceLock::new(),
            in_use: AtomicUsize::new(0),
            failovers: AtomicU64::new(0),
        }))
    }

    /// The highest confirmed slot that has been seen. No read is answered from before it.
    pub fn slot(&self) -> u64 {
        self.0.floor.lock().0
    }

    /// For a confirmed slot that was learned elsewhere, as from a subscription.
    pub fn require_slot(&self, slot: u64) {
        let mut floor = self.0.floor.lock();
        if slot > floor.0 {
            *floor = (slot, Instant::now());
        }
    }

    /// How long ago [`Nodes::slot`] last rose.
    pub fn stalled_for(&self) -> Duration {
        self.0.floor.lock().1.elapsed()
    }

    /// Any call. An answer of over `buffer` bytes is left to be read as it arrives.
    pub async fn call(&self, method: &str, params: Value, buffer: usize) -> RpcResult<Answer> {
        let mut call = Call { method: method.into(), params, buffer };
        let needed = slots::demand(method, &mut call.params, self.slot());
        let (began, mut pause) = (Instant::now(), FIRST_PAUSE);
        loop {
            let (failure, pause_now) = match self.deliver(&call, needed).await {
                Ok(answer) => {
                    if let Answer::Whole(result) = &answer {
                        self.require_slot(slots::confirmed(method, &call.params, result).unwrap_or(0));
                    }
                    return Ok(answer);
                }
                Err(failure @ Failure::Behind(_)) => (failure, Some(pause).filter(|_| began.elapsed() < CATCH_UP)),
                Err(failure @ Failure::Limited { until }) => {
                    let is_soon = until.saturating_duration_since(began) <= self.0.timeout;
                    (failure, is_soon.then(|| until.saturating_duration_since(Instant::now()).max(pause)))
                }
                Err(failure) => (failure, None),
            };
            tokio::time::sleep(pause_now.ok_or_else(|| failure.into_error())?).await;
            pause = LONGEST_PAUSE.min(pause * 3 / 2);
        }
    }

    /// A stranger's call, as it is: it is never repeated, and never waits. The inner error is the node's own.
    pub async fn pass_on(&self, method: &str, params: Value, buffer: usize) -> RpcResult<Result<Answer, Value>> {
        match self.deliver(&Call { method: method.into(), params, buffer }, 0).await {
            Ok(answer) => Ok(Ok(answer)),
            Err(Failure::Refused(error) | Failure::Behind(error) | Failure::Unable(error)) => Ok(Err(error)),
            Err(failure) => Err(failure.into_error()),
        }
    }

    async fn deliver(&self, call: &Call, needed: u64) -> Result<Answer, Failure> {
        if call.method == SEND && call.params[1]["skipPreflight"] == true {
            let (mut sends, mut worst) = (self.broadcast(call, None), None);
            while let Some(sent) = sends.next().await {
                match sent.unwrap_or_else(|ended| Err(Failure::Lost(ended.to_string()))) {
                    Ok(answer) => return Ok(answer),
                    Err(failure) => worst = Some(failure.or(worst, true)),
                }
            }
            return Err(worst.unwrap_or_else(Failure::no_node));
        }
        let (index, answer) = self.ask_in_turn(call, needed).await?;
        // Only now, or one node could refuse in its simulation what another passes on.
        if call.method == SEND && self.0.nodes.len() > 1 {
            let config = json!({ "skipPreflight": true, "encoding": call.params[1]["encoding"] });
            drop(self.broadcast(&Call { params: json!([call.params[0], config]), ..call.clone() }, Some(index)));
        }
        Ok(answer)
    }

    /// Each in a task of its own, which goes on once the caller has its answer.
    fn broadcast(
        &self,
        call: &Call,
        except: Option<usize>,
    ) -> FuturesUnordered<tokio::task::JoinHandle<Result<Answer, Failure>>> {
        let send = |index| {
            let (nodes, call) = (self.clone(), call.clone());
            tokio::spawn(async move { nodes.ask(&nodes.0.nodes[index], &call, 0, nodes.0.timeout).await })
        };
        (0..self.0.nodes.len()).filter(|index| Some(*index) != except).map(send).collect()
    }

    async fn ask_in_turn(&self, call: &Call, needed: u64) -> Result<(usize, Answer), Failure> {
        let mut order: Vec<_> = self.0.nodes.iter().map(Node::failed_at).zip(0..).collect();
        order.sort_unstable();
        let mut worst = None;
        for (place, &(_, index)) in order.iter().enumerate() {
            let has_standby = order.get(place + 1).is_some_and(|(failed_at, _)| failed_at.is_none());
            let timeout = if has_standby { self.0.timeout.min(SHORT_TIMEOUT) } else { self.0.timeout };
            match self.ask(&self.0.nodes[index], call, needed, timeout).await {
                Ok(answer) => {
                    self.note_in_use();
                    return Ok((index, answer));
                }
                Err(refusal @ Failure::Refused(_)) => return Err(refusal.or(worst, call.method == SEND)),
                Err(failure) => worst = Some(failure.or(worst, call.method == SEND)),
            }
        }
        Err(worst.unwrap_or_else(Failure::no_node))
    }

    async fn ask(&self, node: &Node, call: &Call, needed: u64, timeout: Duration) -> Result<Answer, Failure> {
        let answer = async {
            let http = self.0.http.as_ref().map_err(|why| Failure::Unreached(why.clone()))?;
            if self.0.nodes.len() > 1 {
                node.ensure_cluster(http, &self.0.genesis, timeout).await?;
            }
            node.post(http, call, (call.method != "getProgramAccounts").then_some(timeout)).await
        };
        let answer = answer.await;
        let slot = match &answer {
            Ok(Answer::Whole(result)) => slots::reached(&call.method, &call.params, result),
            Err(Failure::Behind(error)) if needed > 0 => error["data"]["contextSlot"].as_u64(),
            _ => None,
        };
        self.judge(node, answer.as_ref().err(), slot);
        match (answer, slot) {
            // Not every provider heeds `minContextSlot`.
            (Ok(_), Some(slot)) if slot < needed => Err(Failure::behind(slot)),
            (answer, _) => answer,
        }
    }

    fn note_in_use(&self) {
        let Some(first_up) = self.0.nodes.iter().position(|node| node.failed_at().is_none()) else { return };
        if self.0.in_use.swap(first_up, Ordering::Relaxed) != first_up {
            self.0.failovers.fetch_add(1, Ordering::Relaxed);
            tracing::warn!("Now using the RPC node at {}", self.0.nodes[first_up].origin);
        }
    }
}

#[async_trait::async_trait]
impl RpcSender for Nodes {
    async fn send(&self, request: RpcRequest, params: Value) -> RpcResult<Value> {
        match self.call(&request.to_string(), params, usize::MAX).await? {
            Answer::Whole(result) => Ok(result),
            Answer::Long(_) => Err(Failure::Lost("the answer is too long".into()).into_error()),
        }
    }

    fn get_transport_stats(&self) -> RpcTransportStats {
        let calls: u64 = self.health().iter().map(|node| node.calls).sum();
        RpcTransportStats { request_count: calls.try_into().unwrap_or(usize::MAX), ..Default::default() }
    }

    /// For messages, so it holds no key.
    fn url(&self) -> String {
        Vec::from_iter(self.0.nodes.iter().map(|node| node.origin.as_str())).join(", ")
    }
}
