//! When a streamed price is worth a place in a transaction.

use crate::Latest;
use ballast_client::{
    engine::{
        oracle::{Feed, OraclePrice},
        Rate,
    },
    Priced, Result, Snapshot,
};

/// The seconds that a transaction is given to land.
const LEAST_LIFE: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Due {
    pub priced: Priced,
    pub stated: OraclePrice,
    pub micros: u32,
    /// Whether it fixes a market's settlement price.
    pub settles: bool,
}

impl Latest {
    /// The prices that the program would take, where the one in use is old or differs by `least_move`.
    pub fn due(&self, snapshot: &Snapshot, least_move: Rate, now: i64) -> Vec<Due> {
        let judge = |(priced, oracle)| {
            let (stated, micros) = self.price(&oracle)?;
            judge(snapshot, Due { priced, stated, micros, settles: false }, least_move, now).ok()?
        };
        snapshot.oracles().filter_map(judge).collect()
    }
}

fn judge(before: &Snapshot, due: Due, least_move: Rate, now: i64) -> Result<Option<Due>> {
    let (priced, mut after) = (due.priced, before.excerpt(due.priced)?);
    if !after.take_price(priced, &due.stated, due.micros, now)? {
        return Ok(None);
    }
    let (old, new, max_age) = (before.feed(priced)?, after.feed(priced)?, before.max_price_age(priced)?);
    // Its age goes by Pyth's clock, which the chain's may trail.
    let oldest = max_age.saturating_sub(LEAST_LIFE.max(max_age / 2));
    let is_old = !old.is_fresh(now) || new.published_at.saturating_sub(old.published_at) > oldest.into();
    let state = |snapshot: &Snapshot| match priced {
        Priced::Market(id) | Priced::Second(id) => snapshot.market(id).map_or((0, 0, 0), |market| {
            (market.state().price_fixed, market.state().reduce_only, market.account.on_second_oracle)
        }),
        Priced::Asset(_) => (0, 0, 0),
    };
    // It also counts if it settles a market, begins or ends a dispute, or changes which oracle is in use.
    let is_due = new.is_fresh(now) && (is_old || has_moved(old, new, least_move)) || state(before) != state(&after);
    Ok(is_due.then_some(Due { settles: state(&after).0 != 0, ..due }))
}

fn has_moved(old: Feed, new: Feed, least: Rate) -> bool {
    let moved = u128::from(old.price.0.abs_diff(new.price.0)) * u128::from(Rate::ONE.0.unsigned_abs());
    moved > 0 && moved >= u128::from(old.price.0) * u128::from(least.0.unsigned_abs())
}
