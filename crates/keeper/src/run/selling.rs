//! Selling what the keeper has taken over, so that its capital returns.

use super::{
    rest::{Rest, AFTER_DRY_RUN},
    send::Outcome,
    Context,
};
use crate::decide::{sale, Unwind};
use anyhow::Result;
use ballast_client::{engine::Rate, rpc::Fate, Snapshot};
use solana_signature::Signature;
use std::{collections::HashMap, sync::Arc, time::Duration};
use tokio::time::{sleep, timeout};
use tracing::{debug, warn};

const PAUSE: Duration = Duration::from_secs(1);
/// With nothing to sell, it looks for positions that others have opened once in this many pauses.
const PAUSES_A_LOOK: u32 = 10;
/// Longer than a blockhash lasts. While a sale may yet land, a second one could take the operator's lots.
const AFTER_DOUBT: Duration = Duration::from_secs(120);
/// How long the keeper's node may trail the relayer's.
const NODE_LAG: Duration = Duration::from_secs(5);
const NODE_POLL: Duration = Duration::from_millis(100);

struct Seller {
    context: Arc<Context>,
    snapshot: Snapshot,
    slippage: Rate,
    resting: HashMap<u16, Rest>,
}

pub(super) async fn run(context: Arc<Context>, snapshot: Snapshot, slippage: Rate) {
    let mut this = Seller { context, snapshot, slippage, resting: HashMap::new() };
    for pause in (0..PAUSES_A_LOOK).cycle() {
        sleep(PAUSE).await;
        let has_stock = !this.context.stock().markets().is_empty();
        if has_stock || pause == 0 && this.context.tactics.unwind == Unwind::All {
            // The cranks warn of a node that is out of reach.
            this.pass().await.unwrap_or_else(|error| debug!("Cannot read the keeper's account: {error:#}"));
        }
    }
}

impl Seller {
    async fn pass(&mut self) -> Result<()> {
        let capital = self.context.capital.lock().await;
        self.context.read_with_listings(&mut self.snapshot, &[]).await?;
        self.context.stock().observe(&self.snapshot, &self.context.policy);
        drop(capital);
        let mut markets = self.context.stock().markets();
        markets.retain(|id| self.snapshot.markets.contains_key(id) && self.resting.get(id).is_none_or(Rest::is_over));
        for market in markets {
            self.sell(market).await?;
        }
        Ok(())
    }

    async fn sell(&mut self, market: u16) -> Result<()> {
        let Self { context, snapshot, slippage, resting } = self;
        // Before the lock, so that a relayer that does not answer holds up no takeover.
        let book = context.book(snapshot.market(market)?).await;
        let _capital = context.capital.lock().await;
        let now = context.read(snapshot, &[]).await?.now;
        context.stock().observe(snapshot, &context.policy);
        let mut decision = sale(snapshot, &context.policy, &context.stock(), market, *slippage, now);
        decision.fit_to_book(snapshot, snapshot.market(market)?, book.as_ref());

        let outcome = match decision.steps.pop() {
            Some(step) => context.deliver(snapshot, step).await.pop().map(|(_, outcome)| outcome),
            None => decision.obstacles.pop().map(|(_, obstacle)| Outcome::Refused(obstacle.to_string())),
        };
        let rest = resting.entry(market).or_default();
        match outcome {
            Some(Outcome::Landed(signature)) if context.has_seen(&signature).await => *rest = Rest::default(),
            Some(Outcome::Landed(_) | Outcome::Unknown(_)) => *rest = Rest::lasting(AFTER_DOUBT),
            Some(Outcome::DryRun) => *rest = Rest::lasting(AFTER_DRY_RUN),
            Some(Outcome::Refused(why)) => {
                if rest.extend(why) {
                    warn!("Cannot sell the keeper's position in {}. {}", snapshot.market(market)?.name, rest.reason);
                }
            }
            None => _ = rest.extend(String::new()),
        }
        Ok(())
    }
}

impl Context {
    async fn has_seen(&self, signature: &Signature) -> bool {
        let seen = async {
            while !matches!(self.rpc.sightings(&[*signature]).await.as_deref(), Ok([Fate::Confirmed { .. }])) {
                sleep(NODE_POLL).await;
            }
        };
        timeout(NODE_LAG, seen).await.is_ok()
    }
}
