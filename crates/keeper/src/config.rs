use crate::decide::{Policy, Unwind, SALVAGE_SUB_ACCOUNT};
use anyhow::{ensure, Context, Result};
use ballast_client::{
    engine::{Atoms, Rate},
    program, units, Decimal, Keypair, Pubkey, Signer, Snapshot,
};
use std::{net::SocketAddr, sync::Arc, time::Duration};

#[derive(Clone)]
pub struct Config {
    pub rpc_url: String,
    pub websocket_url: String,
    /// Further nodes of the same cluster, in order of preference. Transactions go to all of them.
    pub fallback_rpc_urls: Vec<String>,
    pub fallback_websocket_urls: Vec<String>,
    /// Signs and pays for every transaction. Its roles decide which ways are open.
    pub keypair: Arc<Keypair>,
    pub program: Pubkey,
    pub exchange_id: u16,
    /// The keeper's margin account, which gets rewards and holds what it takes over. It is created if missing.
    pub sub_account: u16,
    /// Where makers come from. Without it there is no liquidation with orders, and only resolutions that net to zero.
    pub relayer_url: Option<String>,
    /// The most, in whole quote tokens, that positions taken over and collateral bought may tie up.
    pub capital_limit: Decimal,
    /// The most bad debt, in whole quote tokens, that the keeper pays until it is restarted.
    pub bad_debt_limit: Decimal,
    /// The markets to serve, by name. All of them if empty.
    pub markets: Vec<String>,
    /// The Pyth account to read for a market or an asset, in place of its sponsored feed.
    pub price_feeds: Vec<(String, Pubkey)>,
    /// Pyth Lazer's stream. With it the keeper posts those prices, and a forced trade carries the ones that it needs.
    pub lazer: Option<ballast_lazer::Access>,
    /// The least that it offers, in micro-lamports a compute unit.
    pub priority_fee: u64,
    /// What the fee may rise to while transactions land late, if that is more.
    pub max_priority_fee: u64,
    /// Logs each step instead of sending it.
    pub dry_run: bool,
    pub metrics_listen: Option<SocketAddr>,
    /// Between readings of all accounts, which repair whatever the subscription missed.
    pub resync_interval: Duration,
    /// Between readings of the price feeds.
    pub poll_interval: Duration,
    /// Between sweeps of a market's fees.
    pub sweep_interval: Duration,
}

/// How the keeper uses the book and guards the vaults.
#[derive(Clone, Copy, Debug)]
pub struct Tactics {
    /// How long a domain that is still safely solvent waits for the book before it is taken over.
    pub book_patience: Duration,
    pub unwind: Unwind,
    /// How far from the mark it sells what it has taken over, as a share of the mark.
    pub unwind_slippage: Decimal,
    /// The seconds for which a deposit must stay before the outflow floor counts it.
    pub deposit_age: u32,
}

impl Default for Tactics {
    fn default() -> Self {
        Self {
            book_patience: Duration::from_secs(5),
            unwind: Unwind::Taken,
            unwind_slippage: Decimal::new(5, 3),
            deposit_age: 4 * 3600,
        }
    }
}

impl Tactics {
    /// Checks the settings, and returns the slippage.
    pub(crate) fn check(&self, config: &Config) -> Result<Rate> {
        ensure!(self.unwind != Unwind::All || config.relayer_url.is_some(), "unwinding needs a relayer");
        ensure!(self.deposit_age > 0, "the deposit age must be above zero");
        let slippage = units::rate(self.unwind_slippage, "slippage").ok().filter(|it| it.is_within(Rate::percent(50)));
        slippage.context("the unwind slippage must be from 0 to 50%, with at most nine decimals")
    }
}

impl Config {
    pub fn new(rpc_url: impl Into<String>, websocket_url: impl Into<String>, keypair: Arc<Keypair>) -> Self {
        Self {
            rpc_url: rpc_url.into(),
            websocket_url: websocket_url.into(),
            fallback_rpc_urls: Vec::new(),
            fallback_websocket_urls: Vec::new(),
            keypair,
            program: program::ID,
            exchange_id: 0,
            sub_account: 0,
            relayer_url: None,
            capital_limit: Decimal::ZERO,
            bad_debt_limit: Decimal::ZERO,
            markets: Vec::new(),
            price_feeds: Vec::new(),
            lazer: None,
            priority_fee: 1_000,
            max_priority_fee: 100_000,
            dry_run: false,
            metrics_listen: None,
            resync_interval: Duration::from_secs(60),
            poll_interval: Duration::from_millis(400),
            sweep_interval: Duration::from_secs(3600),
        }
    }

    pub(crate) fn websocket_urls(&self) -> impl Iterator<Item = &String> + Clone {
        [&self.websocket_url].into_iter().chain(&self.fallback_websocket_urls)
    }

    /// Checks the settings against the exchange, and puts them in its units.
    pub fn policy(&self, snapshot: &Snapshot) -> Result<Policy> {
        let intervals = [self.resync_interval, self.poll_interval, self.sweep_interval];
        ensure!(!intervals.contains(&Duration::ZERO), "the resync, poll and sweep intervals must be above zero");
        ensure!(
            self.websocket_urls().all(|url| url.starts_with("ws://") || url.starts_with("wss://")),
            "the WebSocket address must start with ws:// or wss://"
        );
        ensure!(
            self.sub_account != SALVAGE_SUB_ACCOUNT,
            "the sub-account {SALVAGE_SUB_ACCOUNT} is kept for assets that nobody bought"
        );
        for name in &self.markets {
            snapshot.market_named(name)?;
        }
        for (name, _) in &self.price_feeds {
            let known = snapshot.market_named(name).is_ok() || snapshot.asset_named(name).is_ok();
            ensure!(known, "a price feed is given for {name:?}, which is no market or asset of this exchange");
        }
        let atoms = |amount: Decimal| anyhow::Ok(Atoms::unsigned(snapshot.quote_atoms(amount)?)?);
        let policy = Policy {
            wallet: self.keypair.pubkey(),
            account: snapshot.addresses.margin_account(&self.keypair.pubkey(), self.sub_account),
            capital_limit: atoms(self.capital_limit).context("the capital limit is not an amount")?,
            bad_debt_limit: atoms(self.bad_debt_limit).context("the bad debt limit is not an amount")?,
            markets: self.markets.clone(),
            price_feeds: self.price_feeds.clone(),
            has_relayer: self.relayer_url.is_some(),
        };
        ensure!(
            policy.capital_limit.is_positive() || !policy.bad_debt_limit.is_positive(),
            "a bad debt limit needs a capital limit, since bad debt is paid by taking the position over"
        );
        Ok(policy)
    }
}
