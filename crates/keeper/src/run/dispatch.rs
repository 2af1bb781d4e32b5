//! Keeps the ledger current, and hands the domains that need attention to rounds, the most urgent first.

use super::{
    follow::Update,
    rest::{Rest, AFTER_DRY_RUN},
    round::{self, Verdict},
    Context, QUEUED_UPDATES,
};
use crate::{Ledger, Subject};
use ballast_client::engine::Status;
use std::{
    cmp::Reverse,
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};
use tokio::{
    sync::mpsc::Receiver,
    task::{Id, JoinError, JoinSet},
};
use tracing::{error, warn};

const DOMAINS_A_ROUND: usize = 24;
/// So that one slow transaction does not hold up the rest.
const ROUNDS_AT_ONCE: usize = 4;
/// The counterparties read on a first try. Each failure doubles them, this many times at most.
const COUNTERPARTIES: usize = 32;
const MOST_DOUBLINGS: u32 = 5;
const WAKE: Duration = Duration::from_millis(250);

struct Dispatcher {
    context: Arc<Context>,
    ledger: Ledger,
    rounds: JoinSet<Vec<(Subject, Verdict)>>,
    /// With its round, and its status when that began.
    busy: HashMap<Subject, (Id, Status)>,
    /// A rest holds only while the domain keeps this status.
    resting: HashMap<Subject, (Status, Rest)>,
}

pub(super) async fn run(context: Arc<Context>, ledger: Ledger, mut updates: Receiver<Update>) {
    let (rounds, busy, resting) = Default::default();
    let (mut this, mut received) = (Dispatcher { context, ledger, rounds, busy, resting }, Vec::new());
    loop {
        this.recheck();
        while this.rounds.len() < ROUNDS_AT_ONCE && this.start_round() {}
        tokio::select! {
            1.. = updates.recv_many(&mut received, QUEUED_UPDATES) => received.drain(..).for_each(|it| this.apply(it)),
            Some(ended) = this.rounds.join_next_with_id() => this.end_round(ended),
            () = tokio::time::sleep(WAKE) => {}
        }
    }
}

impl Dispatcher {
    fn apply(&mut self, update: Update) {
        match update {
            Update::Account(address, data) => self.ledger.insert(address, &data),
            Update::Everything(ledger) => self.ledger = *ledger,
        }
    }

    fn recheck(&mut self) {
        let (metrics, began) = (&self.context.metrics, Instant::now());
        if self.ledger.recheck() {
            metrics.scan_seconds.observe(began.elapsed().as_secs_f64());
        }
        let watched = self.ledger.watched();
        self.resting.retain(|subject, (status, _)| watched.get(subject).is_some_and(|now| now.status == *status));
        metrics.domains.set(self.ledger.domain_count() as i64);
        metrics.unhealthy.set(watched.values().filter(|concern| concern.status.is_liquidatable()).count() as i64);
        metrics.stuck.set(self.resting.values().filter(|(_, rest)| !rest.reason.is_empty()).count() as i64);
    }

    /// Returns whether there was anything to do.
    fn start_round(&mut self) -> bool {
        let rest = |subject: &Subject| self.resting.get(subject).map(|(_, rest)| rest);
        let is_ready = |subject: &Subject| {
            !self.busy.contains_key(subject) && rest(subject).is_none_or(Rest::is_over) && self.is_served(subject)
        };
        let watched = self.ledger.watched().iter().filter(|(subject, _)| is_ready(subject));
        // Those that have failed before come last, or enough of them would shut out the rest.
        let failures = |subject: &Subject| rest(subject).map_or(0, |rest| rest.failures);
        let mut ready: Vec<_> =
            watched.map(|(subject, concern)| (failures(subject), Reverse(*concern), *subject)).collect();
        if ready.len() > DOMAINS_A_ROUND {
            ready.select_nth_unstable(DOMAINS_A_ROUND);
            ready.truncate(DOMAINS_A_ROUND);
        }
        ready.sort_unstable();
        let Some((most_failures, ..)) = ready.last() else { return false };

        let subjects: Vec<_> = ready.iter().map(|(.., subject)| *subject).collect();
        let others = self.ledger.counterparties(&subjects, COUNTERPARTIES << MOST_DOUBLINGS.min(*most_failures));
        let patience = self.context.tactics.book_patience;
        let has_waited = |subject: &Subject| rest(subject).unwrap_or(&Rest::default()).has_waited(patience);
        let patient = subjects.iter().copied().filter(|subject| !has_waited(subject)).collect();
        let round = round::run(self.context.clone(), self.ledger.snapshot.clone(), subjects, patient, others);
        let id = self.rounds.spawn(round).id();
        self.busy.extend(ready.iter().map(|(_, Reverse(concern), subject)| (*subject, (id, concern.status))));
        true
    }

    fn is_served(&self, subject: &Subject) -> bool {
        let serves = |id| self.ledger.snapshot.market(id).is_ok_and(|market| self.context.policy.serves(market));
        let holdings = self.ledger.holdings(subject);
        holdings.is_empty() || holdings.iter().any(|holding| serves(holding.market))
    }

    fn end_round(&mut self, ended: Result<(Id, Vec<(Subject, Verdict)>), JoinError>) {
        let (id, verdicts) = ended.unwrap_or_else(|failure| {
            error!("A round ended early: {failure}");
            (failure.id(), Vec::new())
        });
        let mut verdicts: HashMap<_, _> = verdicts.into_iter().collect();
        for (subject, (_, status)) in self.busy.extract_if(|_, (round, _)| *round == id) {
            let (_, rest) = self.resting.entry(subject).or_insert_with(|| (status, Rest::default()));
            match verdicts.remove(&subject).unwrap_or(Verdict::Stuck(String::new())) {
                Verdict::Helped if self.context.config.dry_run => *rest = Rest::lasting(AFTER_DRY_RUN),
                Verdict::Helped => *rest = Rest::default(),
                Verdict::Waiting => rest.wait(),
                Verdict::Stuck(reasons) => {
                    if rest.extend(reasons) {
                        warn!("No way is open for {subject}, whose status is {}. {}", status.name(), rest.reason);
                    }
                }
            }
        }
    }
}
