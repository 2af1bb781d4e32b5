//! The running keeper, on the local validator.

mod connection;
mod orders;
mod safeguards;
mod upkeep;

use crate::stage::{unhealthy, Stage};
use anyhow::{bail, Result};
use ballast_client::Snapshot;
use ballast_keeper::{Config, Keeper};
use ballast_sandbox::Validator;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(90);
const POLL: Duration = Duration::from_millis(100);

type Live = Stage<Validator>;

impl Live {
    async fn start(roles: u8) -> Result<Self> {
        Self::on(Validator::start().await?, roles, |_, _| {}).await
    }

    /// No full reading after the first, so that a test passes only if the subscription works.
    fn config(&self, capital: i64) -> Result<Config> {
        let chain = &self.world.chain;
        let mut config = Config::new(&chain.rpc_url, &chain.ws_url, self.world.key(&self.keeper.wallet)?);
        (config.capital_limit, config.resync_interval) = (capital.into(), Duration::from_secs(3600));
        Ok(config)
    }

    /// Reads the chain until it is as wanted, and checks that the vault then adds up.
    async fn until(&mut self, what: &str, wanted: impl Fn(&Snapshot) -> bool) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        while Instant::now() < deadline {
            self.world.snapshot = self.world.chain.rpc.full_snapshot().await?;
            if wanted(&self.world.snapshot) {
                return self.assert_vault_adds_up().await;
            }
            tokio::time::sleep(POLL).await;
        }
        bail!("gave up waiting until {what}")
    }

    /// Waits until the market has this mark, and no domain is unhealthy at it.
    async fn until_cleared_at(&mut self, market: u16, mark: i64) -> Result<()> {
        let has_mark = |snapshot: &Snapshot| snapshot.market_view(market).is_ok_and(|view| view.mark == mark.into());
        self.until("no domain is unhealthy", |snapshot| has_mark(snapshot) && unhealthy(snapshot).is_empty()).await
    }
}

/// The sum of the series whose lines start with `ballast_keeper_` and this.
fn metric(keeper: &Keeper, start: &str) -> i64 {
    let page = keeper.metrics();
    let lines = page.lines().filter(|line| line.starts_with(&format!("ballast_keeper_{start}")));
    lines.map(|line| line.rsplit(' ').next().unwrap().parse::<i64>().unwrap()).sum()
}

fn steps(keeper: &Keeper, kind: &str, outcome: &str) -> i64 {
    metric(keeper, &format!("steps_total{{kind=\"{kind}\",outcome=\"{outcome}\"}}"))
}

async fn eventually(what: &str, holds: impl Fn() -> bool) -> Result<()> {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        anyhow::ensure!(Instant::now() < deadline, "gave up waiting until {what}");
        tokio::time::sleep(POLL).await;
    }
    Ok(())
}
