//! The running keeper: one task follows accounts, one hands failing domains to rounds, one turns the cranks, one posts
//! signed prices, one sells what was taken over, and one pays out stakes.

mod cranking;
mod dispatch;
mod follow;
mod payouts;
mod pricing;
mod quotes;
mod relayer;
mod rest;
mod round;
mod selling;
mod send;

use crate::{
    decide::{Policy, Stock, Unwind, SALVAGE_SUB_ACCOUNT},
    metrics::Metrics,
    Config, Tactics,
};
use anyhow::{Context as _, Result};
use ballast_client::{
    program::state::{roles, Exchange},
    rpc::{Nodes, PriorityFee},
    Addresses, Pubkey, Rpc, Snapshot,
};
use ballast_lazer::Stream;
use relayer::Relayer;
use solana_account::Account;
use std::{
    collections::HashMap,
    net::SocketAddr,
    sync::{atomic::AtomicI64, Arc, MutexGuard, PoisonError},
    time::Duration,
};
use tokio::{
    net::TcpListener,
    sync::{mpsc, watch, Mutex},
    task::JoinSet,
};
use tracing::info;

/// Changes that may wait for the dispatcher.
const QUEUED_UPDATES: usize = 4096;
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);

/// A running keeper. It stops when it is dropped.
pub struct Keeper {
    metrics: Arc<Metrics>,
    metrics_address: Option<SocketAddr>,
    account: Pubkey,
    tasks: JoinSet<()>,
}

/// What every task shares.
struct Context {
    config: Config,
    tactics: Tactics,
    policy: Policy,
    rpc: Rpc,
    /// Those behind `rpc`.
    nodes: Nodes,
    fee: Arc<PriorityFee>,
    relayer: Option<Relayer>,
    stream: Option<Stream>,
    role: Pubkey,
    /// The margin account for assets that cost nothing.
    salvage: Pubkey,
    metrics: Arc<Metrics>,
    /// Held from reading the keeper's account until what trades on it has landed, so that rounds share one limit.
    capital: Mutex<()>,
    /// Changes only while `capital` is held.
    stock: std::sync::Mutex<Stock>,
    /// In atoms, with what may yet land.
    bad_debt_paid: AtomicI64,
}

/// Accounts as of one reading.
struct Reading {
    now: i64,
    /// Those that exist and are not the program's.
    others: HashMap<Pubkey, Account>,
}

impl Keeper {
    /// Returns once it has checked the settings against the exchange and read every account.
    pub async fn start(config: Config) -> Result<Self> {
        Self::start_with(config, Tactics::default()).await
    }

    pub async fn start_with(config: Config, tactics: Tactics) -> Result<Self> {
        let slippage = tactics.check(&config)?;
        let nodes = Nodes::new([&config.rpc_url].into_iter().chain(&config.fallback_rpc_urls), REQUEST_TIMEOUT);
        let rpc = Rpc::over(&nodes, Addresses::new(config.program, config.exchange_id));
        let mut snapshot = rpc.snapshot().await.context("cannot read the exchange")?;
        let policy = config.policy(&snapshot)?;
        let relayer = config.relayer_url.as_deref().map(Relayer::new).transpose()?;
        let stream = match &config.lazer {
            Some(access) => Some(Stream::follow(access, rpc.clone()).await?),
            None => None,
        };
        let listener = match config.metrics_listen {
            Some(at) => Some(TcpListener::bind(at).await.with_context(|| format!("cannot serve metrics on {at}"))?),
            None => None,
        };
        let fee = Arc::new(PriorityFee::new(config.priority_fee, config.max_priority_fee));
        let (role, metrics) = (rpc.addresses.role(&policy.wallet), Arc::new(Metrics::new(nodes.clone(), fee.clone())));
        let (capital, bad_debt_paid) = Default::default();
        let salvage = rpc.addresses.margin_account(&policy.wallet, SALVAGE_SUB_ACCOUNT);
        let stock = Stock::new(tactics.unwind).into();
        let context = Arc::new(Context {
            config,
            tactics,
            policy,
            rpc,
            nodes,
            fee,
            relayer,
            stream,
            role,
            salvage,
            metrics,
            capital,
            stock,
            bad_debt_paid,
        });
        context.open_account(&mut snapshot).await?;
        let ledger = follow::read_all(&context, 0).await.context("cannot read the exchange's accounts")?;
        context.introduce(&snapshot, ledger.domain_count());

        let (mut tasks, (updates, received)) = (JoinSet::new(), mpsc::channel(QUEUED_UPDATES));
        let metrics_address = listener.as_ref().map(TcpListener::local_addr).transpose()?;
        if let Some(listener) = listener {
            let router = context.metrics.clone().router();
            tasks.spawn(async move { drop(axum::serve(listener, router).await) });
        }
        tasks.spawn(context.nodes.clone().watch());
        tasks.spawn(follow::run(context.clone(), updates));
        tasks.spawn(dispatch::run(context.clone(), ledger, received));
        if context.relayer.is_some() {
            tasks.spawn(selling::run(context.clone(), snapshot.clone(), slippage));
        }
        tasks.spawn(payouts::run(context.clone(), snapshot.clone()));
        let (readings, read) = watch::channel(None);
        if let Some(stream) = context.stream.clone() {
            tasks.spawn(pricing::run(context.clone(), stream, read));
        }
        tasks.spawn(cranking::run(context.clone(), snapshot, readings));
        Ok(Self { metrics: context.metrics.clone(), metrics_address, account: context.policy.account, tasks })
    }

    /// The keeper's margin account.
    pub fn account(&self) -> Pubkey {
        self.account
    }

    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// In Prometheus's text format.
    pub fn metrics(&self) -> String {
        self.metrics.render()
    }

    /// Resolves only if one of the keeper's tasks has died, which no outage causes. It should then be restarted.
    pub async fn failed(&mut self) -> anyhow::Error {
        match self.tasks.join_next().await {
            Some(Err(failure)) => anyhow::anyhow!("the keeper has stopped: {failure}"),
            _ => anyhow::anyhow!("the keeper has stopped"),
        }
    }

    /// A transaction that is already on its way may still land.
    pub async fn stop(mut self) {
        self.tasks.shutdown().await;
    }
}

impl Context {
    /// The reading must have asked for the wallet.
    fn note_wallet(&self, reading: &Reading) {
        let lamports = reading.others.get(&self.policy.wallet).map_or(0, |wallet| wallet.lamports);
        self.metrics.wallet_lamports.set(lamports.try_into().unwrap_or(i64::MAX));
    }

    fn stock(&self) -> MutexGuard<'_, Stock> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Like [`Context::read`], and finds the markets and assets that have been listed since the last time.
    async fn read_with_listings(&self, snapshot: &mut Snapshot, more: &[Pubkey]) -> Result<Reading> {
        let listed = |exchange: &Exchange| (exchange.market_count, exchange.asset_count);
        let known = snapshot.exchange;
        let reading = self.read(snapshot, more).await?;
        if listed(&snapshot.exchange) == listed(&known) {
            return Ok(reading);
        }
        // The old counts stay until the new listings are read, so that a failure here is tried again.
        snapshot.exchange = known;
        *snapshot = self.rpc.snapshot().await?;
        self.read(snapshot, more).await
    }

    /// Reads the clock, the exchange with its markets and assets, the keeper's domains and role, and `more`.
    async fn read(&self, snapshot: &mut Snapshot, more: &[Pubkey]) -> Result<Reading> {
        let clock = solana_sdk_ids::sysvar::clock::ID;
        let mut wanted = vec![clock, snapshot.addresses.exchange, self.policy.account, self.role];
        wanted.extend(snapshot.markets.values().flat_map(|it| [it.address, it.totals_address, it.pool_address]));
        for market in snapshot.markets.values().filter_map(|it| self.policy.own_domain(it.state()).isolated_in) {
            wanted.push(snapshot.position_address(&self.policy.account, market)?);
        }
        wanted.extend(snapshot.second_oracle_addresses());
        wanted.extend(snapshot.assets.values().map(|asset| asset.address).chain(more.iter().copied()));
        let accounts = self.rpc.accounts(&wanted).await.inspect_err(|_| _ = self.metrics.read_errors.inc())?;

        snapshot.roles.clear();
        let mut others = HashMap::new();
        for (address, account) in wanted.into_iter().zip(accounts) {
            match account {
                Some(account) if account.owner == self.config.program => snapshot.insert(address, &account.data),
                other => {
                    snapshot.remove(&address);
                    others.extend(other.map(|account| (address, account)));
                }
            }
        }
        let seconds = others.get(&clock).and_then(|clock| clock.data.last_chunk()).context("the node has no clock")?;
        Ok(Reading { now: i64::from_le_bytes(*seconds), others })
    }

    async fn open_account(&self, snapshot: &mut Snapshot) -> Result<()> {
        let Policy { wallet, account, .. } = self.policy;
        let reading = self.read(snapshot, &[wallet]).await?;
        self.note_wallet(&reading);
        if self.config.dry_run {
            return Ok(());
        }
        anyhow::ensure!(reading.others.contains_key(&wallet), "the wallet {wallet} has no SOL to pay for transactions");
        if snapshot.account(&account).is_err() {
            let plan = snapshot.create_margin_account(wallet, wallet, self.config.sub_account);
            let sent = self.rpc.send_with_priority(&plan, &[&*self.config.keypair], &self.fee).await;
            // Another keeper with the same key may have opened it first.
            self.read(snapshot, &[]).await?;
            if snapshot.account(&account).is_err() {
                sent.context("cannot open the keeper's margin account")?;
            }
        }
        Ok(())
    }

    fn introduce(&self, snapshot: &Snapshot, domains: usize) {
        let Policy { wallet, account, .. } = &self.policy;
        let roles = match [roles::LIQUIDATOR, roles::KEEPER].map(|role| snapshot.has_role(wallet, role)) {
            [true, true] => "the liquidator and keeper roles",
            [true, false] => "the liquidator role",
            [false, true] => "the keeper role",
            [false, false] => "no role",
        };
        let markets = snapshot.markets.values().filter(|market| self.policy.serves(market)).count();
        let dry = if self.config.dry_run { " This is a dry run: nothing is sent." } else { "" };
        info!(
            "Keeping {markets} markets and {domains} domains as {wallet}, with {roles} and the account {account}.{dry}"
        );
        if self.tactics.unwind != Unwind::All && snapshot.account(account).is_ok_and(|it| it.state.position_count != 0)
        {
            info!("Its account already holds positions, which it will not sell unless it is told to unwind all");
        }
    }
}
