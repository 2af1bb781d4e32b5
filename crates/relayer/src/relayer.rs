//! Starting and stopping.

use crate::{
    chain,
    http::Server,
    hub::Hub,
    link::Link,
    matcher::Matcher,
    metrics::Metrics,
    shared::Shared,
    store::{Archive, Database, Journal},
    Config,
};
use anyhow::{Context, Result};
use axum::serve::ListenerExt;
use ballast_client::{Pubkey, Rpc, Signer, Snapshot};
use ballast_lazer::{Stream, TOKEN_VARIABLE};
use parking_lot::Mutex;
use std::{future::IntoFuture, net::SocketAddr, sync::Arc, time::Duration};
use tokio::{
    net::TcpListener,
    sync::mpsc,
    task::{JoinHandle, JoinSet},
};
use tokio_util::sync::{CancellationToken, DropGuard};

/// How long requests in progress get to finish at shutdown.
const GRACE: Duration = Duration::from_secs(2);

/// A running relayer. It stops when it is dropped.
pub struct Relayer {
    address: SocketAddr,
    key: Pubkey,
    stop: CancellationToken,
    running: JoinHandle<Result<()>>,
    _stop_on_drop: DropGuard,
}

impl Relayer {
    /// Returns once it has read the chain, taken up its database and begun to serve.
    pub async fn start(config: Config) -> Result<Self> {
        config.validate()?;
        let listen = config.listen;
        let listener = TcpListener::bind(listen).await.with_context(|| format!("cannot listen on {listen}"))?;
        let (address, key, link) = (listener.local_addr()?, config.keypair.pubkey(), Link::new(&config));
        let (slot, now, mut snapshot) = read_chain(&link.rpc).await.context("cannot read the exchange")?;
        let owner = format!(
            "relayer {key} on exchange {} with deployment {}",
            config.addresses.exchange,
            hex::encode(snapshot.exchange.deployment)
        );
        let database = Database::open(&config.database, &owner)?;
        let stream = match &config.lazer {
            Some(access) => Some(Stream::follow(access, link.rpc.clone()).await?),
            None => None,
        };
        open_fee_account(&config, &link, &mut snapshot).await?;

        let (hub, metrics) = (Arc::new(Hub::default()), Arc::new(Metrics::with_nodes(&link.nodes)));
        let mut matcher = Matcher::new(&config, snapshot, now, hub.clone(), metrics.clone())?;
        database.unfinished_orders(|entry| matcher.restore_order(entry)).context("cannot read the database")?;
        matcher.restore(database.load().context("cannot read the database")?)?;
        let archive = Archive::open(&config.database)?;
        let (journal, write) = Journal::new(database, hub.clone(), metrics.clone());
        let ((drafts, to_settle), stop) = (mpsc::unbounded_channel(), CancellationToken::new());
        let matcher = Mutex::new(matcher);
        let shared =
            Arc::new(Shared { config, matcher, journal, archive, hub, metrics, link, drafts, stop: stop.clone() });
        chain::accounts::start_from(&shared, slot);
        shared.change(|matcher| matcher.tick(now));
        // For the vaults' balances. If this fails, the next poll brings them.
        chain::accounts::poll(&shared).await.ok();

        let server = Server::new(shared.clone());
        let service = server.router().into_make_service_with_connect_info::<SocketAddr>();
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let serving = axum::serve(listener, service).with_graceful_shutdown(stop.clone().cancelled_owned());
        let mut tasks = JoinSet::new();
        tasks.spawn(chain::run(shared.clone(), to_settle));
        tasks.spawn(server.keep_up());
        if let Some(stream) = stream {
            tasks.spawn(chain::prices::run(shared.clone(), stream));
        } else if shared.read(|matcher| matcher.snapshot.oracles().any(|(_, oracle)| oracle.lazer_feed().is_some())) {
            tracing::warn!("{TOKEN_VARIABLE} is not set, so fills carry no price and rely on a keeper's");
        }
        tracing::info!(
            "Relayer {key} is serving http://{address} with {} open orders",
            shared.read(Matcher::order_count)
        );
        let running = tokio::spawn(supervise(shared, tasks, tokio::spawn(serving.into_future()), write));
        Ok(Self { address, key, running, _stop_on_drop: stop.clone().drop_guard(), stop })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The key that orders name.
    pub fn key(&self) -> Pubkey {
        self.key
    }

    /// Resolves if it stops by itself, as it does when its database cannot be written. [`Relayer::stop`] says why.
    pub async fn failed(&self) {
        self.stop.cancelled().await
    }

    /// Finishes what is being written and closes the database. Transactions in flight are taken up at the next start.
    pub async fn stop(self) -> Result<()> {
        self.stop.cancel();
        self.running.await?
    }
}

/// The slot comes first, so the accounts are at least that new.
async fn read_chain(rpc: &Rpc) -> ballast_client::Result<(u64, i64, Snapshot)> {
    Ok((rpc.client.get_slot().await?, rpc.now().await?, rpc.full_snapshot().await?))
}

async fn open_fee_account(config: &Config, link: &Link, snapshot: &mut Snapshot) -> Result<()> {
    let (key, rpc) = (config.keypair.pubkey(), &link.rpc);
    let account = config.addresses.margin_account(&key, 0);
    if snapshot.account(&account).is_err() {
        let plan = snapshot.create_margin_account(key, key, 0);
        let sent = rpc.send_with_priority(&plan, &[&*config.keypair], &link.fee).await;
        sent.with_context(|| format!("cannot create the relayer's margin account; does {key} hold SOL?"))?;
        rpc.refresh(snapshot, &[account]).await?;
    }
    Ok(())
}

/// Runs until it is told to stop or any part fails, and then stops the rest.
async fn supervise(
    shared: Arc<Shared>,
    mut tasks: JoinSet<()>,
    serving: JoinHandle<std::io::Result<()>>,
    write: impl FnOnce() -> Result<()> + Send + 'static,
) -> Result<()> {
    let (written, writer) = tokio::sync::oneshot::channel();
    let stop = shared.stop.clone().drop_guard();
    std::thread::Builder::new().name("journal".into()).spawn(move || {
        written.send(write()).ok();
        drop(stop);
    })?;
    let ended = tokio::select! {
        () = shared.stop.cancelled() => None,
        ended = tasks.join_next() => ended,
    };
    shared.stop.cancel();
    tasks.shutdown().await;
    tokio::time::timeout(GRACE, serving).await.ok();
    shared.journal.close();
    writer.await??;
    Ok(ended.transpose().map(drop)?)
}
