//! One pass over a few domains. The ledger only says where to look: a round decides on accounts that it has just read.

use super::{send::Outcome, Context};
use crate::{
    decide::{can_wait_for_book, decide, Decision, Delivery, Policy, Step, Way},
    Subject,
};
use anyhow::Result;
use ballast_client::{engine::Atoms, Pubkey, Snapshot};
use ballast_lazer::Carrier;
use futures::{stream, StreamExt};
use std::{
    collections::{BTreeSet, HashMap},
    sync::{atomic::Ordering, Arc},
};

const TRANSACTIONS_AT_ONCE: usize = 8;

pub(super) enum Verdict {
    Helped,
    /// The book did nothing for it, and it can afford to wait for more orders.
    Waiting,
    /// With the reason for each way that it needed. There is none if it needs nothing after all.
    Stuck(String),
}

struct Round {
    context: Arc<Context>,
    snapshot: Snapshot,
    /// Knows which of the snapshot's prices are ahead of the chain's.
    carrier: Carrier,
    now: i64,
    accounts: Vec<Pubkey>,
    waiting: Vec<Subject>,
    /// Those that have not yet waited long for the book.
    patient: Vec<Subject>,
    /// Those of them that go no further than the book this time.
    deferred: Vec<Subject>,
    reasons: HashMap<Subject, Vec<String>>,
}

pub(super) async fn run(
    context: Arc<Context>,
    snapshot: Snapshot,
    subjects: Vec<Subject>,
    patient: Vec<Subject>,
    counterparties: Vec<Subject>,
) -> Vec<(Subject, Verdict)> {
    let accounts = subjects.iter().chain(&counterparties).flat_map(|subject| {
        let position = subject.isolated_in.and_then(|market| snapshot.position_address(&subject.account, market).ok());
        position.into_iter().chain([subject.account])
    });
    let accounts = accounts.chain([context.salvage]).collect::<BTreeSet<_>>().into_iter().collect();
    let (waiting, (deferred, reasons)) = (subjects.clone(), Default::default());
    let mut round =
        Round { context, snapshot, carrier: Carrier::default(), now: 0, accounts, waiting, patient, deferred, reasons };
    let unread = round.try_every_way().await.err().map(|error| format!("Cannot read the chain: {error:#}"));
    let verdict = |subject: Subject| match round.waiting.contains(&subject) {
        true => {
            Verdict::Stuck(unread.clone().or_else(|| Some(round.reasons.get(&subject)?.join(" "))).unwrap_or_default())
        }
        false if round.deferred.contains(&subject) => Verdict::Waiting,
        false => Verdict::Helped,
    };
    subjects.into_iter().map(|subject| (subject, verdict(subject))).collect()
}

impl Round {
    async fn try_every_way(&mut self) -> Result<()> {
        let (context, mut is_current) = (self.context.clone(), false);
        for way in Way::ALL {
            if self.waiting.is_empty() {
                break;
            } else if !is_current {
                self.read().await?;
            }
            if way == Way::Takeover {
                self.defer();
            }
            let (mut decision, mut _capital) = (self.decide(way)?, None);
            if way.uses_capital() && !decision.steps.is_empty() {
                _capital = Some(context.capital.lock().await);
                self.read().await?;
                context.stock().observe(&self.snapshot, &context.policy);
                decision = self.decide(way)?;
            }
            context.fit_to_books(&self.snapshot, &mut decision).await;
            decision.obstacles.iter().for_each(|(subject, obstacle)| self.note(way, *subject, obstacle));
            is_current = decision.steps.is_empty();
            self.carry_out(way, decision.steps).await;
        }
        // The reasons no longer matter for a domain that another keeper has dealt with meanwhile.
        let mut needy = BTreeSet::new();
        for way in Way::ALL.into_iter().filter(|_| !self.reasons.is_empty() && !self.waiting.is_empty()) {
            let Decision { steps, obstacles } = self.decide(way)?;
            needy.extend(steps.into_iter().flat_map(|step| step.subjects).chain(obstacles.into_iter().map(|it| it.0)));
        }
        self.reasons.retain(|subject, _| needy.contains(subject));
        Ok(())
    }

    fn defer(&mut self) {
        self.patient.retain(|subject| self.waiting.contains(subject));
        self.deferred = can_wait_for_book(&self.snapshot, &self.context.policy, self.now, &self.patient);
        self.waiting.retain(|subject| !self.deferred.contains(subject));
    }

    async fn read(&mut self) -> Result<()> {
        self.now = self.context.read(&mut self.snapshot, &self.accounts).await?.now;
        if let Some((stream, access)) = self.context.stream.as_ref().zip(self.context.config.lazer.as_ref()) {
            self.carrier = Carrier::new(access.least_move);
            self.carrier.hear(stream.latest());
            self.carrier.advance(&mut self.snapshot, self.now);
        }
        Ok(())
    }

    fn decide(&self, way: Way) -> Result<Decision> {
        let (policy, paid) = (&self.context.policy, Atoms::new(self.context.bad_debt_paid.load(Ordering::SeqCst))?);
        let policy = Policy { bad_debt_limit: policy.bad_debt_limit.minus(paid)?.surplus(), ..policy.clone() };
        let mut decision = decide(way, &self.snapshot, &policy, self.now, &self.waiting);
        for step in &mut decision.steps {
            if let Delivery::Direct(plan) = &mut step.delivery {
                *plan = self.carrier.carry(&self.snapshot, std::mem::take(plan))?;
            }
        }
        Ok(decision)
    }

    async fn carry_out(&mut self, way: Way, steps: Vec<Step>) {
        let at_once = if way == Way::CollateralSale { 1 } else { TRANSACTIONS_AT_ONCE };
        let (context, snapshot) = (&self.context, &self.snapshot);
        let sent = stream::iter(steps).map(|step| async move { context.deliver(snapshot, step).await });
        let outcomes: Vec<_> = sent.buffer_unordered(at_once).collect().await;
        for (subjects, outcome) in outcomes.into_iter().flatten() {
            match outcome {
                Outcome::Landed(_) | Outcome::DryRun => self.waiting.retain(|subject| !subjects.contains(subject)),
                Outcome::Refused(why) | Outcome::Unknown(why) => {
                    subjects.iter().for_each(|subject| self.note(way, *subject, &why));
                }
            }
        }
    }

    fn note(&mut self, way: Way, subject: Subject, why: &impl std::fmt::Display) {
        self.reasons.entry(subject).or_default().push(format!("[{way}] {why}."));
    }
}
