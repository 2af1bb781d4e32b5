//! Liquidation with a penalty: how much it takes, what it costs, and how far below the mark its makers may be.

use super::*;

fn penalised(mut world: World) -> World {
    for market in [ETH, SOL] {
        world.guard(market, |it| it.liquidation_penalty = percent(1));
    }
    world
}

/// The lots that a liquidation with orders and a takeover close, which must be the same.
fn lots_taken(world: &World, who: Who, size: Option<Lots>) -> Result<u64> {
    let heir = [order(CAROL, world.holding(ETH, who).side(), 100_000, world.mark(ETH))];
    let with_orders = world.clone().liquidate(ETH, who, size, &heir).map(|done| done.closed.size.0);
    assert_eq!(world.clone().take_over(ETH, who, size, CAROL).map(|done| done.closed.size.0), with_orders);
    with_orders
}

/// What the domain pays, the caller's reward and the pool's gain, against bids for sizes at prices.
fn against(world: &World, who: Who, bids: &[(u64, u64)]) -> Result<[i64; 3]> {
    let side = world.holding(ETH, who).side();
    let makers: Vec<_> = bids.iter().map(|(size, price)| order(CAROL, side, *size, *price)).collect();
    let done = world.clone().liquidate(ETH, who, WHOLE, &makers)?;
    Ok([done.closed.paid, done.reward, done.to_pool].map(Atoms::get))
}

#[test]
fn long_10_at_100_on_100_and_marked_at_94_she_loses_4_992_and_pays_4_69() {
    // A lot is a thousandth of a token, and an atom a millionth.
    let mut world = World::where_alice_has(100_000_000);
    world.price(ETH, 100_000);
    for who in [BOB, CAROL] {
        world.deposit(who, 1_000_000_000).unwrap();
    }
    world.with_bob(ETH, buy(ALICE, 10_000, 100_000)).unwrap();
    world.price(ETH, 94_000);
    let outcomes = |world: &World| {
        let with_orders = world.clone().liquidate(ETH, ALICE, WHOLE, &[buy(CAROL, 10_000, 94_000)]).unwrap().closed;
        let takeover = world.clone().take_over(ETH, ALICE, WHOLE, CAROL).unwrap().closed;
        [with_orders, takeover].map(|closed| (closed.size.0, closed.paid.get()))
    };
    assert_eq!(outcomes(&world), [(10_000, 40_000_000), (10_000, 23_500_000)]);

    // (70.5 − 40) / (7.05 − 0.94) = 4.9918.
    let mut world = penalised(world);
    assert_eq!(outcomes(&world), [(4_992, 4_692_480); 2]);
    world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap();
    // 7.5% of the 5.008 that are left is 35.3064.
    assert_eq!((world.value(ETH, ALICE), world.status(ETH, ALICE)), (35_307_520, MarginCall));
}

#[test]
fn a_larger_or_absent_size_is_cut_to_what_is_needed() {
    // (750 − 400) / (75 − 9.4) = 5.3.
    let mut world = penalised(marked_at(940));
    let sizes = [WHOLE, lots(11), lots(7), lots(6), lots(5), lots(0)].map(|size| lots_taken(&world, FAILING, size));
    assert_eq!(sizes, [Ok(6), Ok(6), Ok(6), Ok(6), Ok(5), Err(InvalidSize)]);
    assert_eq!(world.liquidatable_size(ETH, FAILING), Ok(Lots(6)));

    // (705 − 400) / (70.5 − 9.4) = 4.99.
    world.configure(ETH, |params| params.isolated_on_mark = 1);
    assert_eq!(lots_taken(&world, FAILING, WHOLE), Ok(5));
}

#[test]
fn what_is_needed_is_not_overstated_by_rounding_the_penalty() {
    let mut world = World::where_alice_has(1_400);
    world.guard(ETH, |it| it.liquidation_penalty = Rate(10_050_000));
    world.price(ETH, 11);
    world.with_bob(ETH, buy(FAILING, 1_000, 11)).unwrap();
    world.add_margin(ETH, FAILING, 300).unwrap();
    world.price(ETH, 10);
    // (825 − 400) / (0.825 − 0.1005) = 586.6.
    assert_eq!(lots_taken(&world, FAILING, WHOLE), Ok(587));
}

#[test]
fn the_target_is_the_whole_domains_and_the_divisor_the_positions() {
    // Worth 170, with a target of 75 + 207: 112 / (7.5 − 1) = 17.2, which is more than her 10 ETH.
    let mut world = penalised(cross_marked_at(100, 92));
    world.deposit(ALICE, 10).unwrap();
    assert_eq!(world.take_over(ETH, ALICE, WHOLE, CAROL).unwrap().closed.size, Lots(10));
    assert_eq!(world.take_over(SOL, ALICE, WHOLE, CAROL), Err(NotLiquidatable));

    // Worth 160, with a target of 207 + 52.5: 99.5 / (6.9 − 0.92) = 16.6 of her 30 ETH.
    let mut world = penalised(World::where_alice_has(400));
    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.with_bob(SOL, buy(ALICE, 10, 100)).unwrap();
    world.deposit(ALICE, 300).unwrap();
    world.price(ETH, 92);
    world.price(SOL, 70);
    assert_eq!((world.value(ETH, ALICE), lots_taken(&world, ALICE, WHOLE)), (160, Ok(17)));
}

#[test]
fn the_whole_position_goes_if_less_than_the_smallest_order_would_remain() {
    let taken_with = |min_size| {
        let mut world = penalised(marked_at(940));
        world.guard(ETH, |it| it.min_size = Lots(min_size));
        lots_taken(&world, FAILING, WHOLE)
    };
    assert_eq!([4, 5].map(taken_with), [Ok(6), Ok(10)]);
}

#[test]
fn the_whole_position_goes_if_each_lot_costs_more_than_it_frees() {
    // A lot frees 75 and costs 4.9% of 1,600, which is 78.4.
    let mut world = World::where_alice_has(6_400);
    world.guard(ETH, |it| it.liquidation_penalty = bps(490));
    world.price(ETH, 1_000);
    world.with_bob(ETH, sell(FAILING, 10, 1_000)).unwrap();
    world.add_margin(ETH, FAILING, 5_400).unwrap();
    world.price(ETH, 1_600);
    assert_eq!(lots_taken(&world, FAILING, WHOLE), Ok(10));
    assert_eq!(against(&world, FAILING, &[(10, 1_600)]), Ok([400, 200, 200]));
}

#[test]
fn only_a_solvent_domains_size_is_cut() {
    let taken_at = |mark| lots_taken(&insured(penalised(marked_at(mark)), 1_000), FAILING, lots(11));
    assert_eq!([900, 899].map(taken_at), [Ok(10), Err(SizeExceedsPosition)]);
}

#[test]
fn makers_may_be_worse_than_the_mark_by_the_penalty_and_the_rest_of_it_is_split() {
    // Six lots at 940: the penalty is 56.4. The domain pays 57, and 56 are the makers' room and count for the reward.
    let world = penalised(marked_at(940));
    assert_eq!(against(&world, FAILING, &[(6, 940)]), Ok([57, 28, 29]));
    assert_eq!(against(&world, FAILING, &[(6, 935)]), Ok([57, 13, 14]));
    assert_eq!(against(&world, FAILING, &[(4, 931), (2, 930)]), Ok([57, 0, 1]));
    assert_eq!(against(&world, FAILING, &[(3, 931), (3, 930)]), Err(PriceWorseThanMark));

    let worst = |world: &World| [Buy, Sell].map(|side| forced::worst_liquidation_price(&world.markets[ETH], side));
    assert_eq!(worst(&world), [Ok(Price(931)), Ok(Price(949))]);
    assert_eq!(worst(&marked_at(940)), [Ok(Price(940)); 2]);
}

#[test]
fn the_pool_pays_for_slippage_beyond_what_a_losing_position_has_left() {
    // Worth 50, which is less than the penalty of 90.5.
    let world = penalised(marked_at(905));
    assert_eq!(against(&world, FAILING, &[(10, 900)]), Ok([50, 0, 0]));
    assert_eq!(against(&world, FAILING, &[(10, 897)]), Err(InsuranceExhausted));
    assert_eq!(against(&insured(world, 1_000), FAILING, &[(10, 897)]), Ok([50, 0, -30]));

    let bankrupt = insured(penalised(marked_at(880)), 1_000);
    assert_eq!(against(&bankrupt, FAILING, &[(10, 872)]), Ok([-200, 0, -280]));
    assert_eq!(against(&bankrupt, FAILING, &[(10, 871)]), Err(PriceWorseThanMark));

    // ETH has lost 10 of 400. Its share of the 10 that are left is 10 × 50 / 181, rounded up.
    let mut cross = insured(penalised(cross_marked_at(99, 87)), 1_000);
    cross.deposit(ALICE, 10).unwrap();
    assert_eq!(against(&cross, ALICE, &[(9, 98), (1, 99)]), Ok([3, 0, -6]));
}

#[test]
fn an_isolated_position_that_funding_sank_is_its_own_markets_loss() {
    let mut world = insured(penalised(marked_at(1_000)), 1_000);
    world.charge_funding(ETH, percent(11));
    assert_eq!(against(&world, FAILING, &[(10, 995)]), Ok([-100, 0, -150]));
}

#[test]
fn for_a_cross_position_without_a_loss_the_domain_pays_the_slippage_or_nobody_does() {
    // SOL has left the account 9, of which ETH's share is 3.
    let mut world = insured(penalised(cross_marked_at(100, 86)), 1_000);
    assert_eq!(against(&world, ALICE, &[(10, 100)]), Ok([0, 0, 0]));
    assert_eq!(against(&world, ALICE, &[(1, 99), (9, 100)]), Err(PriceWorseThanMark));
    world.deposit(ALICE, 29).unwrap();
    assert_eq!(against(&world, ALICE, &[(2, 99), (8, 100)]), Ok([3, 0, 1]));
    assert_eq!(against(&world, ALICE, &[(9, 99), (1, 100)]), Ok([9, 0, 0]));
    assert_eq!(against(&world, ALICE, &[(10, 99)]), Err(PriceWorseThanMark));
}

/// Alice's 30 ETH have lost 540, and her 10 lots of a future from 100 await settlement.
fn with_profit_to_come(has: i64, fixed_at: u64) -> World {
    let mut world = insured(penalised(World::where_alice_has(has)), 1_000);
    let future = world.list_dated(DAY, 100);
    world.with_bob(ETH, buy(ALICE, 30, 100)).unwrap();
    world.with_bob(future, buy(ALICE, 10, 100)).unwrap();
    world.expire_at(future, fixed_at);
    world.price(ETH, 82);
    world
}

#[test]
fn less_than_an_atom_of_profit_is_not_held_back() {
    // 22 lots leave 15 of her 411, and their share of 21 is 15.4. Of 407 they leave 11, against a share of 12.5.
    let to_pool = |has| {
        let bids = [buy(CAROL, 16, 81), buy(CAROL, 6, 82)];
        with_profit_to_come(has, 115).liquidate(ETH, ALICE, lots(22), &bids).map(|done| done.to_pool.get())
    };
    assert_eq!([411, 407].map(to_pool), [Ok(-1), Err(PriceWorseThanMark)]);
}

#[test]
fn the_pool_pays_no_slippage_for_a_domain_whose_profit_is_held_back() {
    // She is worth 60, but only through 200 of profit that awaits settlement. 24 lots use up all her cash.
    let world = with_profit_to_come(400, 120);
    assert_eq!(against(&world, ALICE, &[(24, 82)]), Ok([0, 0, 0]));
    assert_eq!(against(&world, ALICE, &[(1, 81), (23, 82)]), Err(PriceWorseThanMark));
}

#[test]
fn the_pool_pays_no_slippage_for_a_domain_with_assets() {
    // Her gold counts for 800, which the position has lost.
    let mut world = insured(penalised(World::where_alice_has(5)), 1_000);
    let gold = world.list_asset(0, asset_params(), 100);
    world.deposit_asset(ALICE, gold, 10).unwrap();
    world.with_bob(ETH, buy(ALICE, 50, 100)).unwrap();
    world.price(ETH, 84);
    assert_eq!(against(&world, ALICE, &[(5, 83), (45, 84)]), Ok([5, 0, 0]));
    assert_eq!(against(&world, ALICE, &[(6, 83), (44, 84)]), Err(AssetsRemain));
}

#[test]
fn a_takeovers_premium_is_the_least_of_the_penalty_half_the_maintenance_and_the_value() {
    let split = |penalty, mark| {
        let mut world = marked_at(mark);
        world.guard(ETH, |it| it.liquidation_penalty = percent(penalty));
        let done = world.take_over(ETH, FAILING, lots(3), CAROL).unwrap();
        [done.closed.paid, done.to_liquidator, done.to_pool].map(Atoms::get)
    };
    // Three lots: 1% is 28.2, 2.5% is 70.5, and at 905 their part of the value is 15. The liquidator gets 70%.
    assert_eq!([split(1, 940), split(4, 940), split(1, 905)], [[29, 19, 10], [71, 49, 22], [15, 10, 5]]);
}

#[test]
fn resolution_leaves_out_a_domain_that_is_worth_two_thirds_of_its_maintenance() {
    let resolved = |mut world: World, added| {
        world.deposit(ALICE, added).unwrap();
        world.add_margin(ETH, FAILING, added).unwrap();
        world.resolve(ETH, &[FAILING], &[buy(CAROL, 10, 929)]).map(|done| done.0.shares.get())
    };
    // It is worth 290 and what is added. Two thirds of 500 are 333.3, and of 450 exactly 300.
    let mut world = penalised(marked_at(929));
    assert_eq!([43, 44].map(|added| resolved(world.clone(), added)), [Ok(333), Err(NotLiquidatable)]);
    world.configure(ETH, |params| params.maintenance_margin = bps(450));
    assert_eq!([9, 10].map(|added| resolved(world.clone(), added)), [Ok(299), Err(NotLiquidatable)]);
    assert_eq!(resolved(marked_at(929), 209), Ok(499));
}

#[test]
fn a_protective_order_outlives_a_partial_liquidation_but_not_a_cancel() {
    use order::flags::{PROTECTIVE, REDUCE_ONLY};
    for who in [ALICE, FAILING] {
        let mut world = penalised(World::where_alice_has(1_000));
        world.price(ETH, 1_000);
        world.with_bob(ETH, buy(who, 10, 1_000)).unwrap();
        let [stop, plain] = [PROTECTIVE, REDUCE_ONLY].map(|flag| world.sign(sell(who, 10, 940).flagged(flag)));
        world.price(ETH, 940);
        world.take_over(ETH, who, WHOLE, CAROL).unwrap();
        let left = world.holding(ETH, who).size;

        let fill = |world: &World, ticket| world.clone().with_bob(ETH, ticket).map(|trade| trade.size);
        assert_eq!([fill(&world, stop), fill(&world, plain)], [Ok(left), Err(OrderCancelled)]);
        assert_eq!(fill(&world, buy(who, 1, 940).flagged(PROTECTIVE)), Err(ReduceOnly));
        let mut cancelled = [world.clone(), world];
        cancelled[0].orders(who).cancel(stop.order.nonce);
        cancelled[1].orders(who).cancel_all();
        assert_eq!(cancelled.map(|world| fill(&world, stop)), [Err(OrderCancelled); 2]);
    }
}

#[test]
fn with_other_positions_the_pool_pays_no_more_than_the_lots_closed_have_lost() {
    // ETH has lost 10, and gives up 3.
    let mut world = insured(cross_marked_at(99, 87), 1_000);
    world.guard(ETH, |it| it.liquidation_penalty = percent(2));
    world.deposit(ALICE, 10).unwrap();
    assert_eq!(against(&world, ALICE, &[(7, 98), (3, 97)]), Ok([3, 0, -10]));
    assert_eq!(against(&world, ALICE, &[(6, 98), (4, 97)]), Err(PriceWorseThanMark));

    // Bankrupt by 200, with losses of 300 in each market.
    let bankrupt = insured(penalised(cross_marked_at(70, 90)), 1_000);
    assert_eq!(against(&bankrupt, ALICE, &[(5, 69), (5, 70)]), Ok([-100, 0, -105]));
}

#[test]
fn so_it_does_with_a_debt_but_a_position_that_stands_alone_is_wholly_its_markets() {
    // Funding leaves 10, nothing or a debt of 10, and the position has lost 10.
    let after_funding = |rate| {
        let mut world = insured(World::where_alice_has(100), 1_000);
        world.guard(ETH, |it| it.liquidation_penalty = percent(2));
        world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
        world.charge_funding(ETH, percent(rate));
        world.price(ETH, 99);
        against(&world, ALICE, &[(5, 97), (5, 98)])
    };
    assert_eq!([9, 10, 11].map(after_funding), [Ok([0, 0, -15]), Ok([-10, 0, -25]), Err(PriceWorseThanMark)]);
}

#[test]
fn a_position_that_stands_alone_and_shows_no_loss_costs_the_pool_nothing_either() {
    // Funding has left her 5.
    let mut world = insured(penalised(World::where_alice_has(100)), 1_000);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.charge_funding(ETH, bps(950));
    assert_eq!(against(&world, ALICE, &[(5, 99), (5, 100)]), Ok([5, 0, 0]));
    assert_eq!(against(&world, ALICE, &[(6, 99), (4, 100)]), Err(PriceWorseThanMark));
}
