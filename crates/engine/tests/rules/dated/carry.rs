//! The desk's rates move the mark only slowly.

use super::*;

const INDEX: u64 = 100_000_000;

fn quote_at(rate: i32) -> DeskRates {
    DeskRates { quote_lend: percent(rate), quote_borrow: percent(rate), ..DeskRates::default() }
}

fn base_at(rate: i32) -> DeskRates {
    DeskRates { base_lend: percent(rate), base_borrow: percent(rate), ..DeskRates::default() }
}

/// A future on an index of 100, with one lot open since the desk posted `rates`.
fn open_after(term: u32, rates: DeskRates) -> World {
    let mut world = World::new();
    world.list_dated(term, INDEX);
    world.post_rates(FUTURE, rates).unwrap();
    for who in [ALICE, BOB, DESK] {
        world.deposit(who, 1_000 * ONE).unwrap();
    }
    world.with_bob(FUTURE, buy(ALICE, 1, world.mark(FUTURE))).unwrap();
    world
}

/// A year's future whose desk has just gone from no rates to these.
fn posted(rates: DeskRates) -> World {
    let mut world = open_after(YEAR, DeskRates::default());
    world.post_rates(FUTURE, rates).unwrap();
    world
}

fn mark_after(world: &World, waits: &[u32]) -> u64 {
    let mut world = world.clone();
    waits.iter().for_each(|seconds| world.wait(*seconds));
    world.mark(FUTURE)
}

#[test]
fn with_no_open_interest_rates_apply_at_once() {
    let mut world = World::new();
    world.list_dated(YEAR, INDEX);
    world.post_rates(FUTURE, quote_at(10)).unwrap();
    assert_eq!(world.mark(FUTURE), 109_999_999);

    // Also when the last position closes while the mark lags.
    let mut world = posted(quote_at(10));
    world.with_bob(FUTURE, sell(ALICE, 1, INDEX)).unwrap();
    assert_eq!(mark_after(&world, &[0]), 109_999_999);
}

#[test]
fn the_carry_moves_by_a_tenth_of_the_maintenance_margin_an_hour_and_no_update_counts_more() {
    let (up, down) = (posted(quote_at(10)), posted(base_at(10)));
    assert_eq!(
        [0, HOUR / 2, HOUR, DAY].map(|wait| mark_after(&up, &[wait])),
        [INDEX, 100_249_999, 100_499_999, 100_499_999]
    );
    assert_eq!(
        [0, HOUR / 2, HOUR, DAY].map(|wait| mark_after(&down, &[wait])),
        [INDEX, 99_750_000, 99_500_000, 99_500_000]
    );
    // The first hour's 0.5% has lost 1 / 8,759 of itself in the second.
    assert_eq!([&up, &down].map(|world| mark_after(world, &[HOUR, HOUR])), [100_999_942, 99_000_057]);
}

#[test]
fn posting_again_gains_nothing_and_new_rates_do_not_get_the_time_before_them() {
    let mut world = open_after(YEAR, DeskRates::default());
    world.wait(DAY);
    world.wait_in_silence(30);
    for rate in [100, 100, 50] {
        world.post_rates(FUTURE, quote_at(rate)).unwrap();
        assert_eq!(world.mark(FUTURE), INDEX);
    }
    // The hour counts towards the rates that stood in it.
    world.wait_in_silence(HOUR);
    world.post_rates(FUTURE, base_at(100)).unwrap();
    assert_eq!(world.mark(FUTURE), 100_499_999);
}

#[test]
fn the_index_moves_the_mark_at_once_and_the_desk_quotes_its_rates_at_once() {
    let mut world = posted(quote_at(10));
    let quote = dated::quote_open(&world.markets[FUTURE], Buy, Lots(1), atoms(ONE), world.now);
    assert_eq!(quote.unwrap().notional, atoms(110 * ONE));
    world.wait(HOUR);
    world.price(FUTURE, 2 * INDEX);
    assert_eq!(world.mark(FUTURE), 200_999_999);
}

#[test]
fn the_mark_catches_up_with_the_rates_and_goes_no_further() {
    for rates in [quote_at(1), base_at(1)] {
        let (mut world, steady) = (posted(rates), open_after(YEAR, rates));
        assert_ne!(mark_after(&world, &[HOUR]), mark_after(&steady, &[HOUR]));
        world.wait(HOUR);
        world.wait(HOUR);
        assert_eq!(
            (world.mark(FUTURE), world.markets[FUTURE].watch.lagging_carry),
            (mark_after(&steady, &[2 * HOUR]), 0)
        );
    }
}

#[test]
fn time_alone_takes_the_carry_towards_one_without_a_limit() {
    // √1.21 after half the year.
    assert_eq!(mark_after(&open_after(YEAR, quote_at(21)), &[YEAR / 2]), 109_999_999);

    // A lagging carry of 1.21 goes evenly, to 1.105, and one step on.
    let mut world = open_after(YEAR, quote_at(21));
    world.post_rates(FUTURE, DeskRates::default()).unwrap();
    assert_eq!([0, YEAR / 2, YEAR - 1].map(|wait| mark_after(&world, &[wait])), [120_999_999, 109_999_999, INDEX]);
}

#[test]
fn below_a_carry_of_a_half_the_step_shrinks_with_it() {
    // From a quarter, an hour's ageing adds 0.75 / 17,520 and the step 0.5% of twice that carry.
    let mut world = open_after(2 * YEAR, base_at(100));
    world.post_rates(FUTURE, DeskRates::default()).unwrap();
    assert_eq!([0, HOUR].map(|wait| mark_after(&world, &[wait])), [25_000_000, 25_254_323]);
}

#[test]
fn rates_that_new_bounds_withdraw_leave_the_mark_as_slowly() {
    let mut world = open_after(YEAR, quote_at(21));
    world.configure(FUTURE, |params| params.desk_max_rate = percent(20));
    // An hour takes 0.21 / 8,760 and a step.
    assert_eq!([0, HOUR].map(|wait| mark_after(&world, &[wait])), [120_999_999, 120_497_602]);
}

#[test]
fn a_clock_that_steps_back_moves_no_carry() {
    let mut world = posted(quote_at(10));
    world.wait(HOUR);
    world.now -= 1_800;
    world.post_rates(FUTURE, quote_at(10)).unwrap();
    assert_eq!(world.mark(FUTURE), 100_499_999);
}

#[test]
fn rates_give_no_mark_to_a_market_that_never_had_a_price_and_change_none_that_is_fixed() {
    let mut world = open_after(YEAR, quote_at(21));
    let mut unpriced = world.clone();
    world.wait_in_silence(TIMELOCK);
    world.wind_down(FUTURE).unwrap();
    world.configure(FUTURE, |params| params.desk_max_rate = Rate::ZERO);
    assert_eq!(world.mark(FUTURE), 120_999_999);

    unpriced.with_bob(FUTURE, sell(ALICE, 1, INDEX)).unwrap();
    unpriced.markets[FUTURE] =
        Market::new(2, unpriced.markets[FUTURE].spec, params(), Safeguards::default(), START).unwrap();
    unpriced.post_rates(FUTURE, quote_at(10)).unwrap();
    assert_eq!(unpriced.mark(FUTURE), 0);
}

#[test]
fn rates_move_the_carry_for_only_an_hour_after_the_index_has_gone_stale() {
    // The second hour has 30 seconds that count, and after that the carry only ages.
    let mut world = posted(quote_at(10));
    let marks = [(); 3].map(|()| {
        world.wait_in_silence(HOUR);
        world.post_rates(FUTURE, quote_at(10)).unwrap();
        world.mark(FUTURE)
    });
    assert_eq!(marks, [100_499_999, 100_504_109, 100_504_052]);
}

#[test]
fn the_jump_that_rates_make_with_no_open_interest_is_no_gap_and_no_part_of_one() {
    let holds = |world: &World| [Buy, Sell].map(|side| world.markets[FUTURE].watch.holds.is_held(side, world.now));
    for (rates, next_price) in [(quote_at(10), INDEX + 1_000), (base_at(10), INDEX - 1_000)] {
        let mut world = World::new();
        world.list_dated(YEAR, INDEX);
        world.guard(FUTURE, |it| it.gap_hold = 60);
        world.post_rates(FUTURE, rates).unwrap();
        world.price(FUTURE, next_price);
        assert_eq!(holds(&world), [false; 2]);
    }

    // With open interest, a post does not make the market forget a move that is under way.
    let mut world = open_after(YEAR, DeskRates::default());
    world.guard(FUTURE, |it| it.gap_hold = 60);
    world.price(FUTURE, 103_000_000);
    world.post_rates(FUTURE, DeskRates::default()).unwrap();
    world.price(FUTURE, 106_000_000);
    assert_eq!(holds(&world), [true, false]);
}

#[test]
fn a_step_and_the_ageing_both_round_towards_a_carry_of_one() {
    let (mut world, step) = (posted(quote_at(10)), (1u128 << 56) / 200);
    world.wait(HOUR);
    world.wait(HOUR);
    assert_eq!(u128::from(world.markets[FUTURE].watch.lagging_carry), (1 << 56) + step * 8_758 / 8_759 + step);
}
