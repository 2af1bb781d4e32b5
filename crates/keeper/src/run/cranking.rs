//! Polls the price feeds and the vaults, and turns whichever cranks are due. It needs no subscription.

use super::{
    pricing::Read,
    rest::{Rest, AFTER_DRY_RUN},
    send::Outcome,
    Context,
};
use crate::decide::{capital_in_use, cranks, feed_candidates, Crank, Vaults};
use anyhow::Result;
use ballast_client::Snapshot;
use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    time::SystemTime,
};
use tokio::{sync::watch, task::JoinSet, time::MissedTickBehavior};
use tracing::warn;

struct Cranker {
    context: Arc<Context>,
    snapshot: Arc<Snapshot>,
    /// For the task that posts signed prices.
    readings: watch::Sender<Read>,
    vaults: Vaults,
    sending: JoinSet<(Crank, Option<Outcome>)>,
    busy: HashSet<Crank>,
    resting: HashMap<Crank, Rest>,
    /// What was in a crank's way at the last poll.
    obstacles: HashMap<Crank, String>,
}

pub(super) async fn run(context: Arc<Context>, snapshot: Snapshot, readings: watch::Sender<Read>) {
    let mut ticks = tokio::time::interval(context.config.poll_interval);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (sending, busy, resting, obstacles) = Default::default();
    let vaults = Vaults::new(context.tactics.deposit_age);
    let mut this =
        Cranker { context, snapshot: Arc::new(snapshot), readings, vaults, sending, busy, resting, obstacles };
    let mut was_reachable = true;
    loop {
        ticks.tick().await;
        // Before the reading, so that it shows what these did.
        while let Some(Ok((crank, outcome))) = this.sending.try_join_next() {
            this.finish(crank, outcome);
        }
        let polled = this.poll().await;
        if let (Err(error), true) = (&polled, was_reachable) {
            warn!("Cannot read the markets and their price feeds: {error:#}");
        }
        was_reachable = polled.is_ok();
    }
}

impl Cranker {
    async fn poll(&mut self) -> Result<()> {
        let (context, snapshot) = (&self.context, Arc::make_mut(&mut self.snapshot));
        let (policy, metrics) = (&context.policy, &context.metrics);
        let feeds = feed_candidates(snapshot, policy);
        let wanted = feeds.values().flatten().copied().chain(Vaults::accounts(snapshot, policy)).chain([policy.wallet]);
        let reading = context.read_with_listings(snapshot, &wanted.collect::<Vec<_>>()).await?;
        if feed_candidates(snapshot, policy) != feeds {
            return Ok(());
        }
        context.note_wallet(&reading);
        let own_clock = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
        metrics.clock_lag_seconds.set(own_clock.saturating_sub(reading.now));
        if let Ok(in_use) = capital_in_use(snapshot, &policy.account, &snapshot.prices().of_any_age()) {
            metrics.capital_in_use.set(in_use.get());
        }

        self.readings.send_replace(Some((self.snapshot.clone(), reading.now)));
        let known_obstacles = std::mem::take(&mut self.obstacles);
        let raises = self.vaults.raises(&self.snapshot, policy, &reading.others, reading.now);
        for (crank, step) in cranks(&self.snapshot, policy, &reading.others, reading.now).into_iter().chain(raises) {
            match step {
                Ok(step) if self.resting.get(&crank).is_none_or(Rest::is_over) && self.busy.insert(crank) => {
                    let (context, snapshot) = (context.clone(), self.snapshot.clone());
                    self.sending
                        .spawn(async move { (crank, context.deliver(&snapshot, step).await.pop().map(|it| it.1)) });
                }
                Ok(_) => {}
                Err(obstacle) => {
                    let why = obstacle.to_string();
                    if known_obstacles.get(&crank) != Some(&why) {
                        warn!("Cannot update {}. {why}", crank.describe(&self.snapshot));
                    }
                    self.obstacles.insert(crank, why);
                }
            }
        }
        metrics.blocked_prices.set(self.obstacles.len() as i64);
        Ok(())
    }

    fn finish(&mut self, crank: Crank, outcome: Option<Outcome>) {
        self.busy.remove(&crank);
        let rest = self.resting.entry(crank).or_default();
        match (outcome, crank) {
            (Some(Outcome::Landed(_)), Crank::Sweep(_)) => *rest = Rest::lasting(self.context.config.sweep_interval),
            (Some(Outcome::Landed(_)), _) => *rest = Rest::default(),
            (Some(Outcome::DryRun), _) => *rest = Rest::lasting(AFTER_DRY_RUN),
            _ => _ = rest.extend(String::new()),
        }
    }
}
