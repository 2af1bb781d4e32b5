//! Limits on size: margin tiers, the bounds on an order, and markets for isolated positions only.

use crate::world::*;
use ballast_engine::{dated::DeskRates, market::Tier, order::flags, sweep::Offer, views::PositionView};

fn tier(above: i64, initial: i32, maintenance: i32) -> Tier {
    Tier { above: atoms(above), initial_margin: percent(initial), maintenance_margin: percent(maintenance) }
}

/// Above 1,000 the margins are 20% and 10%, above 2,000 50% and 25%, and above 3,000 100% and 60%.
fn tiered(alice_has: i64) -> World {
    let mut world = World::where_alice_has(alice_has);
    world.guard(ETH, |it| it.margin_tiers = [tier(1_000, 20, 10), tier(2_000, 50, 25), tier(3_000, 100, 60)]);
    world
}

#[test]
fn each_ratio_applies_to_the_part_of_the_notional_in_its_bracket() {
    let margins = |notional| {
        let mut world = tiered(RICH);
        world.price(ETH, notional);
        world.with_bob(ETH, buy(ALICE, 1, notional)).unwrap();
        let health = world.health(ETH, ALICE);
        assert_eq!(health.required, health.initial);
        (health.initial.get(), health.maintenance.get())
    };
    let expected = [(100, 50), (100, 50), (101, 51), (200, 100), (550, 275), (1_800, 1_000)];
    assert_eq!([999, 1_000, 1_001, 1_500, 2_500, 4_000].map(margins), expected);
}

#[test]
fn the_brackets_are_summed_before_the_one_rounding() {
    // 100.5 + 0.4, and 50.25 + 0.2.
    let mut world = World::where_alice_has(RICH);
    world.guard(ETH, |it| it.margin_tiers[0] = tier(1_005, 20, 10));
    world.price(ETH, 1_007);
    world.with_bob(ETH, buy(ALICE, 1, 1_007)).unwrap();
    assert_eq!((world.health(ETH, ALICE).initial, world.health(ETH, ALICE).maintenance), (atoms(101), atoms(51)));
}

#[test]
fn no_leverage_asks_for_less_than_the_tiers() {
    for who in [ALICE, ALICE.isolated()] {
        let opens = |has, leverage| tiered(has).with_bob(ETH, buy(who, 15, 100).leverage(leverage)).is_ok();
        assert_eq!([opens(199, 10), opens(200, 10), opens(749, 2), opens(750, 2)], [false, true, false, true]);
    }
}

#[test]
fn an_isolated_position_on_the_mark_needs_the_tiers_of_its_cost_as_well() {
    // A short of 1,500 has gained 500, so its initial margin is 100, but 200 stay.
    let mut world = tiered(RICH);
    world.configure(ETH, |params| params.isolated_on_mark = 1);
    world.price(ETH, 150);
    world.with_bob(ETH, sell(ALICE.isolated(), 10, 150)).unwrap();
    world.price(ETH, 100);
    let health = world.health(ETH, ALICE.isolated());
    assert_eq!((health.initial, health.required), (atoms(100), atoms(200)));
}

#[test]
fn liquidation_prices_follow_the_tiers() {
    // In thousandths, for 25 lots from 100.
    let liquidated_at = |who: Who, side, has| {
        let mut world = tiered(has);
        world.with_bob(ETH, order(who, side, 25, 100)).unwrap();
        let view =
            PositionView::new(&world.holding(ETH, who), &world.markets[ETH], who.is_isolated, &world.health(ETH, who));
        view.unwrap().liquidation_price.0 / 1_000_000
    };
    // At a notional of N: N − 500 = 5% N; N − 1,500 = 50 + 10% (N − 1,000); and so on.
    assert_eq!([2_000, 1_000, 550].map(|has| liquidated_at(ALICE, Buy, has)), [21_052, 64_444, 85_333]);
    // 3,050 − N = 150 + 25% (N − 2,000), and 3,500 − N = 400 + 60% (N − 3,000).
    assert_eq!([550, 1_000].map(|has| liquidated_at(ALICE, Sell, has)), [108_800, 122_500]);
    // On its cost, a margin of 550 has 275 to lose.
    assert_eq!([Buy, Sell].map(|side| liquidated_at(ALICE.isolated(), side, 550)), [89_000, 111_000]);

    // It is the cost that decides the bracket: 2,100 needs 350 and keeps 175, though the notional is then 1,925.
    let mut world = tiered(RICH);
    world.with_bob(ETH, buy(ALICE.isolated(), 21, 100)).unwrap();
    let (holding, health) = (world.holding(ETH, ALICE.isolated()), world.health(ETH, ALICE.isolated()));
    let view = PositionView::new(&holding, &world.markets[ETH], true, &health).unwrap();
    assert_eq!(view.liquidation_price.0 / 1_000_000, 91_666);
}

/// Orders are from 5 to 10 lots. Alice is long 20 against Bob.
fn bounded() -> World {
    let mut world = World::where_alice_has(RICH);
    world.with_bob(ETH, buy(ALICE, 20, 100)).unwrap();
    world.guard(ETH, |it| (it.min_size, it.max_size) = (Lots(5), Lots(10)));
    world
}

#[test]
fn an_order_keeps_within_the_bounds_and_one_that_only_reduces_may_be_smaller() {
    let refusals = |flag| {
        [4, 5, 10, 11]
            .map(|size| bounded().trade(ETH, sell(ALICE, size, 100).flagged(flag), &[buy(BOB, 10, 100)]).err())
    };
    assert_eq!(refusals(0), [Some(InvalidSize), None, None, Some(InvalidSize)]);
    assert_eq!([flags::REDUCE_ONLY, flags::PROTECTIVE].map(refusals), [[None, None, None, Some(InvalidSize)]; 2]);
}

#[test]
fn a_close_has_no_bounds_and_a_maker_outside_them_is_skipped() {
    let mut world = bounded();
    world.close(ETH, ALICE, lots(1), &[buy(BOB, 5, 100)]).unwrap();
    let makers = [4, 11, 10, 10].map(|size| buy(BOB, size, 100));
    assert_eq!(world.close(ETH, ALICE, WHOLE, &makers).unwrap().size, Lots(19));
    assert_eq!(world.offers[..2], [Offer::Skipped(InvalidSize); 2]);
}

#[test]
fn what_is_left_of_an_order_may_be_under_the_smallest_size() {
    let mut world = bounded();
    let maker = [world.sign(buy(BOB, 6, 100))];
    assert_eq!([(); 2].map(|()| world.trade(ETH, sell(ALICE, 5, 100), &maker).unwrap().size.0), [5, 1]);
}

fn with_a_future(change: impl FnOnce(&mut Safeguards)) -> (World, usize) {
    let mut world = World::where_alice_has(RICH);
    let future = world.list_dated(DAY, 100);
    world.guard(future, change);
    world.post_rates(future, DeskRates::default()).unwrap();
    (world, future)
}

#[test]
fn the_bounds_bind_opening_at_the_desk_but_not_closing() {
    let (mut world, future) = with_a_future(|it| (it.min_size, it.max_size) = (Lots(5), Lots(10)));
    let refusals = [4, 5, 10, 11].map(|size| world.open_at_desk(future, ALICE, Buy, size, 200).err());
    assert_eq!(refusals, [Some(InvalidSize), None, None, Some(InvalidSize)]);
    world.close_at_desk(future, ALICE, lots(1)).unwrap();
    world.close_at_desk(future, ALICE, WHOLE).unwrap();
}

#[test]
fn in_an_isolated_only_market_a_cross_position_may_only_shrink() {
    let mut world = World::where_alice_has(RICH);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.guard(ETH, |it| it.isolated_only = 1);
    let as_taker = |taker: Ticket| {
        let maker = order(DAVE.isolated(), taker.order.side().opposite(), 20, 100);
        world.clone().trade(ETH, taker, &[maker]).err()
    };
    assert_eq!([buy(CAROL, 1, 100), buy(ALICE, 1, 100), sell(ALICE, 11, 100)].map(as_taker), [Some(IsolatedOnly); 3]);
    assert_eq!([buy(CAROL.isolated(), 1, 100), sell(ALICE, 10, 100)].map(as_taker), [None; 2]);

    world.close(ETH, ALICE, WHOLE, &[buy(CAROL, 10, 100), buy(BOB, 10, 100)]).unwrap();
    assert_eq!(world.offers[0], Offer::Skipped(IsolatedOnly));
}

#[test]
fn that_binds_the_makers_and_liquidators_of_forced_trades_but_not_the_desk() {
    let (mut world, future) = with_a_future(|it| it.isolated_only = 1);
    world.open_at_desk(future, ALICE, Buy, 10, 100).unwrap();
    world.price(future, 94);
    let failing = ALICE.isolated();
    assert_eq!(world.liquidate(future, failing, WHOLE, &[buy(CAROL, 10, 94)]), Err(IsolatedOnly));
    assert_eq!(world.take_over(future, failing, WHOLE, CAROL), Err(IsolatedOnly));
    world.take_over(future, failing, WHOLE, CAROL.isolated()).unwrap();
}

#[test]
fn tiers_come_first_and_rise_in_all_three_figures() {
    let refusal = |margin_tiers| Safeguards { margin_tiers, ..Safeguards::default() }.validate(&params()).err();
    let (none, first) = (Tier::default(), tier(1_000, 20, 10));
    assert_eq!(
        [[first, tier(1_001, 21, 11), tier(1_002, 100, 99)], [tier(1, 11, 6), none, none]].map(refusal),
        [None; 2]
    );
    for second in [
        tier(1_000, 30, 15),
        tier(2_000, 20, 15),
        tier(2_000, 30, 10),
        tier(2_000, 30, 30),
        tier(2_000, 101, 50),
        tier(0, 30, 15),
    ] {
        assert_eq!(refusal([first, second, none]), Some(InvalidTiers), "{second:?}");
    }
    for tiers in [
        [none, first, none],
        [tier(-1, 20, 10), none, none],
        [tier(1, 10, 6), none, none],
        [tier(1, 20, 5), none, none],
    ] {
        assert_eq!(refusal(tiers), Some(InvalidTiers), "{tiers:?}");
    }
}

#[test]
fn an_isolated_position_that_grows_past_a_tier_draws_what_the_tiers_ask() {
    let margin_after = |leverage| {
        let mut world = tiered(RICH);
        world.with_bob(ETH, buy(ALICE.isolated(), 10, 100).leverage(leverage)).unwrap();
        world.with_bob(ETH, buy(ALICE.isolated(), 5, 100)).unwrap();
        world.margin(ETH, ALICE)
    };
    assert_eq!([10, 2].map(margin_after), [200, 750]);

    // Up to the first tier it keeps its effective leverage, which funding has raised to 12.5.
    let mut world = tiered(RICH);
    world.with_bob(ETH, buy(ALICE.isolated(), 5, 100)).unwrap();
    world.charge_funding(ETH, percent(2));
    world.price(ETH, 110);
    world.with_bob(ETH, buy(ALICE.isolated(), 5, 100)).unwrap();
    assert_eq!(world.margin(ETH, ALICE), 80);
}

#[test]
fn with_tiers_an_isolated_position_on_the_mark_is_required_its_initial_margin() {
    let required = |mut world: World| {
        world.configure(ETH, |params| params.isolated_on_mark = 1);
        world.with_bob(ETH, buy(ALICE.isolated(), 10, 100)).unwrap();
        world.price(ETH, 150);
        world.health(ETH, ALICE.isolated()).required.get()
    };
    assert_eq!([tiered(RICH), World::where_alice_has(RICH)].map(required), [200, 100]);
}

#[test]
fn the_smallest_ratio_on_the_smallest_notional_still_asks_for_an_atom() {
    let mut world = World::where_alice_has(1);
    world.configure(ETH, |params| params.maintenance_margin = Rate(1));
    world.price(ETH, 1);
    world.with_bob(ETH, buy(ALICE, 1, 1)).unwrap();
    assert_eq!(world.health(ETH, ALICE).maintenance, atoms(1));
}
