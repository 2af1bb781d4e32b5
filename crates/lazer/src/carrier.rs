//! Acting on the stream's prices before the chain has them.

use crate::Latest;
use ballast_client::{engine::Rate, Plan, Priced, Pubkey, Result, Snapshot};
use std::collections::BTreeMap;

/// A twentieth of a percent, which is about a taker's fee.
pub const DEFAULT_MOVE: Rate = Rate(500_000);

/// Keeps a snapshot at the prices that the next transaction will run on.
#[derive(Clone, Debug)]
pub struct Carrier {
    least_move: Rate,
    latest: Latest,
    /// What has a price in the snapshot that the chain lacks, and the account whose next version ends that.
    ahead: BTreeMap<Priced, Pubkey>,
}

impl Default for Carrier {
    fn default() -> Self {
        Self::new(DEFAULT_MOVE)
    }
}

impl Carrier {
    pub fn new(least_move: Rate) -> Self {
        Self { least_move, latest: Latest::default(), ahead: BTreeMap::new() }
    }

    pub fn latest(&self) -> &Latest {
        &self.latest
    }

    pub fn hear(&mut self, latest: Latest) {
        self.latest = latest;
    }

    /// Gives the snapshot each price that is [due](Latest::due). Returns whether there was any.
    pub fn advance(&mut self, snapshot: &mut Snapshot, now: i64) -> bool {
        let mut any = false;
        // Only the chain says which price a market is settled at.
        for due in self.latest.due(snapshot, self.least_move, now).into_iter().filter(|due| !due.settles) {
            let taken = snapshot.take_price(due.priced, &due.stated, due.micros, now);
            if let (Ok(true), Ok(account)) = (taken, snapshot.holder_of(due.priced)) {
                self.ahead.insert(due.priced, account);
                any = true;
            }
        }
        any
    }

    /// The snapshot has just taken this account from the chain.
    pub fn seen(&mut self, address: &Pubkey) {
        self.ahead.retain(|_, account| account != address);
    }

    /// The plan, after the prices that it depends on and the chain lacks.
    pub fn carry(&self, snapshot: &Snapshot, plan: Plan) -> Result<Plan> {
        if self.ahead.is_empty() {
            return Ok(plan);
        }
        let mut needed = snapshot.prices_read_by(&plan);
        needed.retain(|priced| self.ahead.contains_key(priced));
        self.latest.posts(snapshot, &needed)?.into_iter().try_rfold(plan, |plan, post| post.then(plan))
    }
}
