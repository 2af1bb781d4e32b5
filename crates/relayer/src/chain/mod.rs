//! Everything that talks to the node: following accounts and events, and settling matches.
//!
//! Subscriptions only make it quick. Polling alone finds every price, outcome and gap.

pub mod accounts;
pub mod events;
pub mod history;
mod premium;
pub mod prices;
mod rent;
mod resend;
pub mod settle;
mod subscribe;
mod track;

use crate::{matcher::Draft, shared::Shared};
use std::{future::Future, sync::Arc, time::Duration};
use tokio::sync::mpsc;

/// Never returns: it is stopped by being dropped.
pub async fn run(shared: Arc<Shared>, drafts: mpsc::UnboundedReceiver<Draft>) {
    let (poll, mut tasks) = (shared.config.poll_interval, tokio::task::JoinSet::new());
    tasks.spawn(shared.link.nodes.clone().watch());
    if !shared.config.visitor_rpc_urls.is_empty() {
        tasks.spawn(shared.link.visitor_nodes.clone().watch());
    }
    tasks.spawn(accounts::keep_polling(shared.clone()));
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
    tasks.spawn(resend::run(shared.clone()));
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
