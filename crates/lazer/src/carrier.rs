//! Acting on the stream's prices before the chain has them.

use crate::Stream;
use ballast_client::{
    engine::{oracle::Feed, Rate},
    Plan, Priced, Pubkey, Result, Snapshot,
};
use std::collections::BTreeMap;

/// A twentieth of a percent, which is about a taker's fee.
pub const DEFAULT_MOVE: Rate = Rate(500_000);
/// The seconds that a transaction is given to land.
const LEAST_LIFE: i64 = 2;

/// Keeps a service's snapshot at the prices that its next transaction will run on.
#[derive(Clone)]
pub struct Carrier {
    pub stream: Stream,
    least_move: Rate,
    /// What has a price in the snapshot that the chain lacks, and the account whose next version ends that.
    ahead: BTreeMap<Priced, Pubkey>,
}

impl Carrier {
    /// A price has moved once it differs from the one in use by `least_move`.
    pub fn new(stream: Stream, least_move: Rate) -> Self {
        Self { stream, least_move, ahead: BTreeMap::new() }
    }

    /// Gives the snapshot each streamed price for which its own is old or has moved. Returns what took one.
    pub fn advance(&mut self, snapshot: &mut Snapshot, now: i64) -> Vec<Priced> {
        self.stream.want(snapshot);
        let (latest, mut taken) = (self.stream.latest(), Vec::new());
        for (priced, oracle) in Vec::from_iter(snapshot.oracles()) {
            let Some((stated, micros)) = latest.price(&oracle) else { continue };
            let mut is_due = || {
                let mut trial = snapshot.excerpt(priced)?;
                let is_wanted =
                    trial.take_price(priced, &stated, micros, now)? && self.is_due(snapshot, &trial, priced, now)?;
                Result::Ok(is_wanted && snapshot.take_price(priced, &stated, micros, now)?)
            };
            if let (Ok(true), Ok(account)) = (is_due(), holder(snapshot, priced)) {
                self.ahead.insert(priced, account);
                taken.push(priced);
            }
        }
        taken
    }

    /// The snapshot has just taken this account from the chain.
    pub fn seen(&mut self, address: &Pubkey) {
        self.ahead.retain(|_, account| account != address);
    }

    /// The snapshot has been replaced by one from the chain.
    pub fn seen_all(&mut self) {
        self.ahead.clear();
    }

    /// What has a price in the snapshot that the chain lacks.
    pub fn ahead(&self) -> Vec<Priced> {
        self.ahead.keys().copied().collect()
    }

    /// The plan, after the prices that it depends on and the chain lacks.
    pub fn carry(&self, snapshot: &Snapshot, plan: Plan) -> Result<Plan> {
        let mut needed = snapshot.prices_read_by(&plan);
        needed.retain(|priced| self.ahead.contains_key(priced));
        if needed.is_empty() {
            return Ok(plan);
        }
        self.stream.latest().posts(snapshot, &needed)?.into_iter().try_rfold(plan, |plan, post| post.then(plan))
    }

    fn is_due(&self, before: &Snapshot, after: &Snapshot, priced: Priced, now: i64) -> Result<bool> {
        let (old, new) = (before.feed(priced)?, after.feed(priced)?);
        let least_life = LEAST_LIFE.max(i64::from(before.max_price_age(priced)? / 2));
        let is_old = old.fresh_until.saturating_sub(now) < least_life && new.fresh_until > old.fresh_until;
        // A price that settles a market, takes over from its second oracle or ends a dispute is due too.
        let state = |snapshot: &Snapshot| match priced {
            Priced::Market(id) | Priced::Second(id) => snapshot.market(id).ok().map(|market| {
                (market.state().price_fixed, market.state().reduce_only, market.account.on_second_oracle)
            }),
            Priced::Asset(_) => None,
        };
        Ok(new.is_fresh(now) && (is_old || self.has_moved(old, new)) || state(before) != state(after))
    }

    fn has_moved(&self, old: Feed, new: Feed) -> bool {
        let moved = u128::from(old.price.0.abs_diff(new.price.0)) * u128::from(Rate::ONE.magnitude());
        moved > 0 && moved >= u128::from(old.price.0) * u128::from(self.least_move.magnitude())
    }
}

fn holder(snapshot: &Snapshot, priced: Priced) -> Result<Pubkey> {
    Ok(match priced {
        Priced::Market(id) => snapshot.market(id)?.address,
        Priced::Second(id) => snapshot.addresses.second_oracle(&snapshot.market(id)?.address),
        Priced::Asset(id) => snapshot.asset(id)?.address,
    })
}
