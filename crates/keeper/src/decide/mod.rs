//! State in, steps out. Every step has first run on copies, through the engine that the program runs.

mod book;
mod cranks;
mod debts;
mod makers;
mod outflow;
mod pairs;
mod stakes;
mod stock;
mod takeover;
mod trial;

pub use cranks::{cranks, feed_accounts, feed_candidates, Crank};
pub use outflow::Vaults;
pub use stakes::{payout, payout_accounts, settled_markets};
pub use stock::{sale, Stock, Unwind};
pub(crate) use trial::capital_in_use;

use crate::Subject;
use ballast_client::{
    engine::{Atoms, Error, Lots, Market, Price},
    snapshot::MarketEntry,
    ClientError, Plan, Pubkey, Snapshot,
};
use std::fmt;
use trial::Trial;

/// The keeper's sub-account for assets that it got for nothing.
pub const SALVAGE_SUB_ACCOUNT: u16 = u16::MAX;

/// Who the keeper is, and what it may do.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub wallet: Pubkey,
    /// Its margin account.
    pub account: Pubkey,
    pub capital_limit: Atoms,
    /// The bad debt that it may still pay.
    pub bad_debt_limit: Atoms,
    /// All if empty.
    pub markets: Vec<String>,
    pub price_feeds: Vec<(String, Pubkey)>,
    pub has_relayer: bool,
}

impl Policy {
    pub fn serves(&self, market: &MarketEntry) -> bool {
        self.markets.is_empty() || self.markets.iter().any(|name| name.eq_ignore_ascii_case(&market.name))
    }

    /// Where the keeper holds what it takes over in a market.
    pub fn own_domain(&self, market: &Market) -> Subject {
        Subject { account: self.account, isolated_in: (market.safeguards.isolated_only != 0).then_some(market.id) }
    }
}

/// A way to help a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    ClearFlag,
    Settlement,
    CollateralSale,
    WithOrders,
    Takeover,
    Resolution,
    Deleveraging,
    /// A takeover of a bankrupt position, at the keeper's own cost.
    PayOff,
    AbsorbDebt,
}

impl Way {
    /// The best first. A domain goes on to the next only if the one before did nothing for it.
    pub const ALL: [Self; 9] = [
        Self::ClearFlag,
        Self::Settlement,
        Self::CollateralSale,
        Self::WithOrders,
        Self::Takeover,
        Self::Resolution,
        Self::Deleveraging,
        Self::PayOff,
        Self::AbsorbDebt,
    ];

    pub fn uses_capital(self) -> bool {
        matches!(self, Self::CollateralSale | Self::Takeover | Self::PayOff)
    }
}

impl fmt::Display for Way {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::ClearFlag => "clearing its flag",
            Self::Settlement => "settlement",
            Self::CollateralSale => "buying its collateral",
            Self::WithOrders => "with orders",
            Self::Takeover => "takeover",
            Self::Resolution => "resolution",
            Self::Deleveraging => "deleveraging",
            Self::PayOff => "paying its bad debt",
            Self::AbsorbDebt => "insurance",
        })
    }
}

/// One transaction to send.
#[derive(Clone, Debug)]
pub struct Step {
    /// Its label in the metrics.
    pub kind: &'static str,
    /// What it does, for the log.
    pub story: String,
    pub subjects: Vec<Subject>,
    pub delivery: Delivery,
    /// What it may cost the keeper.
    pub bad_debt: Atoms,
}

#[derive(Clone, Debug)]
pub enum Delivery {
    Direct(Plan),
    /// The engine agrees to everything but the makers, whom a relayer must supply.
    Quoted(Ask),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ask {
    Liquidation {
        market: u16,
        target: Subject,
        size: Lots,
    },
    Resolution {
        market: u16,
        targets: Vec<Subject>,
    },
    /// A close of the keeper's own position. No fill may be worse than `limit`.
    Sale {
        market: u16,
        own: Subject,
        size: Lots,
        limit: Price,
    },
}

impl Step {
    pub(crate) fn direct(kind: &'static str, subjects: &[Subject], plan: Plan, story: String) -> Self {
        Self { kind, story, subjects: subjects.into(), delivery: Delivery::Direct(plan), bad_debt: Atoms::ZERO }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Decision {
    /// They hold together: capital, pools and counterparties are counted across all of them.
    pub steps: Vec<Step>,
    /// Why this way is shut to a domain that needs it.
    pub obstacles: Vec<(Subject, Obstacle)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Rule(Error),
    NoRelayer,
    NoOrders,
    NoRole(&'static str),
    NoCapital,
    CapitalLimit,
    BadDebtLimit,
    NoCounterparty,
    OwnAccount,
    AboveBackstop,
    Other(String),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rule(error) => f.write_str(error.message()),
            Self::NoRelayer => f.write_str("No relayer is set to supply makers"),
            Self::NoOrders => f.write_str("The book has no order left that is near enough to the mark"),
            Self::NoRole(role) => write!(f, "This wallet does not have the {role} role"),
            Self::NoCapital => f.write_str("No capital limit is set"),
            Self::CapitalLimit => f.write_str("The capital limit is reached"),
            Self::BadDebtLimit => f.write_str("The deficit is more than the bad debt limit has left"),
            Self::NoCounterparty => f.write_str("No opposite position can take the other side"),
            Self::OwnAccount => f.write_str("It is the keeper's own account"),
            Self::AboveBackstop => f.write_str("It is still worth two thirds of its maintenance"),
            Self::Other(why) => f.write_str(why),
        }
    }
}

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        Self::Rule(error)
    }
}

impl From<ClientError> for Obstacle {
    fn from(error: ClientError) -> Self {
        error.refusal().map_or_else(|| Self::Other(error.to_string()), Self::Rule)
    }
}

type Result<T> = std::result::Result<T, Obstacle>;

/// What one way can do for these domains, earlier ones first. The snapshot must hold their accounts, the keeper's
/// account and role, and any counterparties to choose from.
pub fn decide(way: Way, snapshot: &Snapshot, policy: &Policy, now: i64, subjects: &[Subject]) -> Decision {
    let set = snapshot.prices();
    let mut trial = Trial::new(snapshot, policy, set.at(now), subjects);
    let (mut decision, mut resolvable) = (Decision::default(), Vec::new());
    for &subject in subjects {
        let Some(case) = trial.case(subject) else { continue };
        let tried = match way {
            Way::ClearFlag => trial.clear_flag(&case),
            Way::Settlement => trial.settle(&case),
            Way::CollateralSale => trial.buy_collateral(&case),
            Way::WithOrders => trial.with_orders(&case),
            Way::Takeover => trial.take_over(&case),
            Way::Resolution => trial.admit(&case).map(|market| resolvable.extend(market.map(|id| (id, subject)))),
            Way::Deleveraging => trial.deleverage(&case),
            Way::PayOff => trial.pay_off(&case),
            Way::AbsorbDebt => trial.absorb_debt(&case),
        };
        decision.obstacles.extend(tried.err().map(|obstacle| (subject, obstacle)));
    }
    decision.obstacles.extend(trial.resolve(&resolvable));
    Decision { steps: trial.steps, ..decision }
}

/// Those of the domains that can afford to wait for the book to refill: a liquidation with orders is open to them, at
/// a penalty, and they have not fallen as far as a resolution needs.
pub fn can_wait_for_book(snapshot: &Snapshot, policy: &Policy, now: i64, subjects: &[Subject]) -> Vec<Subject> {
    let set = snapshot.prices();
    let mut trial = Trial::new(snapshot, policy, set.at(now), subjects);
    let can_wait = |subject: &Subject| {
        trial.case(*subject).is_some_and(|case| trial.is_above_backstop(&case) && trial.with_orders(&case).is_ok())
    };
    subjects.iter().copied().filter(can_wait).collect()
}

/// The outcome at `whole` if that succeeds, else at the largest amount that a bisection finds, else the error at 1.
fn largest<T>(whole: u64, attempt: impl Fn(u64) -> Result<T>) -> Result<T> {
    attempt(whole).or_else(|_| {
        let (mut best, mut works, mut fails) = (attempt(1)?, 1, whole);
        while works + 1 < fails {
            let middle = works.midpoint(fails);
            match attempt(middle) {
                Ok(outcome) => (best, works) = (outcome, middle),
                Err(_) => fails = middle,
            }
        }
        Ok(best)
    })
}
