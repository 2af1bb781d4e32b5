//! The Surfpool validator inside this process, offline, with RPC on loopback.

use crate::Chain;
use anyhow::{anyhow, bail, Context, Result};
use ballast_client::{Addresses, Pubkey, Receipt, Rpc};
use solana_account::Account;
use solana_hash::Hash;
use solana_transaction::versioned::VersionedTransaction;
use std::{
    net::{Ipv4Addr, TcpListener},
    sync::Arc,
    time::Duration,
};
use surfpool_core::surfnet::{
    locker::SurfnetSvmLocker,
    svm::{SurfnetSvm, SurfnetSvmConfig},
};
use surfpool_types::{BlockProductionMode, RpcConfig, SimnetCommand, SimnetConfig, SimnetEvent, SurfpoolConfig};

/// A blockhash lasts 150 slots, so this gives a transaction 15 seconds.
pub const SLOT_MILLIS: u64 = 100;

/// A handle. The validator stops when the last one is dropped.
#[derive(Clone)]
pub struct Validator {
    pub rpc_url: String,
    pub ws_url: String,
    pub rpc: Rpc,
    svm: SurfnetSvmLocker,
    _running: Arc<Running>,
    used_blockhash: Hash,
}

struct Running(crossbeam_channel::Sender<SimnetCommand>);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.send(SimnetCommand::Terminate(None)).ok();
    }
}

impl Validator {
    /// On free ports, with no program deployed.
    pub async fn start() -> Result<Self> {
        Self::start_on(0, 0).await
    }

    /// A port of 0 means any free one.
    pub async fn start_on(rpc_port: u16, ws_port: u16) -> Result<Self> {
        let claim = |port| {
            TcpListener::bind((Ipv4Addr::LOCALHOST, port)).with_context(|| format!("cannot listen on port {port}"))
        };
        let (bind_port, ws_port) = {
            let (rpc, ws) = (claim(rpc_port)?, claim(ws_port)?);
            (rpc.local_addr()?.port(), ws.local_addr()?.port())
        };
        let rpc = RpcConfig { bind_host: Ipv4Addr::LOCALHOST.to_string(), bind_port, ws_port, ..Default::default() };
        let (rpc_url, ws_url) =
            (format!("http://{}", rpc.get_rpc_base_url()), format!("ws://{}", rpc.get_ws_base_url()));
        let simnet = SimnetConfig {
            offline_mode: true,
            remote_rpc_url: None,
            slot_time: SLOT_MILLIS,
            block_production_mode: BlockProductionMode::Clock,
            // Profiling would run every transaction once more for each of its instructions.
            instruction_profiling_enabled: false,
            ..Default::default()
        };
        let (svm, events, geyser) = SurfnetSvm::new(SurfnetSvmConfig {
            surfnet_id: simnet.surfnet_id.clone(),
            slot_time: simnet.slot_time,
            instruction_profiling_enabled: false,
            max_profiles: simnet.max_profiles,
            log_bytes_limit: simnet.log_bytes_limit,
            feature_config: Default::default(),
            skip_blockhash_check: false,
        })
        .map_err(|error| anyhow!("the validator did not start: {error}"))?;

        let (svm, (commands, received)) = (SurfnetSvmLocker::new(svm), crossbeam_channel::unbounded());
        let (config, shared, sender) =
            (SurfpoolConfig { simnets: vec![simnet], rpc, ..Default::default() }, svm.clone(), commands.clone());
        let (started, ready) = tokio::sync::mpsc::unbounded_channel::<Result<(), String>>();
        let (runtime, failed) =
            (tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?, started.clone());
        std::thread::Builder::new().name("validator".into()).spawn(move || {
            let run = surfpool_core::runloops::start_local_surfnet_runloop(shared, config, sender, received, geyser);
            if let Err(error) = runtime.block_on(run) {
                failed.send(Err(error.to_string())).ok();
            }
        })?;
        // Its event channel is bounded, so it is drained for as long as the validator runs.
        std::thread::Builder::new().name("validator events".into()).spawn(move || {
            for event in events {
                match event {
                    SimnetEvent::CoreStarted(_) => drop(started.send(Ok(()))),
                    SimnetEvent::Aborted(why) => drop(started.send(Err(why))),
                    _ => {}
                }
            }
        })?;
        if let Err(why) = { ready }.recv().await.unwrap_or(Err("it stopped".into())) {
            bail!("the validator did not start: {why}");
        }
        let (rpc, running) = (Rpc::new(&rpc_url, Addresses::default()), Arc::new(Running(commands)));
        Ok(Self { rpc_url, ws_url, rpc, svm, _running: running, used_blockhash: Hash::default() })
    }
}

impl Chain for Validator {
    async fn blockhash(&mut self) -> Result<Hash> {
        loop {
            let latest = self.rpc.client.get_latest_blockhash().await?;
            if latest != self.used_blockhash {
                return Ok(latest);
            }
            tokio::time::sleep(Duration::from_millis(SLOT_MILLIS / 5)).await;
        }
    }

    async fn execute(&mut self, transaction: VersionedTransaction) -> Result<Receipt> {
        self.used_blockhash = *transaction.message.recent_blockhash();
        Ok(self.rpc.execute(&transaction).await?)
    }

    async fn accounts(&mut self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        Ok(self.rpc.accounts(addresses).await?)
    }

    async fn set_account(&mut self, address: Pubkey, account: Account) -> Result<()> {
        let svm = self.svm.clone();
        let set =
            move || svm.with_svm_writer(|svm| svm.set_account(&address, account)).map_err(|error| anyhow!("{error}"));
        tokio::task::spawn_blocking(set).await?
    }

    async fn now(&mut self) -> Result<i64> {
        Ok(self.rpc.now().await?)
    }

    fn ticks(&self) -> bool {
        true
    }

    async fn advance(&mut self, seconds: u32) -> Result<()> {
        let millis = (self.now().await? + i64::from(seconds)) * 1000 + 999;
        let params = serde_json::json!([{ "absoluteTimestamp": millis }]);
        let request = solana_rpc_client_api::request::RpcRequest::Custom { method: "surfnet_timeTravel" };
        self.rpc.client.send::<serde_json::Value>(request, params).await?;
        Ok(())
    }
}
