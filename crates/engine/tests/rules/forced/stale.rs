//! Stale prices and small positions hold up a close-out only if its outcome hangs on them.

use super::*;

/// Alice has 400 and `extra`, is long 30 ETH from 100, and holds one SOL at 402. Only ETH's price is fresh.
///
/// A quarter of the SOL is 100.5, which counts as 101. Its maintenance would then be 26 if long, and 16 if short.
fn with_stale_sol(side: Side, eth: u64, extra: i64) -> World {
    let mut world = insured(World::where_alice_has(400 + extra), 1_000);
    world.price(SOL, 402);
    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.with_bob(SOL, order(ALICE, side, 1, 402)).unwrap();
    world.wait_in_silence(31);
    world.price(ETH, eth);
    world
}

#[test]
fn a_domain_is_liquidated_if_it_would_fail_with_a_stale_price_a_quarter_in_its_favour() {
    // At 88 she is worth 40 + 101 at best, and ETH's maintenance is 132.
    for (side, enough) in [(Buy, 17), (Sell, 7)] {
        let liquidations = |extra| refusals(&with_stale_sol(side, 88, extra), ETH, ALICE)[..3].to_vec();
        assert_eq!([enough - 1, enough].map(liquidations), [[None; 3], [Some(StalePrice); 3]]);
    }
}

#[test]
fn a_domain_is_flagged_and_deleveraged_on_the_same_terms_and_amounts_use_the_last_prices() {
    // At 83 she is worth −110 + 101 at best. Bob's SOL is as stale as hers, and does not let him dodge.
    let (mut bankrupt, mut doubtful) = (with_stale_sol(Buy, 83, 8), with_stale_sol(Buy, 83, 9));
    assert_eq!(
        [doubtful.flag_bankrupt(ETH, ALICE), bankrupt.flag_bankrupt(ETH, ALICE)],
        [Err(StalePrice), Ok(START + 31)]
    );
    assert_eq!(doubtful.deleverage(ETH, ALICE, WHOLE, BOB), Err(StalePrice));
    assert_eq!(bankrupt.deleverage(ETH, ALICE, WHOLE, BOB).unwrap().from_pool, atoms(102));
}

#[test]
fn every_stale_price_counts_and_the_traded_markets_own_must_be_fresh() {
    let mut world = with_stale_sol(Buy, 10, 0);
    assert_eq!(refusals(&world, SOL, ALICE), [Some(StalePrice); 4]);

    // Two assets count for 82 each, a quarter of which is 21, and another market's lot adds 25: 168 with the SOL.
    let flagged = |extra| {
        let mut world = with_stale_sol(Buy, 100, extra);
        world.wait(0);
        let third = world.list(spec(), params(), 100);
        world.with_bob(third, buy(ALICE, 1, 100)).unwrap();
        for weight in [80, 80, 0] {
            let asset = world.list_asset(0, AssetParams { weight: percent(weight), ..asset_params() }, 103);
            world.deposit_asset(ALICE, asset, 1).unwrap();
        }
        world.wait_in_silence(31);
        world.price(ETH, 75);
        world.flag_bankrupt(ETH, ALICE).err()
    };
    // She is worth 400 + 164 − 750 = −186.
    assert_eq!([17, 18].map(flagged), [None, Some(StalePrice)]);

    world.wait(0);
    assert_eq!(refusals(&world, ETH, ALICE)[0], Some(NotMostProfitable));
}

#[test]
fn a_flag_is_cleared_if_the_account_is_solvent_at_its_last_prices() {
    let flag_after = |extra| {
        let mut world = with_stale_sol(Buy, 70, extra);
        world.flag_bankrupt(ETH, ALICE).unwrap();
        world.price(ETH, 86);
        world.flag_bankrupt(ETH, ALICE)
    };
    assert_eq!([19, 20].map(flag_after), [Err(StalePrice), Ok(0)]);
    assert_eq!(with_stale_sol(Buy, 100, 0).flag_bankrupt(ETH, ALICE), Err(StalePrice));

    // An isolated position's own price is no other market's.
    let mut world = marked_at(880);
    world.flag_bankrupt(ETH, FAILING).unwrap();
    world.price(ETH, 1_000);
    world.wait_in_silence(31);
    assert_eq!(world.flag_bankrupt(ETH, FAILING), Err(StalePrice));
}

#[test]
fn resolution_leaves_out_a_domain_whose_fate_hangs_on_a_stale_price() {
    let mut world = with_stale_sol(Buy, 100, 17);
    world.trade(ETH, buy(DAVE.isolated(), 1, 100), &[sell(CAROL, 1, 100)]).unwrap();
    world.price(ETH, 88);
    let (resolved, closed) = world.resolve(ETH, &[ALICE, DAVE.isolated()], &[buy(CAROL, 1, 88)]).unwrap();
    assert_eq!((resolved.size, closed[0], world.size(ETH, ALICE)), (Lots(1), None, 30));
}

#[test]
fn a_position_under_a_hundredth_of_the_size_is_not_waited_for() {
    // A position's size is the larger of its cost and its notional: 3,000 for the long, and 3,450 for the short.
    let waits = |(side, eth), (entry, sol)| {
        let mut world = insured(World::where_alice_has(400), 1_000);
        world.price(SOL, entry);
        world.with_bob(ETH, order(ALICE, side, 30, 100)).unwrap();
        world.with_bob(SOL, buy(ALICE, 1, entry)).unwrap();
        world.price(ETH, eth);
        world.price(SOL, sol);
        world.take_over(ETH, ALICE, WHOLE, CAROL).err()
    };
    let expected = [None, Some(NotMostProfitable), Some(NotMostProfitable)];
    assert_eq!([(29, 29), (30, 29), (29, 30)].map(|sol| waits((Buy, 85), sol)), expected);
    assert_eq!([(34, 34), (35, 34), (34, 35)].map(|sol| waits((Sell, 115), sol)), expected);
}

/// Alice has 400 and `extra`, is long 30 ETH, and has made 200 on a future whose price is fixed.
fn awaiting_settlement(eth: u64, extra: i64) -> World {
    let mut world = insured(World::where_alice_has(400 + extra), 1_000);
    let future = world.list_dated(DAY, 100);
    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.with_bob(future, buy(ALICE, 10, 100)).unwrap();
    world.expire_at(future, 120);
    world.price(ETH, eth);
    world
}

#[test]
fn a_position_that_awaits_settlement_is_waited_for_only_in_a_bankrupt_account() {
    let takeover = |extra| awaiting_settlement(79, extra).take_over(ETH, ALICE, WHOLE, CAROL).err();
    assert_eq!([30, 29].map(takeover), [None, Some(NotMostProfitable)]);
}

#[test]
fn settlement_needs_solvency_even_with_stale_prices_a_quarter_against_it() {
    let settlement = |eth, extra| {
        let mut world = awaiting_settlement(eth, extra);
        world.wait_in_silence(31);
        world.settle(2, ALICE, WHOLE, BOB).err()
    };
    // At 96 she is worth 480 and a quarter is 720. At 60 she is worth −600 and a quarter is 450.
    assert_eq!([240, 239].map(|extra| settlement(96, extra)), [None, Some(StalePrice)]);
    assert_eq!([150, 149].map(|extra| settlement(60, extra)), [Some(StalePrice), Some(Error::Bankrupt)]);
}

#[test]
fn a_solvent_account_too_gives_up_its_most_profitable_position_first_wherever_that_stands() {
    // She is worth 1,000. Only the middle one of her positions has more profit than ETH, and is a hundredth of its size.
    let takeover = |sol| {
        let mut world = World::where_alice_has(10_000);
        let third = world.list(spec(), params(), 100);
        world.price(SOL, sol);
        for (market, size) in [(ETH, 300), (SOL, 1), (third, 100)] {
            world.with_bob(market, buy(ALICE, size, world.mark(market))).unwrap();
        }
        world.price(ETH, 90);
        world.price(third, 40);
        world.take_over(ETH, ALICE, WHOLE, CAROL).err()
    };
    assert_eq!([299, 300].map(takeover), [None, Some(NotMostProfitable)]);
}

#[test]
fn a_stale_asset_of_no_weight_raises_no_doubt() {
    let mut world = World::where_alice_has(100);
    let speck = world.list_asset(0, AssetParams { weight: Rate::ZERO, ..asset_params() }, 100);
    world.deposit_asset(ALICE, speck, 1).unwrap();
    world.wait_in_silence(31);
    assert_eq!(world.flag_bankrupt(ETH, ALICE), Err(NotBankrupt));
}
