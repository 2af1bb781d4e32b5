//! The five promises, checked against balances, positions and events, and not against the engine's own sums.

mod close_out;
mod liquidation;
mod losses;
mod marks;
mod withdrawal;

pub use close_out::Oracles;
pub use losses::Debts;

use super::invariants::Sent;
use ballast_client::{
    engine::{Holding, Rate},
    program::events::{ClosedOut, TradeKind},
    DomainKey, Event, Pubkey, Snapshot,
};
use std::collections::BTreeSet;

const BILLION: u128 = 1_000_000_000;

/// A forced trade, and the positions that it closed.
struct Forced<'a> {
    report: &'a ClosedOut,
    market: u16,
    closed: Vec<Closed>,
}

#[derive(Clone, Copy)]
struct Closed {
    domain: DomainKey,
    /// As it was before.
    holding: Holding,
    lots: u64,
}

impl Sent {
    fn forced(&self, after: &Snapshot) -> Option<Forced<'_>> {
        let Event::ClosedOut(report) = self.events.last()? else { return None };
        let market = after.market_at(&report.market).unwrap().id();
        let failing = self.events.iter().filter_map(|event| match event {
            Event::TradeExecuted(trade) if trade.kind != TradeKind::LiquiditySourcing => {
                Some(DomainKey { account: trade.taker.account, isolated: trade.taker.isolated })
            }
            _ => None,
        });
        let closed = BTreeSet::from_iter(failing).into_iter().map(|domain| {
            let holding = self.before.holding(domain, market).unwrap();
            Closed { domain, holding, lots: holding.size.0 - after.holding(domain, market).map_or(0, |it| it.size.0) }
        });
        Some(Forced { report, market, closed: closed.collect() })
    }

    /// What an account's cross domain and its isolated position in a market have gained together.
    fn gain(&self, after: &Snapshot, account: Pubkey, market: u16) -> i64 {
        let worth = |snapshot: &Snapshot| {
            let value = |domain| snapshot.health(domain, market).map_or(0, |health| health.value.get());
            value(DomainKey::cross(account)) + value(DomainKey::isolated(account))
        };
        worth(after) - worth(&self.before)
    }
}

impl Closed {
    /// The part of an amount that belongs to the lots closed, rounded up.
    fn part_of(&self, amount: u64) -> i64 {
        (u128::from(amount) * u128::from(self.lots)).div_ceil(self.holding.size.0.into()) as i64
    }
}

fn share_up(amount: u64, rate: Rate) -> u64 {
    (u128::from(amount) * rate.0 as u128).div_ceil(BILLION) as u64
}

fn share_down(amount: u64, rate: Rate) -> u64 {
    (u128::from(amount) * rate.0 as u128 / BILLION) as u64
}

pub fn ratio(rate: Rate) -> f64 {
    f64::from(rate.0) / BILLION as f64
}
