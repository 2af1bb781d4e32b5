//! Changing a desk position's margin changes its entry price. For the quarter, 10 earns 0.238808 and costs 0.243464.

use super::*;

const EARNED: i64 = 238_808;
const CHARGED: i64 = 243_464;

/// How the trader's entry price and the desk's value change.
fn effect(world: &mut World, action: impl FnOnce(&mut World) -> Result<()>) -> Result<(i64, i64)> {
    let (entry_before, desk_before) = (entry(world), world.value(FUTURE, DESK));
    action(world)?;
    Ok((entry(world) - entry_before, world.value(FUTURE, DESK) - desk_before))
}

fn add(world: &mut World, whole: i64) -> Result<(i64, i64)> {
    effect(world, |world| world.add_margin(FUTURE, ALICE, whole * ONE))
}

fn remove(world: &mut World, whole: i64) -> Result<(i64, i64)> {
    effect(world, |world| world.remove_margin(FUTURE, ALICE, whole * ONE))
}

#[test]
fn added_margin_earns_the_lend_rate_and_removed_margin_pays_the_borrow_rate() {
    for (side, sign) in [(Buy, -1), (Sell, 1)] {
        let mut world = opened(side, rates());
        assert_eq!(add(&mut world, 10), Ok((sign * EARNED, -EARNED)));
        assert_eq!(remove(&mut world, 10), Ok((-sign * CHARGED, CHARGED)));
        assert_eq!((world.position(FUTURE, DESK).1, world.cash(DESK)), (entry(&world), 1_000 * ONE));
        assert_eq!(world.isolated(FUTURE, TRADER).earning, atoms(50 * ONE));
    }
}

#[test]
fn margin_beyond_the_cap_earns_nothing_and_leaves_first_even_on_stale_rates() {
    let mut world = opened(Buy, DeskRates { interest_cap: Price(60 * ONE as u64), ..rates() });
    assert_eq!([add(&mut world, 25), add(&mut world, 500)], [Ok((-EARNED, -EARNED)), Ok((0, 0))]);
    assert_eq!(remove(&mut world.clone(), 525), Ok((CHARGED, CHARGED)));
    world.wait(HOUR + 1);
    assert_eq!([500, 15, 1].map(|whole| remove(&mut world, whole)), [Ok((0, 0)), Ok((0, 0)), Err(StaleRates)]);
}

#[test]
fn margin_beyond_a_longs_debt_is_accepted_and_earns_nothing() {
    let mut world = opened(Buy, rates());
    // Its debt of 50.589547 is a little more than 49.409603 grows to.
    assert_eq!(add(&mut world, 500), Ok((-1_179_943, -1_179_943)));
    assert_eq!(world.isolated(FUTURE, TRADER).earning, atoms(50 * ONE + 49_409_603));
    assert_eq!(add(&mut world, 1), Ok((0, 0)));
    assert_eq!(add(&mut opened(Sell, rates()), 500).map(|(entry, _)| entry / 50), Ok(EARNED));
}

#[test]
fn margin_is_accepted_without_interest_when_the_desk_cannot_pay_any() {
    let hindrances: [fn(&mut World); 4] = [
        |world| world.wait(HOUR + 1),
        |world| world.wait_in_silence(31),
        |world| world.price(FUTURE, 1_000 * ONE as u64),
        |world| world.wait(QUARTER),
    ];
    for hinder in hindrances {
        let mut world = opened(Buy, rates());
        hinder(&mut world);
        assert_eq!(add(&mut world, 10), Ok((0, 0)));
        assert_eq!((world.margin(FUTURE, ALICE), world.isolated(FUTURE, ALICE).earning), (60 * ONE, atoms(50 * ONE)));
    }
}

#[test]
fn the_desk_pays_interest_down_to_exactly_its_initial_margin() {
    for (spare, paid) in [(EARNED, EARNED), (EARNED - 1, 0)] {
        let mut world = opened(Buy, rates());
        world.withdraw(DESK, world.withdrawable(FUTURE, DESK) - spare).unwrap();
        assert_eq!(add(&mut world, 10), Ok((-paid, -paid)));
    }
}

#[test]
fn margin_is_accepted_without_interest_when_that_would_put_the_entry_out_of_range() {
    let mut world = opened(Sell, rates());
    world.deposit(ALICE, 10_000_000 * ONE).unwrap();
    world.deposit(DESK, 10_000_000 * ONE).unwrap();
    assert_eq!(add(&mut world, 10_000_000), Ok((0, 0)));
}

#[test]
fn a_desk_whose_clients_offset_each_other_settles_interest_in_cash_if_it_has_any() {
    for bobs_size in [1, 2] {
        let mut world = opened(Buy, rates());
        world.open_at_desk(FUTURE, BOB, Sell, bobs_size, 20 * ONE * bobs_size as i64).unwrap();
        let mut penniless = world.clone();
        penniless.list_asset(0, asset_params(), 1_000 * ONE as u64);
        penniless.deposit_asset(DESK, 0, 1).unwrap();
        penniless.traders[DESK.trader].account.cash = atoms(EARNED);
        penniless.vault -= i128::from(world.cash(DESK) - EARNED);
        assert_eq!(penniless.status(FUTURE, DESK), Healthy);

        let cash = world.cash(DESK);
        assert_eq!((add(&mut world, 10), world.cash(DESK) - cash), (Ok((-EARNED, -EARNED)), -EARNED));
        assert_eq!([add(&mut penniless, 10), add(&mut penniless, 10)], [Ok((-EARNED, -EARNED)), Ok((0, 0))]);
    }
}

#[test]
fn a_desk_that_is_failing_still_receives_interest() {
    let mut world = opened(Buy, rates());
    world.price(FUTURE, 2_000 * ONE as u64);
    assert_eq!(remove(&mut world, 10), Ok((CHARGED, CHARGED)));
}

#[test]
fn only_a_removal_from_a_desk_position_before_expiry_needs_the_desks_account() {
    let without_desk = |world: &World, market: usize| {
        let Trader { mut account, mut isolated, .. } = world.traders[ALICE.trader];
        world.with_prices(|prices| {
            let (account, position) = (&mut account, &mut isolated[market]);
            margin::Isolated { account, position, desk: None, prices: *prices }.remove_margin(atoms(1))
        })
    };
    let mut world = opened(Buy, rates());
    world.with_bob(ETH, buy(TRADER, 1, 100)).unwrap();
    world.add_margin(ETH, TRADER, 1).unwrap();
    assert_eq!([without_desk(&world, FUTURE), without_desk(&world, ETH)], [Err(WrongDesk), Ok(())]);
    world.wait(QUARTER);
    assert_eq!(without_desk(&world, FUTURE), Ok(()));
}

#[test]
fn a_cap_lowered_later_takes_no_interest_back() {
    let mut world = opened(Buy, rates());
    world.post_rates(FUTURE, DeskRates { interest_cap: Price(0), ..rates() }).unwrap();
    assert_eq!(add(&mut world, 10), Ok((0, 0)));
}

#[test]
fn when_a_takeover_has_left_less_margin_than_earns_only_what_is_removed_is_charged() {
    let mut world = with_a_desk(rates());
    world.open_at_desk(FUTURE, ALICE, Buy, 10, 500 * ONE).unwrap();
    world.price(FUTURE, 45 * ONE as u64);
    world.take_over(FUTURE, TRADER, lots(1), BOB).unwrap();
    world.price(FUTURE, 100 * ONE as u64);
    assert!(world.isolated(FUTURE, ALICE).earning.get() > world.margin(FUTURE, ALICE));
    assert_eq!(remove(&mut world, 10), Ok((CHARGED, CHARGED)));
}

#[test]
fn interest_that_the_desks_own_entry_price_cannot_take_is_paid_in_cash() {
    let mut world = opened(Buy, rates());
    world.open_at_desk(FUTURE, BOB, Sell, 1, 50 * ONE).unwrap();
    world.price(FUTURE, ONE as u64 / 10);
    world.open_at_desk(FUTURE, CAROL, Buy, 1, ONE / 20).unwrap();
    let (position, cash) = (world.position(FUTURE, DESK), world.cash(DESK));
    add(&mut world, 10).unwrap();
    assert_eq!((world.position(FUTURE, DESK), world.cash(DESK)), (position, cash - EARNED));
}

#[test]
fn a_desk_short_of_cash_pays_interest_in_its_entry_price() {
    let mut world = opened(Buy, rates());
    let gold = world.list_asset(0, asset_params(), 1_000 * ONE as u64);
    world.deposit_asset(DESK, gold, 1).unwrap();
    world.withdraw(DESK, world.withdrawable(FUTURE, DESK)).unwrap();
    assert!(world.cash(DESK) < 1_179_943);
    assert_eq!(add(&mut world, 500), Ok((-1_179_943, -1_179_943)));
}

#[test]
fn no_interest_takes_a_shorts_entry_price_past_the_highest() {
    // The entry is 102.70, which 10 would take to 102.94.
    let earned_under = |highest: u64| {
        let mut world = opened(Sell, rates());
        world.markets[FUTURE].spec.max_price = Price(entry(&world) as u64 + highest);
        add(&mut world, 10).unwrap().0
    };
    assert_eq!([EARNED as u64, EARNED as u64 - 1].map(earned_under), [EARNED, 0]);
}

#[test]
fn a_long_whose_earning_margin_has_been_rounded_past_its_cost_earns_nothing_more() {
    let mut world = opened(Buy, rates());
    world.traders[ALICE.trader].isolated[FUTURE].earning = atoms(entry(&world) + 1);
    assert_eq!(add(&mut world, 10), Ok((0, 0)));
}
