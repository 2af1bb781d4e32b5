//! Everything that talks to the node: following accounts and events, and settling matches.
//!
//! Subscriptions only make it quick. Polling alone finds every price, outcome and gap.

pub mod accounts;
pub mod events;
pub mod history;
mod premium;
mod rent;
pub mod settle;
mod subscribe;
mod track;

use crate::{api::Code, api::Refusal, matcher::Draft, shared::Shared, Config};
use ballast_client::{Pubkey, Rpc};
use parking_lot::Mutex;
use solana_commitment_config::CommitmentConfig;
use solana_rpc_client::nonblocking::rpc_client::RpcClient;
use std::{
    collections::{HashMap, HashSet},
    future::Future,
    sync::{atomic::AtomicU64, Arc},
    time::{Duration, Instant},
};
use tokio::sync::{mpsc, Notify, Semaphore};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
/// After this long without an answer, prices and the clock are too old to accept orders on.
const OUT_OF_REACH: Duration = Duration::from_secs(10);
const RESTATED_AT_ONCE: usize = 4;

/// The connection to the node, and what the tasks that use it tell one another.
pub struct Link {
    pub rpc: Rpc,
    pub slot: AtomicU64,
    /// In micro-lamports a compute unit.
    pub priority_fee: AtomicU64,
    polled_at: Mutex<Instant>,
    freshness: Mutex<accounts::Freshness>,
    /// Accounts that have changed and must be read again.
    stale: Mutex<HashSet<Pubkey>>,
    stale_added: Notify,
    resync: Notify,
    indexed: Mutex<events::Recent>,
    /// Accounts whose history is being completed, or could not be: up to which of their events, and since when.
    histories: Mutex<HashMap<Pubkey, (u64, Instant)>>,
    /// Bounds the work on statements in one commit, for which orders wait too.
    restating: Semaphore,
}

impl Link {
    pub fn new(config: &Config) -> Self {
        let url = config.rpc_url.clone();
        let client = RpcClient::new_with_timeout_and_commitment(url, REQUEST_TIMEOUT, CommitmentConfig::confirmed());
        Self {
            rpc: Rpc { client: Arc::new(client), addresses: config.addresses },
            slot: AtomicU64::new(0),
            priority_fee: config.settlement.min_priority_fee.into(),
            polled_at: Mutex::new(Instant::now()),
            freshness: Mutex::default(),
            stale: Mutex::default(),
            stale_added: Notify::new(),
            resync: Notify::new(),
            indexed: Mutex::default(),
            histories: Mutex::default(),
            restating: Semaphore::new(RESTATED_AT_ONCE),
        }
    }

    pub fn is_reachable(&self) -> bool {
        self.polled_at.lock().elapsed() < OUT_OF_REACH
    }

    pub fn ensure_reachable(&self) -> Result<(), Refusal> {
        match self.is_reachable() {
            true => Ok(()),
            false => Err(Code::ChainUnavailable.because("The RPC node is out of reach; cancels still work")),
        }
    }

    fn read_again(&self, addresses: impl IntoIterator<Item = Pubkey>) {
        self.stale.lock().extend(addresses);
        self.stale_added.notify_one();
    }
}

/// Never returns: it is stopped by being dropped.
pub async fn run(shared: Arc<Shared>, drafts: mpsc::UnboundedReceiver<Draft>) {
    let (poll, mut tasks) = (shared.config.poll_interval, tokio::task::JoinSet::new());
    tasks.spawn(every(poll, "read prices", shared.clone(), |shared| async move { accounts::poll(&shared).await }));
    let fees = |shared: Arc<Shared>| async move { settle::follow_fees(&shared).await };
    tasks.spawn(every(Duration::from_secs(10), "read priority fees", shared.clone(), fees));
    tasks.spawn(every(poll * 75, "reclaim rent", shared.clone(), |shared| async move { rent::reclaim(&shared).await }));
    tasks.spawn(accounts::read_stale(shared.clone()));
    tasks.spawn(accounts::resync(shared.clone()));
    tasks.spawn(events::fill_gaps(shared.clone()));
    tasks.spawn(history::reread(shared.clone()));
    tasks.spawn(history::keep_up_with_followers(shared.clone()));
    tasks.spawn(premium::run(shared.clone()));
    tasks.spawn(subscribe::run(shared.clone()));
    tasks.spawn(track::run(shared.clone()));
    tasks.spawn(settle::run(shared, drafts));
    // None of them ends unless it panics, and the relayer must not limp on without it.
    if let Some(Err(error)) = tasks.join_next().await {
        std::panic::resume_unwind(error.into_panic());
    }
}

async fn every<F: Future<Output = ballast_client::Result<()>>>(
    pause: Duration,
    what: &'static str,
    shared: Arc<Shared>,
    step: impl Fn(Arc<Shared>) -> F,
) {
    let mut trouble = Trouble::new(what);
    loop {
        tokio::time::sleep(pause).await;
        trouble.note(step(shared.clone()).await);
    }
}

/// Logs a run of failures once, and its end.
struct Trouble {
    what: &'static str,
    failing: bool,
}

impl Trouble {
    fn new(what: &'static str) -> Self {
        Self { what, failing: false }
    }

    /// Returns whether it succeeded.
    fn note<E: std::fmt::Display>(&mut self, result: Result<(), E>) -> bool {
        match (&result, self.failing) {
            (Err(error), false) => tracing::warn!("Cannot {}, and will keep trying: {error}", self.what),
            (Ok(()), true) => tracing::info!("Can {} again", self.what),
            _ => {}
        }
        self.failing = result.is_err();
        !self.failing
    }
}
