//! One taker against makers: sequence, prices, skips, fees and a market's caps.

use crate::world::*;
use ballast_engine::{
    order::flags,
    sweep::{MakerFill, Offer},
    trade::Close,
};

fn fills(world: &World) -> Vec<MakerFill> {
    world.offers.iter().filter_map(|offer| if let Offer::Filled(fill) = offer { Some(*fill) } else { None }).collect()
}

#[test]
fn makers_fill_in_sequence_each_at_its_own_price_and_the_taker_at_their_average() {
    let mut world = World::where_alice_has(1_000);
    let makers = [sell(BOB, 2, 101), sell(CAROL, 1, 98), sell(BOB, 9, 99), sell(DAVE, 1, 500)];
    let trade = world.trade(ETH, buy(ALICE, 5, 101), &makers).unwrap();
    assert_eq!((trade.side, trade.size, trade.notional), (Buy, Lots(5), atoms(498)));
    assert_eq!([ALICE, BOB, CAROL].map(|who| world.position(ETH, who)), [(5, 498), (-4, 400), (-1, 98)]);
    assert_eq!(world.offers[3], Offer::Unneeded);
}

#[test]
fn a_maker_that_should_not_have_been_submitted_fails_the_whole_match() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.price_band = percent(10));
    let mut after_a_good_one = |limit, bad| world.trade(ETH, buy(ALICE, 2, limit), &[sell(CAROL, 1, 100), bad]).err();
    assert_eq!(after_a_good_one(100, sell(BOB, 1, 101)), Some(PricesDoNotCross));
    assert_eq!(after_a_good_one(200, sell(BOB, 1, 111)), Some(OutsidePriceBand));
    assert_eq!(after_a_good_one(200, sell(BOB, 1, 89)), Some(OutsidePriceBand));
    assert_eq!(after_a_good_one(100, buy(BOB, 1, 100)), Some(WrongSide));
    assert_eq!(after_a_good_one(100, sell(BOB, 0, 100)), Some(InvalidSize));
    assert_eq!(after_a_good_one(100, sell(BOB, 1, 100).flagged(flags::ISOLATED)), Some(WrongPosition));
    assert_eq!(after_a_good_one(110, sell(BOB, 1, 110)), None);
    assert_eq!(after_a_good_one(100, sell(BOB, 1, 90)), None);
    assert_eq!(world.trade(ETH, sell(ALICE, 1, 100), &[buy(BOB, 1, 99)]), Err(PricesDoNotCross));
}

#[test]
fn a_maker_that_cannot_fill_is_skipped_with_its_reason() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.maker_fee = bps(1));
    let (one, now) = (sell(BOB, 1, 100), world.now as u32);
    let (cancelled, spent) = (world.sign(one), world.sign(one));
    world.orders(BOB).cancel(cancelled.order.nonce);
    world.trade(ETH, buy(DAVE, 1, 100), &[spent]).unwrap();

    let skips = [
        (one.with(|order| order.expiry = now - 1), OrderExpired),
        (cancelled, OrderCancelled),
        (spent, OrderFilled),
        (sell(ALICE.isolated(), 1, 100), SelfTrade),
        (one.flagged(flags::REDUCE_ONLY), ReduceOnly),
        (one.flagged(flags::TRIGGER_ABOVE).with(|order| order.trigger = Price(101)), TriggerNotMet),
        (one.with(|order| order.max_fee = Rate::ZERO), FeeAboveLimit),
        (sell(BOB, 3, 100).flagged(flags::FILL_OR_KILL), InsufficientLiquidity),
        (sell(NEWCOMER, 1, 100), LossExceedsBalance),
    ];
    let mut makers = skips.map(|(ticket, _)| ticket).to_vec();
    assert_eq!(world.trade(ETH, buy(ALICE, 2, 100), &makers), Err(OrderExpired));
    makers.push(sell(CAROL, 1, 100).flagged(flags::FILL_OR_KILL).with(|order| order.expiry = now));
    assert_eq!(world.trade(ETH, buy(ALICE, 2, 100), &makers).unwrap().size, Lots(1));
    assert_eq!(world.offers[..skips.len()], skips.map(|(_, reason)| Offer::Skipped(reason)));
}

#[test]
fn one_account_making_several_orders_is_checked_at_each() {
    let mut world = World::where_alice_has(20);
    world.trade(ETH, buy(BOB, 3, 100), &[sell(ALICE, 1, 100); 3]).unwrap();
    assert_eq!((world.size(ETH, ALICE), world.offers[2]), (-2, Offer::Skipped(InsufficientMargin)));
}

#[test]
fn a_match_must_fill_something_and_a_fill_or_kill_order_everything() {
    let mut world = World::where_alice_has(1_000);
    let all_or_nothing = buy(ALICE, 2, 100).flagged(flags::FILL_OR_KILL);
    assert_eq!(world.trade(ETH, buy(ALICE, 2, 100), &[]), Err(InsufficientLiquidity));
    assert_eq!(world.trade(ETH, all_or_nothing, &[sell(BOB, 1, 100)]), Err(InsufficientLiquidity));
    world.trade(ETH, all_or_nothing, &[sell(BOB, 1, 100), sell(CAROL, 1, 100)]).unwrap();
}

#[test]
fn a_post_only_order_makes_but_never_takes() {
    let mut world = World::where_alice_has(1_000);
    let passive = buy(ALICE, 1, 100).flagged(flags::POST_ONLY);
    assert_eq!(world.with_bob(ETH, passive), Err(PostOnly));
    world.trade(ETH, sell(BOB, 1, 100), &[passive]).unwrap();
}

#[test]
fn a_close_hands_over_its_whole_size_within_its_limits_or_nothing() {
    let mut world = World::where_alice_has(1_000);
    assert_eq!(world.close(ETH, ALICE, WHOLE, &[]), Err(NoPosition));
    world.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    world.configure(ETH, |params| params.taker_fee = percent(1));
    let bid = [buy(CAROL, 4, 100)];
    assert_eq!(world.close(ETH, ALICE, WHOLE, &bid), Err(InsufficientLiquidity));
    assert_eq!(world.close(ETH, ALICE, lots(6), &bid), Err(SizeExceedsPosition));
    assert_eq!(world.close(ETH, ALICE, lots(0), &bid), Err(InvalidSize));

    let close = Close { size: lots(4), limit: Price(100), max_fee: percent(1) };
    assert_eq!(world.close_within(ETH, ALICE, Close { limit: Price(101), ..close }, &bid), Err(PricesDoNotCross));
    assert_eq!(world.close_within(ETH, ALICE, Close { max_fee: bps(99), ..close }, &bid), Err(FeeAboveLimit));
    world.close_within(ETH, ALICE, close, &bid).unwrap();
    assert_eq!((world.size(ETH, ALICE), world.cash(ALICE), world.size(ETH, CAROL)), (1, 996, 4));
}

/// Takers pay 0.1%, makers get 0.01%, and the relayer has 40% of the rest.
fn with_fees() -> World {
    let mut world = World::where_alice_has(RICH);
    world.configure(ETH, |params| {
        (params.taker_fee, params.maker_fee, params.relayer_share) = (bps(10), bps(-1), percent(40));
        params.sweep_share = percent(25);
    });
    world
}

#[test]
fn fees_round_up_and_rebates_and_the_relayers_share_down() {
    let mut world = with_fees();
    let trade = world.trade(ETH, buy(ALICE, 1_234, 100), &[sell(BOB, 1_001, 100), sell(CAROL, 233, 100)]).unwrap();
    let fees: Vec<_> = fills(&world).iter().map(|fill| (fill.taker_fee.get(), fill.maker_fee.get())).collect();
    assert_eq!(fees, [(101, -10), (23, -2)]);
    assert_eq!([ALICE, BOB, CAROL].map(|who| world.cash(who) - RICH), [-124, 10, 2]);
    assert_eq!((trade.relayer_fee, world.cash(RELAYER), world.fees(ETH)), (atoms(44), 44, 68));
}

#[test]
fn many_small_fills_never_pay_less_than_one_large_one() {
    let (mut split, mut whole) = (with_fees(), with_fees());
    whole.with_bob(ETH, buy(ALICE, 200, 100)).unwrap();
    for _ in 0..40 {
        split.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    }
    let gains = |world: &World| [world.cash(ALICE) - RICH, world.cash(BOB) - RICH, world.cash(RELAYER)];
    assert_eq!((gains(&whole), gains(&split)), ([-20, 2, 7], [-40, 0, 0]));
}

#[test]
fn no_fee_exceeds_the_signed_limit() {
    let mut world = with_fees();
    let accepting = |ticket: Ticket, rate| ticket.with(|order| order.max_fee = rate);
    let (taker, maker) = (accepting(buy(ALICE, 1, 100), bps(10)), accepting(sell(BOB, 1, 100), bps(-1)));
    assert_eq!(world.trade(ETH, accepting(taker, bps(9)), &[maker]), Err(FeeAboveLimit));
    assert_eq!(world.trade(ETH, taker, &[accepting(maker, bps(-2))]), Err(FeeAboveLimit));
    world.trade(ETH, taker, &[maker]).unwrap();
}

#[test]
fn fees_can_be_withdrawn_only_after_insurance_has_had_its_share_once() {
    let mut world = with_fees();
    world.with_bob(ETH, buy(ALICE, 1_000, 100)).unwrap();
    assert_eq!((world.fees(ETH), world.withdraw_fees(ETH, 1)), (54, Err(InsufficientFees)));
    assert_eq!([world.sweep_fees(ETH), world.sweep_fees(ETH)], [Ok(atoms(14)), Ok(Atoms::ZERO)]);
    assert_eq!(world.withdraw_fees(ETH, 41), Err(InsufficientFees));
    world.withdraw_fees(ETH, 40).unwrap();
    assert_eq!((world.fees(ETH), world.insurance(ETH)), (0, 14));
}

#[test]
fn open_interest_may_stay_above_its_cap_but_not_rise_past_it() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.max_open_interest = Lots(5));
    world.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    assert_eq!(world.with_bob(ETH, buy(CAROL, 1, 100)), Err(OpenInterestCap));

    world.configure(ETH, |params| params.max_open_interest = Lots(1));
    world.trade(ETH, sell(ALICE, 2, 100), &[buy(CAROL, 2, 100)]).unwrap();
    world.with_bob(ETH, sell(ALICE, 1, 100)).unwrap();
    assert_eq!(world.totals[ETH].open_interest, Lots(4));
}

#[test]
fn a_reduce_only_market_refuses_only_a_trade_that_raises_open_interest() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE, 5, 100)).unwrap();
    world.markets[ETH].reduce_only = 1;
    assert_eq!(world.with_bob(ETH, buy(CAROL, 1, 100)), Err(MarketReduceOnly));
    world.clone().with_bob(ETH, sell(CAROL, 1, 100)).unwrap();
    world.clone().close(ETH, ALICE, WHOLE, &[buy(CAROL, 5, 100)]).unwrap();
    // Both flip. It is the whole trade that counts, however its makers divide it.
    assert_eq!(world.with_bob(ETH, sell(ALICE, 11, 100)), Err(MarketReduceOnly));
    world.trade(ETH, sell(ALICE, 10, 100), &[buy(CAROL, 5, 100), buy(BOB, 5, 100)]).unwrap();
}
