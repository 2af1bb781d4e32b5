//! After a gap, nobody may join the side that gained.

use crate::world::*;
use ballast_engine::{dated::DeskRates, sweep::Offer};

const NEITHER: [bool; 2] = [false, false];
const LONGS: [bool; 2] = [true, false];
const SHORTS: [bool; 2] = [false, true];

/// ETH holds for a minute after a move of 5%. Alice is long 10 against Bob.
fn guarded() -> World {
    let mut world = World::where_alice_has(RICH);
    world.guard(ETH, |it| it.gap_hold = 60);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world
}

fn held(world: &World) -> [bool; 2] {
    [Buy, Sell].map(|side| world.markets[ETH].watch.holds.is_held(side, world.now))
}

/// From 100, each price follows the last after some seconds.
fn after(path: &[(u32, u64)]) -> World {
    let mut world = guarded();
    for (seconds, price) in path {
        world.wait_in_silence(*seconds);
        world.price(ETH, *price);
    }
    world
}

#[test]
fn a_move_of_the_maintenance_margin_holds_the_side_that_gained() {
    assert_eq!([104, 105, 96, 95].map(|price| held(&after(&[(DAY, price)]))), [NEITHER, LONGS, NEITHER, SHORTS]);
    // 5% of 101 is 5.05.
    assert_eq!([106, 107].map(|price| held(&after(&[(0, 101), (61, price)]))), [NEITHER, LONGS]);
    assert_eq!(held(&after(&[(0, 105), (1, 99)])), [true; 2]);
}

#[test]
fn neither_a_first_price_nor_a_market_without_the_parameter_has_gaps() {
    let mut world = World::new();
    world.price(ETH, 200);
    assert_eq!((held(&world), world.trails[ETH]), (NEITHER, Default::default()));

    let safeguards = Safeguards { gap_hold: 60, ..Safeguards::default() };
    world.markets[ETH] = Market::new(0, spec(), params(), safeguards, START).unwrap();
    world.price(ETH, 100);
    world.price(ETH, 101);
    assert_eq!(held(&world), NEITHER);
}

#[test]
fn the_hold_lasts_its_seconds_from_the_last_update_that_carried_the_move_on() {
    for (gap, on, back, side) in [(110, 111, 109, LONGS), (90, 89, 91, SHORTS)] {
        let held_after = |price, seconds| held(&after(&[(0, gap), (30, price), (seconds, price)]));
        assert_eq!([29, 30].map(|seconds| held_after(gap, seconds)), [side, NEITHER]);
        assert_eq!([29, 30].map(|seconds| held_after(back, seconds)), [side, NEITHER]);
        assert_eq!([59, 60].map(|seconds| held_after(on, seconds)), [side, NEITHER]);
    }
}

#[test]
fn a_shorter_parameter_does_not_cut_a_hold_that_is_running() {
    let mut world = after(&[(0, 110)]);
    world.guard(ETH, |it| it.gap_hold = 1);
    world.price(ETH, 120);
    world.wait(59);
    assert_eq!(held(&world), LONGS);
}

#[test]
fn a_move_in_several_updates_is_a_gap_if_it_takes_no_longer_than_the_hold() {
    assert_eq!([60, 61].map(|seconds| held(&after(&[(0, 103), (seconds, 105)]))), [LONGS, NEITHER]);
    assert_eq!([60, 61].map(|seconds| held(&after(&[(0, 97), (seconds, 95)]))), [SHORTS, NEITHER]);
    assert_eq!(held(&after(&[(0, 101), (1, 102), (1, 103), (1, 104), (1, 105)])), LONGS);
    // It is measured from the furthest mark, wherever in the window that stood.
    assert_eq!(held(&after(&[(0, 101), (1, 98), (1, 100), (1, 103)])), LONGS);
    // The 100 has left the window, but the 101 has not.
    assert_eq!(held(&after(&[(0, 101), (30, 103), (60, 107)])), LONGS);
}

#[test]
fn among_many_updates_a_move_of_up_to_twice_the_hold_may_count() {
    // The 101 stood until second 20, and stands in for the 102, which stood until second 40.
    let held_after = |seconds| held(&after(&[(0, 101), (20, 102), (20, 103), (seconds, 107)]));
    assert_eq!([60, 61].map(held_after), [LONGS, NEITHER]);
}

#[test]
fn nobody_opens_grows_or_flips_to_the_held_side_but_anyone_reduces() {
    let world = after(&[(0, 90)]);
    let sells = |who, size| world.clone().trade(ETH, sell(who, size, 90), &[buy(DAVE, size, 90)]).err();
    let refused = [sells(CAROL, 1), sells(CAROL.isolated(), 1), sells(BOB, 1), sells(ALICE, 11)];
    assert_eq!((refused, sells(ALICE, 10)), ([Some(GapHold); 4], None));

    // A winner can leave only to a loser who leaves too.
    let mut world = world;
    assert_eq!(world.close(ETH, BOB, WHOLE, &[sell(CAROL, 10, 90)]), Err(GapHold));
    world.close(ETH, BOB, WHOLE, &[sell(CAROL, 10, 90), sell(ALICE, 10, 90)]).unwrap();
    assert_eq!(world.offers[0], Offer::Skipped(GapHold));
}

#[test]
fn a_forced_trade_may_use_any_maker_or_liquidator() {
    let mut world = guarded();
    world.with_bob(ETH, buy(DAVE.isolated(), 10, 100)).unwrap();
    world.price(ETH, 80);
    world.price(ETH, 94);
    assert_eq!(held(&world), [true; 2]);
    world.liquidate(ETH, DAVE.isolated(), lots(1), &[buy(CAROL, 1, 94)]).unwrap();
    world.take_over(ETH, DAVE.isolated(), lots(1), CAROL).unwrap();
    world.resolve(ETH, &[DAVE.isolated()], &[buy(CAROL, 8, 94)]).unwrap();
}

#[test]
fn the_hold_binds_the_desk_and_its_clients() {
    let mut world = World::where_alice_has(RICH);
    let future = world.list_dated(DAY, 100);
    world.guard(future, |it| it.gap_hold = 60);
    world.post_rates(future, DeskRates::default()).unwrap();
    world.open_at_desk(future, ALICE, Buy, 1, 50).unwrap();
    world.price(future, 110);
    assert_eq!(world.open_at_desk(future, CAROL, Buy, 1, 50), Err(GapHold));
    // The desk is short 1, and would be long 1.
    assert_eq!(world.open_at_desk(future, CAROL, Sell, 2, 100), Err(GapHold));
    world.open_at_desk(future, CAROL, Sell, 1, 50).unwrap();
}

#[test]
fn no_stake_leaves_during_a_hold() {
    for price in [90, 110] {
        let mut world = guarded();
        world.stake(ETH, CAROL, 1_000).unwrap();
        world.request_unstake(ETH, CAROL, None).unwrap();
        world.wait(DAY);
        world.price(ETH, price);
        world.wait(59);
        assert_eq!(world.unstake(ETH, CAROL), Err(GapHold));
        world.wait(1);
        assert_eq!(world.unstake(ETH, CAROL), Ok(1_000));
    }
}

#[test]
fn profit_on_a_held_side_backs_no_new_position_elsewhere() {
    // She has 350 and is long 10 ETH from 100. Returns how many SOL, at a margin of 10 each, she can buy.
    let room = |path: &[u64], seconds| {
        let mut world = World::where_alice_has(350);
        world.guard(ETH, |it| it.gap_hold = 60);
        world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
        path.iter().for_each(|price| world.price(ETH, *price));
        world.wait(seconds);
        (1..).take_while(|size| world.clone().with_bob(SOL, buy(ALICE, *size, 100)).is_ok()).count()
    };
    assert_eq!([59, 60].map(|seconds| room(&[120], seconds)), [23, 43]);
    // A loss on a held side still counts, and so does profit on the other.
    assert_eq!(room(&[80, 90], 0), 16);
    let mut world = after(&[(0, 140), (60, 120)]);
    world.wait(0);
    world.withdraw(ALICE, RICH - 120).unwrap();
    world.with_bob(SOL, buy(ALICE, 20, 100)).unwrap();
}

#[test]
fn a_move_from_the_lowest_price_is_remembered_like_any_other() {
    assert_eq!(held(&after(&[(0, 1), (61, 100), (30, 101), (59, 101)])), LONGS);
}

#[test]
fn a_repeated_price_does_not_keep_an_older_mark_in_the_window() {
    assert_eq!(held(&after(&[(0, 101), (20, 102), (10, 102), (55, 107)])), NEITHER);
}
