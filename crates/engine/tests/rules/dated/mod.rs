//! Dated futures. Prices here have six decimals, so that interest shows.

mod carry;
mod desk;
mod desk_limits;
mod expiry;
mod fixing;
mod growth;
mod repricing;
mod window;

use crate::world::*;
use ballast_engine::dated::DeskRates;

const FUTURE: usize = 2;
const QUARTER: u32 = YEAR / 4;
/// One whole quote token.
const ONE: i64 = 1_000_000;
const TRADER: Who = ALICE.isolated();

fn rates() -> DeskRates {
    DeskRates {
        base_lend: bps(290),
        base_borrow: bps(310),
        quote_lend: bps(990),
        quote_borrow: bps(1_010),
        spread: bps(10),
        interest_cap: Price(u64::MAX),
        padding: 0,
    }
}

/// A three-month future on an index of 100. Alice, Bob and the desk have 1,000 each.
fn with_a_desk(rates: DeskRates) -> World {
    let mut world = World::new();
    world.list_dated(QUARTER, 100 * ONE as u64);
    world.post_rates(FUTURE, rates).unwrap();
    for who in [ALICE, BOB, DESK] {
        world.deposit(who, 1_000 * ONE - world.cash(who)).unwrap();
    }
    world
}

/// Alice has opened one contract at the desk, on a margin of 50.
fn opened(side: Side, rates: DeskRates) -> World {
    let mut world = with_a_desk(rates);
    world.open_at_desk(FUTURE, ALICE, side, 1, 50 * ONE).unwrap();
    world
}

fn entry(world: &World) -> i64 {
    world.position(FUTURE, TRADER).1
}
