//! In the settlement window, a part of the fixed price is known, and the mark does not show it.

use super::{
    fixing::{after, averaged_over},
    *,
};

/// Halfway through the window the index has gone from 100 to 110, so the price will be fixed at 105.
fn halfway(world: World) -> World {
    after(world, &[(50, 110)])
}

#[test]
fn the_foreseen_price_is_the_mean_if_the_index_stays() {
    let foreseen = |window, path: &[(i64, u64)]| after(averaged_over(window), path).markets[FUTURE].foreseen_price();
    let in_window =
        [foreseen(100, &[(50, 110)]), foreseen(100, &[(50, 110), (10, 200)]), foreseen(100, &[(50, 110), (0, 1)])];
    assert_eq!(in_window, [105, 114, 105].map(|price| Ok(Price(price))));
    assert_eq!([foreseen(100, &[(500, 110)]), foreseen(0, &[(50, 110)])], [Ok(Price(110)); 2]);

    let mut wound_down = halfway(averaged_over(100));
    wound_down.wait_in_silence(TIMELOCK);
    wound_down.wind_down(FUTURE).unwrap();
    assert_eq!(wound_down.markets[FUTURE].foreseen_price(), Ok(Price(110)));
}

#[test]
fn the_desk_trades_at_the_foreseen_price() {
    let mut world = halfway(averaged_over(100));
    world.post_rates(FUTURE, DeskRates::default()).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Sell, 1, 50).unwrap().notional, atoms(105));
    assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE).unwrap().notional, atoms(105));
}

#[test]
fn what_a_position_stands_to_lose_at_the_fixing_is_required_on_top_and_a_gain_frees_nothing() {
    let mut world = averaged_over(100);
    world.with_bob(FUTURE, buy(ALICE, 10, 100)).unwrap();
    let world = halfway(world);
    let sums = [ALICE, BOB].map(|who| world.health(FUTURE, who)).map(|it| (it.required.get(), it.gain_at_fixing.get()));
    assert_eq!(sums, [(110 + 50, -50), (110, 50)]);
}

#[test]
fn a_position_opens_only_with_that_loss_covered() {
    let opens = |who, side, has: i64, leverage| {
        let mut world = halfway(averaged_over(100));
        world.withdraw(ALICE, 1_000 - has).unwrap();
        world.with_bob(FUTURE, order(who, side, 10, 110).with(|it| it.leverage = Leverage(leverage))).is_ok()
    };
    assert_eq!([159, 160].map(|has| opens(ALICE, Buy, has, 0)), [false, true]);
    assert_eq!([109, 110].map(|has| opens(ALICE, Sell, has, 0)), [false, true]);
    // Margins of 159 and 160.
    assert_eq!([6_920_000, 6_875_000].map(|leverage| opens(TRADER, Buy, 999, leverage)), [false, true]);
    assert!(opens(TRADER, Sell, 110, 0));
}

#[test]
fn a_close_out_must_be_due_at_the_foreseen_price_too_and_that_price_alone_starts_none() {
    let takeover = |side, path: &[(i64, u64)]| {
        let mut world = averaged_over(100);
        world.with_bob(FUTURE, order(ALICE, side, 100, 100)).unwrap();
        after(world, path).take_over(FUTURE, ALICE, WHOLE, CAROL).err()
    };
    // At 109 the short is worth 100, and 600 at 104, against a maintenance of 545. At 110 it is 500 against 550.
    assert_eq!([109, 110].map(|price| takeover(Sell, &[(50, price)])), [Some(NotLiquidatable), None]);
    assert_eq!(takeover(Buy, &[(100, 80), (50, 100)]), Some(NotLiquidatable));
}
