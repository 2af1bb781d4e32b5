//! The connection to the node, and what the tasks that use it tell one another.

use crate::{
    api::{Code, Refusal},
    Config,
};
use ballast_client::{
    rpc::{Nodes, PriorityFee},
    Pubkey, Rpc,
};
use parking_lot::Mutex;
use solana_signature::Signature;
use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::atomic::AtomicU64,
    time::{Duration, Instant},
};
use tokio::sync::{Notify, Semaphore};

const REMEMBERED: usize = 50_000;
const REQUEST_TIMEOUT: Duration = Duration::from_secs(10);
/// After this long without an answer or a new slot, prices and the clock are too old to accept orders on.
const OUT_OF_REACH: Duration = Duration::from_secs(10);
const RESTATED_AT_ONCE: usize = 4;

pub struct Link {
    pub rpc: Rpc,
    pub nodes: Nodes,
    /// Those that `/v1/rpc` asks.
    pub visitor_nodes: Nodes,
    pub slot: AtomicU64,
    pub fee: PriorityFee,
    pub polled_at: Mutex<Instant>,
    pub freshness: Mutex<Freshness>,
    /// Accounts that have changed and must be read again.
    pub stale: Mutex<HashSet<Pubkey>>,
    pub stale_added: Notify,
    pub resync: Notify,
    pub indexed: Mutex<Recent>,
    /// Accounts whose history is being completed, or could not be: up to which of their events, and since when.
    pub histories: Mutex<HashMap<Pubkey, (u64, Instant)>>,
    /// Bounds the work on statements in one commit, for which orders wait too.
    pub restating: Semaphore,
}

impl Link {
    pub fn new(config: &Config) -> Self {
        let nodes = Nodes::new([&config.rpc_url].into_iter().chain(&config.fallback_rpc_urls), REQUEST_TIMEOUT);
        let visitor_nodes = match &config.visitor_rpc_urls[..] {
            [] => nodes.clone(),
            urls => Nodes::new(urls, REQUEST_TIMEOUT),
        };
        Self {
            rpc: Rpc::over(&nodes, config.addresses),
            nodes,
            visitor_nodes,
            slot: AtomicU64::new(0),
            fee: PriorityFee::new(config.settlement.min_priority_fee, config.settlement.max_priority_fee),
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
        self.polled_at.lock().elapsed().max(self.nodes.stalled_for()) < OUT_OF_REACH
    }

    pub fn ensure_reachable(&self) -> Result<(), Refusal> {
        match self.is_reachable() {
            true => Ok(()),
            false => {
                Err(Code::ChainUnavailable.because("The RPC node is out of reach or has stalled; cancels still work"))
            }
        }
    }

    pub fn read_again(&self, addresses: impl IntoIterator<Item = Pubkey>) {
        self.stale.lock().extend(addresses);
        self.stale_added.notify_one();
    }
}

/// The slot of a read, and then when it was asked for: a local validator runs many transactions in one slot.
pub type Age = (u64, Instant);

/// The age of each account in the snapshot.
#[derive(Default)]
pub struct Freshness(pub HashMap<Pubkey, Age>);

/// The transactions indexed last, which need not be fetched to fill a gap.
#[derive(Default)]
pub struct Recent {
    set: HashSet<Signature>,
    queue: VecDeque<Signature>,
}

impl Recent {
    pub fn contains(&self, signature: &Signature) -> bool {
        self.set.contains(signature)
    }

    pub fn insert(&mut self, signature: Signature) {
        if self.set.insert(signature) {
            self.queue.push_back(signature);
        }
        if self.queue.len() > REMEMBERED {
            self.queue.pop_front().map(|oldest| self.set.remove(&oldest));
        }
    }
}
