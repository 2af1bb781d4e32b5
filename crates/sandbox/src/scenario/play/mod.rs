//! Playing a scenario's steps on an exchange built for it.

mod actions;
mod clock;
mod orders;
mod setup;
mod state;

use super::{
    action::{Action, Posting, Who},
    read::{Cast, Outcome, Step},
    Report, Scenario, StepReport,
};
use crate::{Trader, Vm, World};
use anyhow::{Context, Result};
use ballast_client::{
    config::{nearest, quoted},
    engine::Error,
    ClientError, Decimal, DomainKey, Event, Plan, Pubkey, Receipt,
};

/// The error of a step that has more orders or accounts than any transaction holds.
const TOO_LARGE: &str = "TransactionTooLarge";

struct Stage<'a> {
    cast: &'a Cast,
    world: World<Vm>,
    traders: Vec<Trader>,
    relayer: Trader,
    /// Makes the calls that need a keeper's role and name nobody.
    keeper: Pubkey,
    /// What each oracle last said, and each desk last posted.
    prices: Vec<Decimal>,
    asset_prices: Vec<Decimal>,
    postings: Vec<Option<Posting>>,
    orders: orders::Orders,
    /// Those of every transaction in the present step.
    events: Vec<Event>,
}

impl Scenario {
    /// Fails only if the exchange that the file describes cannot be set up.
    pub async fn play(&self) -> Result<Report> {
        let mut stage = Box::pin(Stage::new(&self.cast)).await?;
        let (opening, mut steps) = (stage.state().await?, Vec::new());
        for step in &self.steps {
            let played = Box::pin(stage.play(step, self.tolerance)).await;
            steps.push(played.with_context(|| step.node.error("the step cannot be played"))?);
        }
        Ok(Report { title: self.title.clone(), opening, steps })
    }
}

impl Stage<'_> {
    async fn play(&mut self, step: &Step, tolerance: Decimal) -> Result<StepReport> {
        self.events.clear();
        let (receipt, error) = match self.act(&step.action).await.map_err(|error| error.downcast()) {
            Ok(receipt) => {
                let failed = receipt.error.as_ref().map(|error| format!("{error:?}"));
                let error = receipt.refusal().map(|refusal| refusal.name().into()).or(failed);
                (receipt, error)
            }
            Err(Ok(ClientError::Refused(refusal))) => (Receipt::default(), Some(refusal.name().into())),
            Err(Ok(ClientError::TooLarge { .. })) => (Receipt::default(), Some(TOO_LARGE.into())),
            Err(Ok(ClientError::UnknownMarket(_))) => (Receipt::default(), Some(Error::WrongMarket.name().into())),
            Err(Ok(other)) => return Err(other.into()),
            Err(Err(other)) => return Err(other),
        };
        let state = self.state().await?;
        let unmet = step.expectations.iter().filter_map(|expectation| expectation.failure(&state, tolerance));
        let outcome = wrong_outcome(&step.outcome, error.as_deref());
        let outcome = outcome.map(|cause| format!("line {}: {cause}", step.node.line()));
        let events = self.events.iter().map(|event| self.world.snapshot.describe(event));
        Ok(StepReport {
            kind: step.kind,
            line: step.node.line(),
            summary: super::report::summary(&step.node),
            failures: outcome.into_iter().chain(unmet).collect(),
            error,
            compute_units: receipt.own_compute_units(),
            bytes: receipt.bytes,
            events: events.collect::<Result<_, _>>()?,
            state,
        })
    }

    /// Returns the receipt of the step's own transaction, which is empty if it has none.
    async fn act(&mut self, action: &Action) -> Result<Receipt> {
        match action {
            Action::Unsendable(refusal) => Err(ClientError::Refused(*refusal).into()),
            Action::Time(action) => self.pass_time(action).await,
            Action::Money(action) => self.move_money(action).await,
            Action::Trade(action) => self.trade(action).await,
            Action::Forced(action) => self.force(action).await,
            Action::Admin(action) => self.administer(action).await,
        }
    }

    async fn send(&mut self, plan: Plan) -> Result<Receipt> {
        let receipt = self.world.try_send(plan).await?;
        Ok(self.record(receipt))
    }

    fn record(&mut self, receipt: Receipt) -> Receipt {
        self.events.extend(receipt.events.iter().cloned());
        receipt
    }

    fn domain(&self, who: Who) -> DomainKey {
        DomainKey { account: self.traders[who.trader].account, isolated: who.isolated }
    }
}

fn wrong_outcome(wanted: &Outcome, error: Option<&str>) -> Option<String> {
    let explained = |name: &str| Error::ALL.iter().find(|it| it.name() == name).map_or(name.into(), Error::to_string);
    let actual = error.map_or("it succeeded".into(), |name| format!("it was refused with {}", explained(name)));
    match (wanted, error) {
        (Outcome::Success, None) | (Outcome::AnyRefusal, Some(_)) => None,
        (Outcome::Refusal(name), Some(error)) if name.replace('_', "").eq_ignore_ascii_case(error) => None,
        (Outcome::Success, _) => Some(format!("expected the step to succeed, but {actual}")),
        (Outcome::AnyRefusal, _) => Some(format!("expected a refusal, but {actual}")),
        (Outcome::Refusal(name), _) => {
            let known = nearest(name, Error::ALL.iter().map(|error| error.name()).chain([TOO_LARGE]));
            let unknown = known.filter(|known| !known.eq_ignore_ascii_case(name));
            let hint = unknown.map(|known| format!(" (there is no such error; did you mean `{known}`?)"));
            Some(format!("expected the refusal {}{}, but {actual}", quoted(name), hint.unwrap_or_default()))
        }
    }
}
