//! One view of several endpoints. Pyth restarts them in turn, so all are followed at once and the newest message wins.

use crate::{endpoint, Latest, DEFAULT_MOVE};
use anyhow::{ensure, Result};
use ballast_client::{
    engine::Rate,
    program::lazer::{is_trusted, LAZER_PROGRAM, LAZER_STORAGE},
    Rpc, SignedPrices, Snapshot,
};
use parking_lot::Mutex;
use pyth_lazer_protocol::{api::Channel, time::FixedRate};
use std::{
    collections::BTreeSet,
    sync::{
        atomic::{AtomicUsize, Ordering},
        Arc,
    },
    time::Duration,
};
use tokio::{sync::watch, task::JoinSet};

pub const PYTH_ENDPOINTS: [&str; 3] = [
    "wss://pyth-lazer-0.dourolabs.app/v1/stream",
    "wss://pyth-lazer-1.dourolabs.app/v1/stream",
    "wss://pyth-lazer-2.dourolabs.app/v1/stream",
];
pub const TOKEN_VARIABLE: &str = "PYTH_LAZER_TOKEN";
const SIGNERS_READ_EVERY: Duration = Duration::from_secs(30);
const SIGNERS_RETRIED_EVERY: Duration = Duration::from_secs(2);

/// How to reach the stream. It has no `Debug`, which would put the token in logs.
#[derive(Clone)]
pub struct Access {
    pub endpoints: Vec<String>,
    pub token: String,
    pub channel: Channel,
    /// The change, as a share of the price, from which a new one is worth sending.
    pub least_move: Rate,
}

impl Access {
    /// One message a slot.
    pub fn new(endpoints: Vec<String>, token: String) -> Self {
        Self { endpoints, token, channel: Channel::FixedRate(FixedRate::RATE_200_MS), least_move: DEFAULT_MOVE }
    }
}

/// A handle. The connections close when the last one is dropped.
#[derive(Clone)]
pub struct Stream {
    shared: Arc<Shared>,
    _tasks: Arc<JoinSet<()>>,
}

#[derive(Default)]
pub(crate) struct Shared {
    pub wanted: watch::Sender<BTreeSet<u32>>,
    pub latest: watch::Sender<Latest>,
    pub delivering: AtomicUsize,
    /// The data of Pyth's account of trusted signers.
    storage: Mutex<Vec<u8>>,
}

impl Stream {
    /// It connects once [`Stream::want`] has named a feed, and reconnects for ever. `rpc` reads the trusted signers.
    pub async fn follow(access: &Access, rpc: Rpc) -> Result<Self> {
        ensure!(!access.endpoints.is_empty(), "Pyth Lazer needs at least one endpoint");
        let (shared, mut tasks) = (Arc::<Shared>::default(), JoinSet::new());
        for url in &access.endpoints {
            tasks.spawn(endpoint::follow(endpoint::request(url, &access.token)?, access.channel, shared.clone()));
        }
        let mut is_known = shared.read_signers(&rpc).await;
        let reader = shared.clone();
        tasks.spawn(async move {
            loop {
                tokio::time::sleep(if is_known { SIGNERS_READ_EVERY } else { SIGNERS_RETRIED_EVERY }).await;
                is_known = reader.read_signers(&rpc).await;
            }
        });
        Ok(Self { shared, _tasks: Arc::new(tasks) })
    }

    /// Follows the feeds that the snapshot's markets and assets name, and no others.
    pub fn want(&self, snapshot: &Snapshot) {
        let feeds = BTreeSet::from_iter(snapshot.oracles().filter_map(|(_, oracle)| Some(oracle.lazer_feed()?.0)));
        if *self.shared.wanted.borrow() != feeds {
            self.shared.latest.send_modify(Latest::clear);
            self.shared.wanted.send_replace(feeds);
        }
    }

    pub fn latest(&self) -> Latest {
        self.shared.latest.borrow().clone()
    }

    /// Hears of each newer message.
    pub fn updates(&self) -> watch::Receiver<Latest> {
        self.shared.latest.subscribe()
    }

    /// How many endpoints are sending prices that the program would trust.
    pub fn endpoints_delivering(&self) -> usize {
        self.shared.delivering.load(Ordering::Relaxed)
    }
}

impl Shared {
    /// A message that the program would refuse must not reach a decision, nor fail the trade that carries it.
    pub fn take(&self, message: SignedPrices) -> Result<()> {
        let is_trusted = is_trusted(&self.storage.lock(), message.signer.as_array(), message.seconds());
        ensure!(
            is_trusted,
            "its prices are signed by {}, which {LAZER_STORAGE} does not list as trusted",
            message.signer
        );
        self.latest.send_if_modified(|latest| latest.insert(message));
        Ok(())
    }

    async fn read_signers(&self, rpc: &Rpc) -> bool {
        let Ok(mut found) = rpc.accounts(&[LAZER_STORAGE]).await else { return false };
        let account = found.pop().flatten().filter(|account| account.owner == LAZER_PROGRAM);
        *self.storage.lock() = account.map(|account| account.data).unwrap_or_default();
        true
    }
}
