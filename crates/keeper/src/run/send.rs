//! Sending a step, and saying what became of it.

use super::Context;
use crate::{
    decide::{Delivery, Step},
    Subject,
};
use ballast_client::{program::events::TradeKind, ClientError, Event, Plan, Receipt, Snapshot};
use solana_signature::Signature;
use std::sync::atomic::Ordering;
use tracing::{debug, info, warn};

pub(super) enum Outcome {
    Landed(Signature),
    DryRun,
    /// It did not land, and will not.
    Refused(String),
    /// No node has said what became of it, so it may have landed, or may yet.
    Unknown(String),
}

impl Context {
    /// Returns what became of each of the step's domains, which a relayer may take in several batches.
    pub(super) async fn deliver(&self, snapshot: &Snapshot, step: Step) -> Vec<(Vec<Subject>, Outcome)> {
        let plan = match &step.delivery {
            Delivery::Quoted(ask) => return self.ask_relayer(snapshot, &step, ask).await,
            Delivery::Direct(plan) => plan,
        };
        let outcome = self.send(snapshot, plan).await;
        if matches!(outcome, Outcome::Landed(_) | Outcome::Unknown(_)) {
            self.bad_debt_paid.fetch_add(step.bad_debt.get(), Ordering::SeqCst);
            self.metrics.bad_debt_paid.inc_by(step.bad_debt.get());
        }
        self.report(step.kind, &step.story, &outcome);
        vec![(step.subjects, outcome)]
    }

    async fn send(&self, snapshot: &Snapshot, plan: &Plan) -> Outcome {
        if self.config.dry_run {
            return Outcome::DryRun;
        }
        match self.rpc.send_with_priority(plan, &[&*self.config.keypair], &self.fee).await {
            Ok(receipt) => {
                self.count_takeovers(snapshot, &receipt);
                Outcome::Landed(receipt.signature)
            }
            Err(ClientError::Refused(rule)) => Outcome::Refused(rule.message().into()),
            Err(error @ ClientError::Unknown { .. }) => Outcome::Unknown(error.to_string()),
            Err(error) => Outcome::Refused(error.to_string()),
        }
    }

    /// From the events, since the program may have cut a takeover short.
    fn count_takeovers(&self, snapshot: &Snapshot, receipt: &Receipt) {
        for event in &receipt.events {
            let Event::TradeExecuted(trade) = event else { continue };
            if let (TradeKind::Takeover, Ok(market)) = (trade.kind, snapshot.market_at(&trade.market)) {
                let own = self.policy.own_domain(market.state());
                self.stock().took(own, market.id(), trade.taker_side.opposite(), trade.size);
            }
        }
    }

    pub(super) fn report(&self, kind: &'static str, story: &str, outcome: &Outcome) {
        let label = match outcome {
            Outcome::Landed(signature) if kind == "price" => {
                debug!("Landed: {story} ({signature})");
                "landed"
            }
            Outcome::Landed(signature) => {
                info!("Landed: {story} ({signature})");
                "landed"
            }
            Outcome::DryRun => {
                info!("Would send: {story}");
                "dry_run"
            }
            Outcome::Refused(why) => {
                info!("Refused: {story}. {why}");
                "refused"
            }
            Outcome::Unknown(why) => {
                warn!("Outcome unknown: {story}. {why}");
                "unknown"
            }
        };
        self.metrics.count_step(kind, label);
    }
}
