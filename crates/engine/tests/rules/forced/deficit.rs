//! Who bears a cross account's deficit: the markets in which it lost, each by its loss.

use super::*;
use ballast_engine::forced::Caller;

/// What others cover for a whole position: with orders, by resolution and by deleveraging.
fn covered(world: &World, market: usize) -> [i64; 3] {
    let heir = [buy(CAROL, 30, world.mark(market))];
    let with_orders = world.clone().liquidate(market, ALICE, WHOLE, &heir).unwrap().to_pool;
    let resolved = world.clone().resolve(market, &[ALICE], &heir).unwrap().0.to_pool;
    [with_orders, resolved, world.clone().deleverage(market, ALICE, WHOLE, BOB).unwrap().closed.paid]
        .map(|it| -it.get())
}

#[test]
fn a_position_without_a_loss_closes_at_the_mark_at_nobodys_cost() {
    for (eth, deficit) in [(100, 200), (105, 150)] {
        let mut world = cross_marked_at(eth, 80);
        assert_eq!(covered(&world, ETH), [0; 3]);
        assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap().closed.paid, Atoms::ZERO);
        assert_eq!(covered(&insured(world, 1_000), SOL), [deficit; 3]);
    }
}

#[test]
fn each_market_covers_the_deficit_in_proportion_to_its_loss() {
    // Losses of 100 and 600 make a deficit of 300, of which ETH's part is 42.9.
    let mut world = insured(cross_marked_at(90, 80), 1_000);
    assert_eq!(covered(&world, ETH), [42; 3]);
    assert_eq!(world.clone().deleverage(ETH, ALICE, lots(4), BOB).unwrap().from_pool, atoms(17));
    world.deleverage(ETH, ALICE, WHOLE, BOB).unwrap();
    assert_eq!(covered(&world, SOL), [258; 3]);
}

/// Funding in SOL has left a debt of 200, and that position is closed. The 10 ETH have lost 100.
fn with_a_debt_from_sol() -> World {
    let mut world = insured(cross_marked_at(100, 100), 1_000);
    world.charge_funding(SOL, percent(20));
    world.price(ETH, 90);
    assert_eq!(world.deleverage(SOL, ALICE, WHOLE, BOB).unwrap().closed.paid, Atoms::ZERO);
    world
}

#[test]
fn a_debt_is_not_covered_by_another_markets_position_and_falls_to_its_own_pool() {
    let mut world = with_a_debt_from_sol();
    assert_eq!(covered(&world, ETH), [100; 3]);
    assert_eq!(world.absorb_bad_debt(SOL, ALICE), Err(AccountNotEmpty));
    assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap().to_liquidator, atoms(-100));
    assert_eq!([ETH, SOL].map(|market| world.absorb_bad_debt(market, ALICE)), [Err(WrongMarket), Ok(atoms(200))]);
    assert!(world.account(ALICE).is_empty());
}

#[test]
fn a_last_positions_takeover_pays_the_funding_that_it_has_not_settled() {
    // SOL took her last atom, but left no debt. ETH has made 500, and owes 510.
    let mut world = World::where_alice_has(100);
    for market in [ETH, SOL] {
        world.with_bob(market, buy(ALICE, 5, 100)).unwrap();
    }
    world.price(ETH, 200);
    world.with_bob(SOL, sell(ALICE, 5, 80)).unwrap();
    world.charge_funding(ETH, percent(50));
    world.charge_funding(ETH, percent(1));
    assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap().to_liquidator, atoms(-10));
}

#[test]
fn a_takeover_pays_no_more_than_the_deficit() {
    // ETH has lost 900 against a balance of 400. One SOL, too small to wait for, has made 1 after all.
    let mut world = World::where_alice_has(400);
    world.price(SOL, 1);
    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.with_bob(SOL, buy(ALICE, 1, 1)).unwrap();
    world.price(ETH, 70);
    world.price(SOL, 21);
    assert_eq!(covered(&insured(world.clone(), 1_000), ETH), [480; 3]);
    assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap().to_liquidator, atoms(-480));
}

#[test]
fn without_the_keepers_role_deleveraging_takes_only_the_profit_on_those_lots() {
    // Alice is bankrupt by 20 a lot at 880. Carol is short 20 from `entry`.
    let borne = |caller, entry, pool, size| {
        let mut world = marked_at(880);
        world.trade(ETH, sell(CAROL, 20, entry), &[buy(DAVE, 20, entry)]).unwrap();
        world.fund_insurance(ETH, pool).ok();
        world.flag_bankrupt(ETH, FAILING).unwrap();
        world.wait(59);
        assert_eq!(world.deleverage_as(Caller::Anyone, ETH, FAILING, WHOLE, CAROL), Err(DeleverageTooEarly));
        world.wait(1);
        world.deleverage_as(caller, ETH, FAILING, lots(size), CAROL).map(|done| done.from_counterparty.get())
    };
    assert_eq!([900, 899].map(|entry| borne(Caller::Anyone, entry, 0, 10)), [Ok(200), Err(LossExceedsProfit)]);
    assert_eq!([900, 899].map(|entry| borne(Caller::Anyone, entry, 0, 1)), [Ok(20), Err(LossExceedsProfit)]);
    assert_eq!(borne(Caller::Keeper, 870, 0, 10), Ok(200));
    // A side with a loss may be closed at the mark, where the pool pays all.
    assert_eq!([200, 199].map(|pool| borne(Caller::Anyone, 870, pool, 10)), [Ok(0), Err(LossExceedsProfit)]);
}
