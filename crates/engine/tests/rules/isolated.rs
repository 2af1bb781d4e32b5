//! An isolated position: its margin, its leverage, and the wall between it and the cross balance.

use crate::world::*;

const ISOLATED: Who = ALICE.isolated();

/// Alice has 1,000, of which 200 backs a long of 10 at 100.
fn long_at_five_times() -> World {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ISOLATED, 10, 100).leverage(5)).unwrap();
    world
}

fn margin_and_cash(world: &World) -> (i64, i64) {
    (world.margin(ETH, ALICE), world.cash(ALICE))
}

#[test]
fn margin_and_fee_together_draw_on_what_is_withdrawable() {
    let mut world = World::where_alice_has(300);
    world.configure(ETH, |params| params.taker_fee = bps(10));
    world.with_bob(SOL, buy(ALICE, 10, 100)).unwrap();
    assert_eq!(world.with_bob(ETH, buy(ISOLATED, 10, 100).leverage(5)), Err(InsufficientMargin));

    world.deposit(ALICE, 1).unwrap();
    let trade = world.with_bob(ETH, buy(ISOLATED, 10, 100).leverage(5)).unwrap();
    assert_eq!(trade.taker, Standing { size: 10, cost: atoms(1_000), balance: atoms(100), margin: atoms(200) });
}

#[test]
fn it_must_open_healthy_whatever_the_cross_balance() {
    assert_eq!(World::where_alice_has(RICH).with_bob(ETH, buy(ISOLATED, 10, 101)), Err(InsufficientMargin));
}

#[test]
fn it_grows_at_its_effective_leverage() {
    let mut world = long_at_five_times();
    world.add_margin(ETH, ALICE, 133).unwrap();
    world.with_bob(ETH, buy(ISOLATED, 5, 100).leverage(10)).unwrap();
    assert_eq!(margin_and_cash(&world), (333 + 167, 500));
}

#[test]
fn with_no_margin_left_it_cannot_grow() {
    let mut world = long_at_five_times();
    world.price(ETH, 200);
    world.charge_funding(ETH, percent(10));
    assert_eq!((world.health(ETH, ISOLATED).cash, world.status(ETH, ISOLATED)), (Atoms::ZERO, Healthy));
    assert_eq!(world.with_bob(ETH, buy(ISOLATED, 1, 200)), Err(InsufficientMargin));
}

#[test]
fn a_maker_whose_growth_would_need_more_margin_than_can_exist_is_skipped() {
    let mut world = World::where_alice_has(1 << 57);
    world.with_bob(ETH, buy(ISOLATED, 1, 100)).unwrap();
    world.add_margin(ETH, ALICE, 1 << 56).unwrap();
    world.trade(ETH, sell(CAROL, 1_000, 100), &[buy(ISOLATED, 1_000, 100), buy(DAVE, 1_000, 100)]).unwrap();
    assert_eq!(world.offers[0], sweep::Offer::Skipped(InsufficientMargin));
}

#[test]
fn reducing_returns_its_part_of_the_margin_with_the_profit() {
    let mut world = long_at_five_times();
    world.charge_funding(ETH, bps(10));
    world.price(ETH, 110);
    // 199 × 4 / 10 rounds down to 79, and the profit is 40.
    world.close(ETH, ISOLATED, lots(4), &[buy(CAROL, 3, 111), buy(DAVE, 5, 107)]).unwrap();
    assert_eq!((world.position(ETH, ISOLATED), margin_and_cash(&world)), ((6, 600), (120, 919)));

    world.close(ETH, ISOLATED, WHOLE, &[buy(BOB, 6, 110)]).unwrap();
    assert_eq!(margin_and_cash(&world), (0, 1_099));
}

#[test]
fn a_flip_may_use_what_the_close_returns() {
    let mut world = long_at_five_times();
    world.withdraw(ALICE, 800).unwrap();
    assert_eq!(world.with_bob(ETH, sell(ISOLATED, 15, 100).leverage(2)), Err(InsufficientMargin));
    world.with_bob(ETH, sell(ISOLATED, 13, 100).leverage(2)).unwrap();
    assert_eq!((world.position(ETH, ISOLATED), margin_and_cash(&world)), ((-3, 300), (150, 50)));
}

#[test]
fn its_loss_never_reaches_the_cross_balance() {
    let mut world = long_at_five_times();
    assert_eq!(world.close(ETH, ISOLATED, lots(1), &[buy(BOB, 1, 79)]), Err(PastBankruptcyPrice));
    world.close(ETH, ISOLATED, lots(1), &[buy(BOB, 1, 80)]).unwrap();
    assert_eq!(margin_and_cash(&world), (180, 800));

    world.price(ETH, 1);
    assert_eq!((world.status(ETH, ISOLATED), world.withdrawable(ETH, ALICE)), (Bankrupt, 800));
}

#[test]
fn it_may_be_reduced_at_maintenance_but_not_below() {
    let mut world = long_at_five_times();
    world.price(ETH, 85);
    world.with_bob(ETH, sell(ISOLATED, 2, 85)).unwrap();
    assert_eq!((world.value(ETH, ISOLATED), world.status(ETH, ISOLATED)), (40, MarginCall));
    world.price(ETH, 84);
    assert_eq!(world.with_bob(ETH, sell(ISOLATED, 8, 90)), Err(BelowMaintenance));
}

/// Closing at 80 returns nothing and costs a fee of 8. The cross account is long 10 SOL on a balance of 100.
fn owing_a_fee_with_sol_at(price: u64, deposit: i64) -> World {
    let mut world = long_at_five_times();
    world.configure(ETH, |params| params.taker_fee = percent(1));
    world.withdraw(ALICE, 700).unwrap();
    world.with_bob(SOL, buy(ALICE, 10, 100)).unwrap();
    world.price(SOL, price);
    world.deposit(ALICE, deposit).unwrap();
    world
}

#[test]
fn the_fee_of_a_reduction_may_not_push_the_cross_account_over_a_line() {
    let close = |mut world: World| world.with_bob(ETH, sell(ISOLATED, 10, 80)).map(|_| world.value(SOL, ALICE));
    assert_eq!(close(owing_a_fee_with_sol_at(100, 1)), Ok(93));
    assert_eq!(close(owing_a_fee_with_sol_at(94, 15)), Ok(47));
    assert_eq!(close(owing_a_fee_with_sol_at(94, 14)), Err(InsufficientMargin));
    assert_eq!(close(owing_a_fee_with_sol_at(90, 8)), Ok(0));
    assert_eq!(close(owing_a_fee_with_sol_at(90, 7)), Err(InsufficientMargin));
}

#[test]
fn the_fee_of_a_reduction_is_paid_after_the_return() {
    let mut world = long_at_five_times();
    world.configure(ETH, |params| params.taker_fee = percent(1));
    world.withdraw(ALICE, 800).unwrap();
    assert_eq!(world.with_bob(ETH, sell(ISOLATED, 1, 80)), Err(LossExceedsBalance));
    world.with_bob(ETH, sell(ISOLATED, 1, 82)).unwrap();
    assert_eq!(world.cash(ALICE), 1);
    world.with_bob(ETH, sell(ISOLATED, 1, 80)).unwrap();
    assert_eq!(world.cash(ALICE), 0);
}

#[test]
fn a_reduction_that_pays_its_own_fee_needs_no_price_of_the_cross_account() {
    let mut world = owing_a_fee_with_sol_at(100, 1);
    world.wait_in_silence(31);
    world.price(ETH, 100);
    world.close(ETH, ISOLATED, WHOLE, &[buy(CAROL, 10, 100)]).unwrap();
    assert_eq!(world.cash(ALICE), 101 + 190);
}

#[test]
fn margin_can_be_added_in_any_state_and_at_any_age_of_the_price() {
    let mut world = long_at_five_times();
    world.price(ETH, 10);
    world.wait_in_silence(DAY);
    assert_eq!(world.add_margin(ETH, ALICE, 801), Err(InsufficientMargin));
    assert_eq!(world.add_margin(SOL, ALICE, 1), Err(NoPosition));
    world.add_margin(ETH, ALICE, 600).unwrap();
    assert_eq!((margin_and_cash(&world), world.status(ETH, ISOLATED)), ((800, 200), Bankrupt));
}

#[test]
fn removable_margin_counts_a_loss_and_funding_but_no_profit() {
    let mut world = long_at_five_times();
    world.add_margin(ETH, ALICE, 100).unwrap();
    world.charge_funding(ETH, percent(1));
    world.price(ETH, 150);
    assert_eq!(world.withdrawable(ETH, ISOLATED), 90);
    world.price(ETH, 97);
    assert_eq!(world.remove_margin(ETH, ALICE, 61), Err(InsufficientMargin));
    assert_eq!(world.remove_margin(SOL, ALICE, 1), Err(NoPosition));
    world.remove_margin(ETH, ALICE, 60).unwrap();
    assert_eq!((world.value(ETH, ISOLATED), world.cash(ALICE)), (200, 760));
}

#[test]
fn on_the_mark_basis_a_removal_must_also_leave_the_initial_margin_at_the_mark() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.isolated_on_mark = 1);
    world.with_bob(ETH, sell(ISOLATED, 10, 100)).unwrap();
    world.add_margin(ETH, ALICE, 300).unwrap();
    world.price(ETH, 120);
    assert_eq!((world.withdrawable(ETH, ISOLATED), world.health(ETH, ISOLATED).initial), (100, atoms(120)));
    assert_eq!(world.remove_margin(ETH, ALICE, 81), Err(InsufficientMargin));
    world.remove_margin(ETH, ALICE, 80).unwrap();
}

#[test]
fn raising_leverage_releases_margin_and_lowering_it_draws_margin() {
    let mut world = long_at_five_times();
    world.add_margin(ETH, ALICE, 50).unwrap();
    assert_eq!(world.set_leverage(ETH, ISOLATED, 5), Ok(0));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 8), Ok(-125));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 0), Ok(-25));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 11), Err(InvalidLeverage));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 2), Ok(400));
    assert_eq!(margin_and_cash(&world), (500, 500));

    world.withdraw(ALICE, 1).unwrap();
    assert_eq!(world.set_leverage(ETH, ISOLATED, 1), Err(InsufficientMargin));
}

#[test]
fn the_same_leverage_draws_nothing_back_after_funding() {
    let mut world = long_at_five_times();
    world.charge_funding(ETH, percent(1));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 5), Ok(0));
    assert_eq!(world.set_leverage(ETH, ISOLATED, 4), Ok(60));
}

#[test]
fn in_a_margin_call_leverage_can_only_fall() {
    let mut world = long_at_five_times();
    world.price(ETH, 88);
    assert_eq!(world.set_leverage(ETH, ISOLATED, 6), Err(InsufficientMargin));
    world.wait_in_silence(DAY);
    assert_eq!(world.set_leverage(ETH, ISOLATED, 4), Ok(50));
}

#[test]
fn lowering_leverage_releases_nothing_from_a_margin_that_already_exceeds_it() {
    let mut world = long_at_five_times();
    world.add_margin(ETH, ALICE, 100).unwrap();
    assert_eq!(world.set_leverage(ETH, ISOLATED, 4), Ok(0));
}

#[test]
fn a_position_trades_only_in_its_own_market() {
    let mut world = long_at_five_times();
    world.traders[ALICE.trader].isolated.swap(ETH, SOL);
    assert_eq!(world.with_bob(SOL, sell(ISOLATED, 1, 100)), Err(WrongPosition));
}

#[test]
fn on_the_mark_basis_raising_leverage_releases_only_what_leaves_the_position_healthy() {
    // Worth 300 against an initial margin of 120, though 200 are removable by its cost.
    let mut world = World::where_alice_has(500);
    world.configure(ETH, |params| params.isolated_on_mark = 1);
    world.with_bob(ETH, sell(ALICE.isolated(), 10, 100).leverage(2)).unwrap();
    world.price(ETH, 120);
    assert_eq!(world.set_leverage(ETH, ALICE.isolated(), 10), Ok(-180));
}

#[test]
fn margin_that_leaves_or_stays_needs_no_price_of_the_cross_account() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE.isolated(), 10, 100)).unwrap();
    world.add_margin(ETH, ALICE, 1).unwrap();
    world.with_bob(SOL, buy(ALICE, 1, 100)).unwrap();
    world.wait_with_only(ETH, 31);
    world.remove_margin(ETH, ALICE, 1).unwrap();
    world.wait_in_silence(31);
    assert_eq!(world.set_leverage(ETH, ALICE.isolated(), 10), Ok(0));
}
