use super::*;
use ballast_engine::forced::Closed;

#[test]
fn the_caller_and_the_pool_split_the_positions_value_and_what_the_makers_pay_beyond_the_mark() {
    let mut world = marked_at(940);
    let done = world.liquidate(ETH, FAILING, WHOLE, &[buy(CAROL, 10, 950)]).unwrap();
    assert_eq!(done.closed, Closed { side: Sell, size: Lots(10), paid: atoms(400), standing: Standing::default() });
    assert_eq!((world.cash(KEEPER), world.insurance(ETH), world.cash(ALICE)), (250, 250, 0));
    assert_eq!(world.position(ETH, CAROL), (10, 9_500));
}

#[test]
fn the_pool_pays_a_negative_return_or_nothing_happens() {
    let bid = [buy(CAROL, 10, 885)];
    assert_eq!(insured(marked_at(880), 149).liquidate(ETH, FAILING, WHOLE, &bid), Err(InsuranceExhausted));

    let mut world = insured(marked_at(880), 150);
    let done = world.liquidate(ETH, FAILING, WHOLE, &bid).unwrap();
    assert_eq!([done.closed.paid, done.to_pool, done.reward], [-200, -150, 0].map(atoms));
    assert_eq!((world.insurance(ETH), world.cash(ALICE)), (0, 0));
}

#[test]
fn makers_who_pay_more_than_the_deficit_turn_it_into_a_return() {
    let mut world = marked_at(880);
    world.liquidate(ETH, FAILING, WHOLE, &[buy(CAROL, 10, 903)]).unwrap();
    assert_eq!((world.cash(KEEPER), world.insurance(ETH)), (15, 15));
}

#[test]
fn only_the_makers_average_must_reach_the_mark_and_they_must_take_the_whole_size() {
    let mut world = marked_at(940);
    let mut with_second = |maker| world.liquidate(ETH, FAILING, lots(2), &[buy(CAROL, 1, 950), maker]).err();
    assert_eq!(with_second(buy(DAVE, 1, 929)), Some(PriceWorseThanMark));
    assert_eq!(with_second(buy(ALICE, 1, 950)), Some(SelfTrade));
    assert_eq!(with_second(buy(DAVE, 1, 930)), None);
    assert_eq!((world.size(ETH, FAILING), world.margin(ETH, ALICE), world.cash(KEEPER)), (8, 800, 40));
    assert_eq!(world.liquidate(ETH, FAILING, lots(9), &[]), Err(SizeExceedsPosition));
    assert_eq!(world.liquidate(ETH, FAILING, WHOLE, &[]), Err(InsufficientLiquidity));
}

#[test]
fn a_short_is_taken_over_by_sellers_at_or_below_the_mark() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, sell(ALICE, 10, 100)).unwrap();
    world.price(ETH, 106);
    assert_eq!(world.liquidate(ETH, ALICE, WHOLE, &[sell(CAROL, 10, 107)]), Err(PriceWorseThanMark));
    world.liquidate(ETH, ALICE, WHOLE, &[sell(CAROL, 10, 105)]).unwrap();
    assert_eq!((world.cash(KEEPER), world.insurance(ETH), world.cash(ALICE)), (25, 25, 0));
}

#[test]
fn makers_pay_their_fee_but_get_no_rebate_and_the_forced_side_pays_none() {
    for (maker_fee, paid) in [(bps(10), 10), (bps(-10), 0)] {
        let mut world = marked_at(940);
        world.configure(ETH, |it| (it.taker_fee, it.maker_fee, it.relayer_share) = (percent(1), maker_fee, Rate::ONE));
        world.liquidate(ETH, FAILING, lots(5), &[buy(CAROL, 5, 940)]).unwrap();
        world.resolve(ETH, &[FAILING], &[buy(CAROL, 5, 940)]).unwrap();
        assert_eq!((RICH - world.cash(CAROL), world.fees(ETH)), (paid, paid));
        assert_eq!((world.cash(KEEPER), world.insurance(ETH)), (100, 300));
    }
}

#[test]
fn many_small_liquidations_pay_the_caller_no_more_than_one_large_one() {
    let mut whole = marked_at(940);
    whole.configure(ETH, |params| params.liquidator_share = Rate::ONE);
    whole.deposit(ALICE, 3).unwrap();
    whole.add_margin(ETH, ALICE, 3).unwrap();
    let mut split = whole.clone();
    whole.liquidate(ETH, FAILING, WHOLE, &[buy(CAROL, 10, 940)]).unwrap();
    for _ in 0..10 {
        split.liquidate(ETH, FAILING, lots(1), &[buy(CAROL, 1, 940)]).unwrap();
    }
    assert_eq!([&whole, &split].map(|world| (world.cash(KEEPER), world.insurance(ETH))), [(403, 0), (400, 3)]);
}

#[test]
fn splitting_a_bankrupt_position_lets_the_caller_share_a_good_bid_while_the_pool_pays_for_the_rest() {
    let bids = [buy(CAROL, 5, 920), buy(DAVE, 5, 880)];
    let (mut whole, mut split) = (insured(marked_at(880), 1_000), insured(marked_at(880), 1_000));
    whole.liquidate(ETH, FAILING, WHOLE, &bids).unwrap();
    for bid in bids {
        split.liquidate(ETH, FAILING, lots(5), &[bid]).unwrap();
    }
    assert_eq!([&whole, &split].map(|world| (world.cash(KEEPER), world.insurance(ETH))), [(0, 1_000), (50, 950)]);
}
