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

    // Nor does a gain at the fixing make up for a bad price.
    assert_eq!(halfway(averaged_over(100)).with_bob(FUTURE, sell(TRADER, 10, 109)), Err(InsufficientMargin));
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

#[test]
fn a_domain_that_is_bankrupt_at_the_mark_waits_unless_most_of_its_deficit_will_outlast_the_fixing() {
    // At 120 the short is 1,000 short, of which a fixing at 116 would undo 400.
    let takeover = |extra| {
        let mut world = averaged_over(100);
        world.with_bob(FUTURE, sell(ALICE, 100, 100)).unwrap();
        world.deposit(ALICE, extra).unwrap();
        after(world, &[(80, 120)]).take_over(FUTURE, ALICE, WHOLE, CAROL).err()
    };
    assert_eq!([199, 200].map(takeover), [None, Some(NotLiquidatable)]);
}

#[test]
fn a_loss_at_the_fixing_counts_once_in_every_trade_of_its_domain_and_no_gain_offsets_it() {
    // Her long stands to lose 50, and a short in a twin market to gain 25. Her positions need 110 and 55.
    let mut world = averaged_over(100);
    let twin = world.list_dated(DAY, 100);
    world.guard(twin, |it| it.settlement_window = 100);
    let mut world = halfway(world);
    world.price(twin, 110);
    world.wait(0);
    world.with_bob(FUTURE, buy(ALICE, 10, 110)).unwrap();
    world.with_bob(twin, sell(ALICE, 5, 110)).unwrap();
    let health = world.health(FUTURE, ALICE);
    assert_eq!((health.required, health.gain_at_fixing), (atoms(215), atoms(-25)));

    // One more lot needs 10 in ETH, and 11 + 5 in the future.
    for (market, price, needed) in [(ETH, 100, 225), (FUTURE, 110, 231)] {
        let opens = |has: i64| {
            let mut world = world.clone();
            world.withdraw(ALICE, 1_000 - has).unwrap();
            world.with_bob(market, buy(ALICE, 1, price)).is_ok()
        };
        assert_eq!([needed - 1, needed].map(opens), [false, true]);
    }
    world.with_bob(ETH, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(world.withdrawable(ETH, ALICE), 1_000 - 225);
}

#[test]
fn that_loss_is_not_removable_from_an_isolated_position() {
    let mut world = averaged_over(100);
    world.with_bob(FUTURE, buy(TRADER, 10, 100)).unwrap();
    world.add_margin(FUTURE, TRADER, 70).unwrap();
    assert_eq!(halfway(world).withdrawable(FUTURE, TRADER), 20);
}
