//! The end of a market: the fixed price, settlement in pairs, and winding down.

use super::*;
use ballast_engine::{market::modes, oracle::OraclePrice};

/// A future at 100 whose desk has posted no rates, so that its mark is its index.
fn plain_future(alice_has: i64) -> World {
    let mut world = World::where_alice_has(alice_has);
    world.list_dated(DAY, 100);
    world
}

#[test]
fn trading_stops_at_expiry_and_the_first_price_from_then_on_is_fixed_for_good() {
    let mut world = opened(Buy, rates());
    world.wait(QUARTER - 1);
    world.post_rates(FUTURE, rates()).unwrap();
    world.wait_in_silence(1);
    assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE), Err(MarketExpired));
    assert_eq!(world.with_bob(FUTURE, buy(ALICE, 1, 100 * ONE as u64)), Err(MarketExpired));
    assert_eq!(world.post_rates(FUTURE, rates()), Err(MarketExpired));

    let last_before = OraclePrice { published_at: world.now - 1, ..world.stated(110 * ONE as u64) };
    let mut late = world.clone();
    late.wait_in_silence(DAY);
    late.post(FUTURE, last_before).unwrap();
    assert_eq!((late.mark(FUTURE), late.markets[FUTURE].price_fixed), (110 * ONE as u64, 0));
    assert_eq!(world.settle(FUTURE, TRADER, WHOLE, DESK), Err(MarketNotExpired));
    world.price(FUTURE, 120 * ONE as u64);
    world.price(FUTURE, 150 * ONE as u64);
    world.configure(FUTURE, |params| params.max_price_age = 1);
    world.wait_in_silence(YEAR);
    world.settle(FUTURE, TRADER, WHOLE, DESK).unwrap();
    assert_eq!(world.cash(ALICE) - 950 * ONE, 120 * ONE - 50_589_547);
}

#[test]
fn anyone_settles_a_long_against_a_short_whole_or_in_part_with_no_fee() {
    let mut world = plain_future(1_000);
    world.trade(FUTURE, buy(TRADER, 10, 100), &[sell(BOB, 4, 100), sell(CAROL, 6, 100)]).unwrap();
    world.trade(FUTURE, buy(DAVE, 10, 100), &[sell(CAROL, 10, 100)]).unwrap();
    world.configure(FUTURE, |params| (params.taker_fee, params.maker_fee) = (percent(1), percent(1)));
    world.expire_at(FUTURE, 107);
    let against = [BOB, DAVE, DESK, TRADER].map(|other| world.settle(FUTURE, TRADER, WHOLE, other).err());
    assert_eq!(against, [SizeExceedsPosition, WrongSide, NoPosition, WrongSide].map(Some));

    let settled = world.settle(FUTURE, TRADER, lots(4), BOB).unwrap();
    assert_eq!(settled.first, Standing { size: 6, cost: atoms(600), balance: atoms(968), margin: atoms(60) });
    assert_eq!((settled.size, settled.second.balance), (Lots(4), atoms(RICH - 28)));
}

#[test]
fn one_accounts_cross_and_isolated_positions_settle_against_each_other() {
    let mut world = plain_future(1_000);
    world.with_bob(FUTURE, buy(TRADER, 10, 100)).unwrap();
    world.with_bob(FUTURE, sell(ALICE, 10, 100)).unwrap();
    world.expire_at(FUTURE, 130);
    world.settle(FUTURE, ALICE, WHOLE, TRADER).unwrap();
    assert_eq!(world.withdraw(ALICE, 1_000), Ok(1_000));
}

/// Alice is short the future and long the perpetual, 10 each at 100, on a cross balance of 200.
fn basis_trade() -> World {
    let mut world = plain_future(200);
    world.with_bob(FUTURE, sell(ALICE, 10, 100)).unwrap();
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world
}

#[test]
fn a_future_cross_margins_with_a_perpetual_and_a_loss_beyond_the_balance_is_carried() {
    let mut world = basis_trade();
    world.price(ETH, 150);
    world.expire_at(FUTURE, 150);
    world.settle(FUTURE, ALICE, WHOLE, BOB).unwrap();
    assert_eq!((world.health(ETH, ALICE).pending_funding(), world.value(ETH, ALICE)), (atoms(300), 200));
    world.with_bob(ETH, sell(ALICE, 10, 150)).unwrap();
    assert_eq!(world.cash(ALICE), 200);
}

#[test]
fn a_bankrupt_position_is_deleveraged_not_settled_and_no_maker_takes_it() {
    let mut world = plain_future(100);
    world.with_bob(FUTURE, buy(TRADER, 10, 100)).unwrap();
    world.expire_at(FUTURE, 80);
    assert_eq!(world.settle(FUTURE, TRADER, WHOLE, BOB), Err(Error::Bankrupt));
    assert_eq!(world.settle(FUTURE, BOB, WHOLE, TRADER), Err(Error::Bankrupt));
    assert_eq!(world.liquidate(FUTURE, TRADER, WHOLE, &[buy(CAROL, 10, 80)]), Err(MarketExpired));
    assert_eq!(world.resolve(FUTURE, &[TRADER], &[buy(CAROL, 10, 80)]), Err(MarketExpired));
    world.deleverage(FUTURE, TRADER, WHOLE, BOB).unwrap();
    assert_eq!(world.cash(BOB), RICH + 100);
}

/// Carol's long is bankrupt by 100. Alice holds the only short, and is below maintenance because of another market.
fn each_waiting_for_the_other(eth: u64) -> World {
    let mut world = plain_future(1_100);
    world.configure(FUTURE, |params| params.liquidation_modes = modes::WITH_ORDERS);
    world.trade(FUTURE, sell(ALICE, 10, 100), &[buy(CAROL.isolated(), 10, 100)]).unwrap();
    world.with_bob(ETH, buy(ALICE, 100, 100)).unwrap();
    world.price(ETH, eth);
    world.fund_insurance(FUTURE, 100).unwrap();
    world
}

#[test]
fn at_the_fixed_price_a_weak_side_that_loses_nothing_can_be_deleveraged_against() {
    let mut world = each_waiting_for_the_other(88);
    world.price(FUTURE, 80);
    assert_eq!(world.deleverage(FUTURE, CAROL.isolated(), WHOLE, ALICE), Err(InsufficientMargin));
    world.expire_at(FUTURE, 80);
    assert_eq!(world.take_over(FUTURE, ALICE, WHOLE, DAVE), Err(NotLiquidatable));
    world.deleverage(FUTURE, CAROL.isolated(), WHOLE, ALICE).unwrap();
    assert_eq!((world.value(ETH, ALICE), world.insurance(FUTURE)), (100, 0));
}

#[test]
fn at_the_fixed_price_a_liquidator_may_pay_off_a_bankrupt_position_in_any_market() {
    let mut world = each_waiting_for_the_other(50);
    world.expire_at(FUTURE, 80);
    assert_eq!(world.deleverage(FUTURE, CAROL.isolated(), WHOLE, ALICE), Err(Error::Bankrupt));
    assert_eq!(world.take_over(FUTURE, CAROL.isolated(), WHOLE, DAVE).unwrap().to_liquidator, atoms(-100));
}

#[test]
fn a_perpetual_whose_oracle_has_died_is_settled_at_its_last_index_with_its_funding() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.mark_band = percent(2));
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.charge_funding(ETH, percent(1));
    world.with_bob(ETH, buy(CAROL, 1, 102)).unwrap();
    world.wait(100);
    world.price(ETH, 110);
    assert_eq!((world.mark(ETH), world.wind_down(ETH)), (112, Err(OracleAlive)));
    world.wait_in_silence(HOUR);
    assert_eq!([world.wind_down(ETH), world.wind_down(ETH)], [Ok(()), Err(MarketExpired)]);
    assert_eq!(world.update_funding(ETH), Err(MarketExpired));
    world.settle(ETH, ALICE, WHOLE, BOB).unwrap();
    assert_eq!(world.cash(ALICE), 1_000 + 100 - 10);
}

#[test]
fn a_settled_market_that_its_stakers_have_left_gives_what_remains_to_another_pool() {
    let mut world = plain_future(1_000);
    world.configure(FUTURE, |params| params.taker_fee = percent(1));
    world.fund_insurance(FUTURE, 500).unwrap();
    assert_eq!(world.wind_up(FUTURE, ETH), Err(MarketNotExpired));
    world.with_bob(FUTURE, buy(ALICE, 10, 100)).unwrap();
    let mut unstaked = world.clone();
    unstaked.expire_at(FUTURE, 100);
    assert_eq!(unstaked.wind_up(FUTURE, ETH), Err(AccountNotEmpty));
    world.stake(FUTURE, CAROL, 100).unwrap();
    world.expire_at(FUTURE, 100);
    world.settle(FUTURE, ALICE, WHOLE, BOB).unwrap();

    world.request_unstake(FUTURE, CAROL, None).unwrap();
    world.wait(DAY);
    assert_eq!(world.wind_up(FUTURE, ETH), Err(AccountNotEmpty));
    world.unstake(FUTURE, CAROL).unwrap();
    assert_eq!((world.wind_up(FUTURE, ETH), world.insurance(ETH)), (Ok(atoms(510)), 510));
}

#[test]
fn an_atom_that_rounding_leaves_short_stays_with_the_isolated_position() {
    let mut world = plain_future(31);
    world.price(FUTURE, 101);
    world.trade(FUTURE, buy(TRADER, 3, 101), &[sell(BOB, 2, 100), sell(BOB, 1, 101)]).unwrap();
    world.expire_at(FUTURE, 90);
    world.settle(FUTURE, TRADER, lots(1), BOB).unwrap();
    assert_eq!((world.cash(ALICE), world.margin(FUTURE, ALICE), world.value(FUTURE, TRADER)), (0, 20, 0));
}
