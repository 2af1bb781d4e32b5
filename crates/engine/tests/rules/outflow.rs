//! The limit on how fast a vault empties.

use crate::world::*;
use ballast_engine::outflow::{OutflowFloor, OutflowLimit as Limit};

/// The vault holds four million, and may pay 10% of that.
fn limited() -> World {
    let mut world = World::new();
    world.limit_outflow(percent(10));
    assert!(world.raise_outflow_floor());
    world
}

#[test]
fn a_vault_pays_its_share_at_once_and_as_much_again_over_each_hour() {
    let mut world = limited();
    assert_eq!([world.withdraw(BOB, 400_001), world.withdraw(BOB, 400_000)], [Err(OutflowLimit), Ok(400_000)]);
    let allowance_after = |seconds| {
        let mut later = world.clone();
        later.wait_in_silence(seconds);
        later.allowance()
    };
    // A second brings 111.1.
    assert_eq!(
        [0, 1, HOUR / 2, HOUR, 9 * HOUR, YEAR].map(allowance_after),
        [0, 111, 200_000, 400_000, 3_600_000, 3_600_000]
    );
}

#[test]
fn a_deposit_that_leaves_again_uses_nobodys_allowance() {
    let mut world = limited();
    world.deposit(ALICE, RICH).unwrap();
    world.withdraw(ALICE, RICH).unwrap();
    assert_eq!(world.allowance(), 400_000);
}

#[test]
fn a_raise_counts_the_balance_only_if_that_lifts_the_floor() {
    let mut world = limited();
    assert!(!world.raise_outflow_floor());
    world.withdraw(BOB, 400_000).unwrap();
    // The floor has sunk to 3,240,000 after 54 minutes, which is what a raise would make it.
    world.wait_in_silence(54 * 60);
    assert_eq!((world.raise_outflow_floor(), world.allowance()), (false, 360_000));
    world.wait_in_silence(1);
    assert_eq!((world.allowance(), world.raise_outflow_floor(), world.allowance()), (360_111, true, 360_000));
}

#[test]
fn a_new_limit_voids_the_floor_until_the_next_raise_and_no_limit_has_none() {
    let mut world = limited();
    world.wait_in_silence(1);
    world.limit_outflow(percent(50));
    assert_eq!((world.allowance(), world.raise_outflow_floor(), world.allowance()), (4_000_000, true, 2_000_000));
    world.limit_outflow(Rate::ZERO);
    assert_eq!((world.allowance(), world.raise_outflow_floor()), (4_000_000, false));
    assert_eq!([-1, 0, 100, 101].map(|share| Limit::new(percent(share), START).is_ok()), [false, true, true, false]);
}

#[test]
fn the_smallest_vault_and_the_largest_both_empty_in_time() {
    let limit = Limit::new(percent(10), START).unwrap();
    let level =
        |counted, seconds: u32| OutflowFloor { counted, raised_at: START }.level(&limit, START + i64::from(seconds));
    assert_eq!([level(3, 0), level(3, HOUR), level(3, 2 * HOUR)], [2, 1, 0]);
    assert_eq!([level(u64::MAX, 9 * HOUR), level(u64::MAX, YEAR)], [0; 2]);
}
