//! A cross account: booking fills, what each status allows, and what may be withdrawn.

use crate::world::*;

/// Alice has 100 and is long 10 at 100, which is all that she can afford.
fn fully_levered() -> World {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world
}

#[test]
fn growing_adds_to_cost_reducing_realises_and_a_flip_reopens_at_the_fill_price() {
    let mut world = World::where_alice_has(10_000);
    world.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    world.price(ETH, 120);
    world.with_bob(ETH, buy(ALICE, 3, 120)).unwrap();
    assert_eq!((world.position(ETH, ALICE), world.value(ETH, ALICE)), ((8, 860), 10_100));

    world.with_bob(ETH, sell(ALICE, 2, 120)).unwrap();
    assert_eq!((world.position(ETH, ALICE), world.cash(ALICE)), ((6, 645), 10_025));

    let flip = world.with_bob(ETH, sell(ALICE, 10, 120)).unwrap();
    assert_eq!(flip.taker, Standing { size: -4, cost: atoms(480), balance: atoms(10_100), margin: Atoms::ZERO });
    assert_eq!((world.position(ETH, BOB), world.cash(BOB)), ((4, 480), RICH - 100));
}

#[test]
fn a_partial_close_rounds_against_the_trader_and_the_rest_makes_it_up() {
    let mut world = World::where_alice_has(1_000);
    world.trade(ETH, buy(ALICE, 3, 101), &[sell(BOB, 2, 100), sell(BOB, 1, 101)]).unwrap();
    world.with_bob(ETH, sell(ALICE, 1, 100)).unwrap();
    assert_eq!((world.position(ETH, ALICE), world.cash(ALICE)), ((2, 200), 999));
    assert_eq!((world.position(ETH, BOB), world.cash(BOB)), ((-2, 201), RICH));

    world.with_bob(ETH, sell(ALICE, 2, 100)).unwrap();
    assert_eq!((world.cash(ALICE), world.cash(BOB)), (999, RICH + 1));
}

#[test]
fn a_flip_at_two_prices_rounds_the_closed_part_against_the_trader() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE, 1, 100)).unwrap();
    world.trade(ETH, sell(ALICE, 3, 100), &[buy(BOB, 2, 101), buy(BOB, 1, 100)]).unwrap();
    assert_eq!((world.position(ETH, ALICE), world.cash(ALICE)), ((-2, 202), 1_000));
}

#[test]
fn each_status_begins_strictly_below_its_threshold() {
    let mut world = fully_levered();
    world.price(ETH, 80);
    let mut status_at = |value: i64| {
        world.deposit(ALICE, value - world.value(ETH, ALICE)).unwrap();
        world.status(ETH, ALICE).name()
    };
    let statuses = [-1, 0, 39, 40, 79, 80].map(&mut status_at);
    assert_eq!(
        statuses,
        ["bankrupt", "below_maintenance", "below_maintenance", "margin_call", "margin_call", "healthy"]
    );
}

#[test]
fn opening_needs_the_initial_margin_after_the_fee_and_the_fill_price() {
    assert_eq!(World::where_alice_has(99).with_bob(ETH, buy(ALICE, 10, 100)), Err(InsufficientMargin));
    assert_eq!(World::where_alice_has(20).with_bob(ETH, buy(ALICE, 1, 150)), Err(InsufficientMargin));

    let mut world = World::where_alice_has(100);
    world.configure(ETH, |params| params.taker_fee = bps(10));
    assert_eq!(world.with_bob(ETH, buy(ALICE, 10, 100)), Err(InsufficientMargin));
    world.deposit(ALICE, 1).unwrap();
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
}

#[test]
fn requirements_round_up() {
    let mut world = World::where_alice_has(1_000);
    world.price(ETH, 101);
    world.with_bob(ETH, buy(ALICE, 1, 101).leverage(3)).unwrap();
    let health = world.health(ETH, ALICE);
    assert_eq!([health.maintenance, health.initial, health.required], [6, 11, 34].map(atoms));
}

#[test]
fn in_a_margin_call_an_account_may_only_reduce() {
    let mut world = fully_levered();
    world.price(ETH, 97);
    assert_eq!((world.status(ETH, ALICE), world.withdrawable(ETH, ALICE)), (MarginCall, 0));
    assert_eq!(world.withdraw(ALICE, 1), Err(InsufficientMargin));
    assert_eq!(world.set_leverage(ETH, ALICE, 5), Err(InsufficientMargin));
    assert_eq!(world.with_bob(ETH, buy(ALICE, 1, 97)), Err(InsufficientMargin));
    assert_eq!(world.with_bob(ETH, sell(ALICE, 19, 97)), Err(InsufficientMargin));

    // The nine that remain need 44 of her 70.
    assert_eq!(world.with_bob(ETH, sell(ALICE, 1, 70)), Err(InsufficientMargin));
    world.with_bob(ETH, sell(ALICE, 1, 71)).unwrap();
    assert_eq!((world.value(ETH, ALICE), world.status(ETH, ALICE)), (44, MarginCall));
}

#[test]
fn below_maintenance_an_account_takes_no_side_of_a_trade_until_it_deposits() {
    let mut world = fully_levered();
    world.price(ETH, 94);
    world.deposit(ALICE, 6).unwrap();
    assert_eq!(world.with_bob(ETH, sell(ALICE, 10, 110)), Err(BelowMaintenance));
    assert_eq!(world.trade(ETH, buy(BOB, 10, 110), &[sell(ALICE, 10, 110)]), Err(BelowMaintenance));
    world.deposit(ALICE, 1).unwrap();
    world.with_bob(ETH, sell(ALICE, 10, 94)).unwrap();
}

/// Long 1 ETH and 10 SOL, the latter at a leverage of 2, with a balance of 1,000.
fn with_two_positions() -> World {
    let mut world = World::where_alice_has(1_000);
    world.price(ETH, 1_000);
    world.with_bob(ETH, buy(ALICE, 1, 1_000)).unwrap();
    world.with_bob(SOL, buy(ALICE, 10, 100).leverage(2)).unwrap();
    world.price(ETH, 3_000);
    world.price(SOL, 80);
    world
}

#[test]
fn paper_profit_never_leaves_and_losses_are_not_netted_against_it() {
    let mut world = with_two_positions();
    let health = world.health(ETH, ALICE);
    assert_eq!([health.value, health.losses], [2_800, 200].map(atoms));
    assert_eq!([health.maintenance, health.initial, health.required], [190, 380, 700].map(atoms));
    assert_eq!(world.withdraw(ALICE, 101), Err(InsufficientMargin));
    world.withdraw(ALICE, 100).unwrap();
    assert_eq!((world.cash(ALICE), world.withdrawable(ETH, ALICE)), (900, 0));
}

#[test]
fn a_realised_loss_may_not_exceed_the_balance_however_large_the_profit_elsewhere() {
    let mut world = with_two_positions();
    world.withdraw(ALICE, 100).unwrap();
    world.price(SOL, 10);
    assert_eq!(world.with_bob(SOL, sell(ALICE, 10, 9)), Err(LossExceedsBalance));
    world.with_bob(SOL, sell(ALICE, 10, 10)).unwrap();
    assert_eq!(world.cash(ALICE), 0);
}

#[test]
fn leverage_applies_when_a_position_opens_or_flips_and_growth_must_meet_it() {
    let mut world = World::where_alice_has(100);
    assert_eq!(world.with_bob(ETH, buy(ALICE, 3, 100).leverage(2)), Err(InsufficientMargin));
    assert_eq!(world.with_bob(ETH, buy(ALICE, 1, 100).leverage(11)), Err(InvalidLeverage));
    world.with_bob(ETH, buy(ALICE, 1, 100).leverage(2)).unwrap();
    world.with_bob(ETH, buy(ALICE, 1, 100).leverage(11)).unwrap();
    assert_eq!(world.with_bob(ETH, buy(ALICE, 1, 100).leverage(10)), Err(InsufficientMargin));

    world.with_bob(ETH, sell(ALICE, 7, 100).leverage(5)).unwrap();
    assert_eq!(world.holding(ETH, ALICE).leverage, Leverage::times(5));
}

#[test]
fn cross_leverage_changes_what_is_withdrawable_and_never_undercuts_the_initial_margin() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(world.set_leverage(SOL, ALICE, 2), Err(NoPosition));
    world.with_bob(SOL, buy(ALICE, 10, 100)).unwrap();
    assert_eq!(world.set_leverage(SOL, ALICE, 11), Err(InvalidLeverage));
    world.set_leverage(SOL, ALICE, 4).unwrap();
    assert_eq!(world.withdrawable(SOL, ALICE), 740);

    world.configure(SOL, |params| params.initial_margin = percent(50));
    assert_eq!(world.withdrawable(SOL, ALICE), 490);
}

#[test]
fn only_actions_that_read_a_price_need_a_fresh_one() {
    let mut world = with_two_positions();
    world.wait_in_silence(30);
    world.withdraw(ALICE, 1).unwrap();
    world.wait_in_silence(1);
    assert_eq!(world.withdraw(ALICE, 1), Err(StalePrice));
    assert_eq!(world.trade(ETH, buy(CAROL, 1, 3_000), &[sell(DAVE, 1, 3_000)]), Err(StalePrice));
    world.deposit(ALICE, 1).unwrap();
    assert_eq!(world.withdraw(CAROL, RICH + 1), Err(InsufficientMargin));
    world.withdraw(CAROL, RICH).unwrap();

    world.price(ETH, 3_000);
    assert_eq!(world.trade(ETH, sell(ALICE, 1, 3_000), &[buy(DAVE, 1, 3_000)]), Err(StalePrice));
}

#[test]
fn health_needs_every_market_that_the_account_holds() {
    let world = with_two_positions();
    let only_eth = Prices { markets: &[&world.markets[ETH]], assets: &[], now: world.now };
    assert_eq!(Health::cross(world.account(ALICE), &only_eth), Err(MissingMarket));
}

#[test]
fn an_account_is_empty_only_without_cash_positions_or_assets() {
    let mut world = World::new();
    let gold = world.list_asset(0, asset_params(), 100);
    assert!(world.account(ALICE).is_empty() && !world.account(BOB).is_empty());
    world.deposit_asset(NEWCOMER, gold, 1).unwrap();
    world.deposit(ALICE, 10).unwrap();
    world.with_bob(ETH, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.with_bob(ETH, buy(KEEPER, 1, 90)).unwrap();
    for who in [NEWCOMER, ALICE, KEEPER] {
        assert!(world.cash(who) == 0 && !world.account(who).is_empty());
    }
}
