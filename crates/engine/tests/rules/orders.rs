//! The life of a signed order: its form, its flags, its fills, and what ends it.

use crate::world::*;
use ballast_engine::order::flags;

/// Carol takes as much of a resting sell order as she can, up to `size`.
fn lift(world: &mut World, market: usize, resting: Ticket, size: u64) -> Result<u64> {
    world.trade(market, buy(CAROL, size, resting.order.price.0), &[resting]).map(|trade| trade.size.0)
}

fn with_nonce(nonce: u64) -> Ticket {
    sell(BOB, 10, 100).with(|order| order.nonce = nonce)
}

#[test]
fn an_order_of_ten_fills_six_then_four_then_nothing_as_maker_or_as_taker() {
    let mut world = World::new();
    let ten = world.sign(sell(BOB, 10, 100));
    assert_eq!([(); 3].map(|()| lift(&mut world, ETH, ten, 6)), [Ok(6), Ok(4), Err(OrderFilled)]);

    let ten = world.sign(buy(BOB, 10, 100));
    let fills = [(); 3].map(|()| world.trade(ETH, ten, &[sell(CAROL, 6, 100)]).map(|trade| trade.size.0));
    assert_eq!(fills, [Ok(6), Ok(4), Err(OrderFilled)]);
}

#[test]
fn sixty_four_orders_live_together_and_a_higher_nonce_retires_the_one_in_its_slot() {
    let mut world = World::new();
    for nonce in (1..=64).rev() {
        assert_eq!(lift(&mut world, ETH, with_nonce(nonce), 1), Ok(1));
    }
    assert_eq!(lift(&mut world, ETH, with_nonce(65), 10), Ok(10));
    assert_eq!(lift(&mut world, ETH, with_nonce(1), 10), Err(OrderCancelled));
    assert_eq!(lift(&mut world, ETH, with_nonce(2), 10), Ok(9));
}

#[test]
fn cancelling_a_retired_nonce_does_not_touch_or_revive_its_successor() {
    let mut world = World::new();
    lift(&mut world, ETH, with_nonce(65), 7).unwrap();
    world.orders(BOB).cancel(1);
    assert_eq!(lift(&mut world, ETH, with_nonce(65), 10), Ok(3));
    world.orders(BOB).cancel(65);
    assert_eq!(lift(&mut world, ETH, with_nonce(65), 1), Err(OrderCancelled));
    assert_eq!(lift(&mut world, ETH, with_nonce(129), 10), Ok(10));
}

#[test]
fn cancelling_all_voids_both_kinds_and_frees_the_highest_nonce() {
    let mut world = World::new();
    let earlier = [BOB, BOB.isolated()].map(|who| world.sign(sell(who, 1, 100)));
    world.orders(BOB).cancel(u64::MAX);
    world.orders(BOB).cancel_all();
    assert_eq!(earlier.map(|ticket| lift(&mut world, ETH, ticket, 1)), [Err(OrderCancelled); 2]);

    let in_epoch = |epoch| with_nonce(63).with(|order| order.epoch = epoch);
    assert_eq!(lift(&mut world, ETH, in_epoch(2), 1), Err(InvalidOrder));
    assert_eq!(lift(&mut world, ETH, in_epoch(1), 1), Ok(1));
}

#[test]
fn nothing_fills_in_the_last_epoch_since_it_could_never_be_voided() {
    let mut world = World::new();
    world.orders(BOB).epoch = u32::MAX - 1;
    world.orders(BOB).cancel_all();
    assert_eq!(lift(&mut world, ETH, sell(BOB, 1, 100), 1), Err(OrderCancelled));
}

/// Alice opens a long in the domain and loses it to a liquidator.
fn liquidate(world: &mut World, market: usize, who: Who) {
    let size = if who.is_isolated { 1 } else { world.cash(who) as u64 / 10 };
    world.trade(market, buy(who, size, 100), &[sell(BOB.isolated(), size, 100)]).unwrap();
    world.price(market, 94);
    world.take_over(market, who, WHOLE, DAVE.isolated()).unwrap();
    world.price(market, 100);
}

#[test]
fn a_forced_trade_voids_the_earlier_orders_of_its_domain_and_of_no_other() {
    let domains = [(ETH, ALICE), (SOL, ALICE), (ETH, ALICE.isolated()), (SOL, ALICE.isolated())];
    let still_live_after_losing = |market, who| {
        let mut world = World::where_alice_has(1_000);
        let earlier = domains.map(|(market, who)| (market, world.sign(sell(who, 1, 100))));
        liquidate(&mut world, market, who);
        assert_eq!(lift(&mut world, market, sell(who, 1, 100), 1), Ok(1), "a later order is live");
        earlier.map(|(market, ticket)| lift(&mut world, market, ticket, 1) != Err(OrderCancelled))
    };
    assert_eq!(still_live_after_losing(ETH, ALICE), [false, false, true, true]);
    assert_eq!(still_live_after_losing(ETH, ALICE.isolated()), [true, true, false, true]);
    assert_eq!(still_live_after_losing(SOL, ALICE.isolated()), [true, true, true, false]);
}

#[test]
fn a_void_order_never_revives_however_many_isolated_positions_are_lost_after_it() {
    let mut world = World::where_alice_has(1_000);
    while world.markets.len() < MARKETS {
        world.list(spec(), params(), 100);
    }
    let is_live = |world: &World, market: usize, ticket: Ticket| {
        world.account(ALICE).orders.unfilled(&ticket.order, market as u16).is_ok()
    };
    let oldest = world.sign(sell(ALICE.isolated(), 1, 100));
    // Losing one market again and again takes up one mark, so the others keep their orders.
    for market in [[0; 3].to_vec(), (0..16).collect(), vec![5; 3]].concat() {
        liquidate(&mut world, market, ALICE.isolated());
    }
    assert!(is_live(&world, 16, oldest));

    let newer = world.sign(sell(ALICE.isolated(), 1, 100));
    liquidate(&mut world, 16, ALICE.isolated());
    assert!((0..MARKETS).all(|market| !is_live(&world, market, oldest)));
    assert!((0..MARKETS).all(|market| is_live(&world, market, newer) == (market != 16)));
}

#[test]
fn a_reduce_only_order_is_cut_to_the_live_position() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE, 3, 100)).unwrap();
    assert_eq!(world.with_bob(ETH, buy(ALICE, 1, 100).flagged(flags::REDUCE_ONLY)), Err(ReduceOnly));
    let exit = world.sign(sell(ALICE, 10, 100).flagged(flags::REDUCE_ONLY));
    assert_eq!([(); 2].map(|()| lift(&mut world, ETH, exit, 10)), [Ok(3), Err(ReduceOnly)]);
}

#[test]
fn a_trigger_holds_from_its_price_onwards() {
    let triggered = |flag| {
        let order = sell(BOB, 1, 100).flagged(flag).with(|order| order.trigger = Price(95)).order;
        [94, 95, 96].map(|mark| order.is_triggered(Price(mark)))
    };
    assert_eq!(triggered(flags::TRIGGER_BELOW), [true, true, false]);
    assert_eq!(triggered(flags::TRIGGER_ABOVE), [false, true, true]);
}

#[test]
fn a_malformed_order_is_refused_with_its_fault() {
    let fives = MarketSpec { tick: Increment { digits: 5, decimals: 0 }, max_price: Price(1_000), ..spec() };
    let market = MarketState::new(0, fives, params(), START).unwrap();
    let check = |change: fn(&mut Order)| buy(BOB, 1, 100).with(change).order.check_form(&market).err();
    assert_eq!(check(|order| order.price = Price(1_000)), None);
    assert_eq!(check(|order| order.price = Price(1_005)), Some(InvalidPrice));
    assert_eq!(check(|order| order.price = Price(101)), Some(InvalidPrice));
    assert_eq!(check(|order| order.price = Price(0)), Some(InvalidPrice));
    assert_eq!(check(|order| order.size = Lots(MAX_NOTIONAL / 1_000)), None);
    assert_eq!(check(|order| order.size = Lots(MAX_NOTIONAL / 1_000 + 1)), Some(InvalidSize));
    assert_eq!(check(|order| order.reserved = 1), Some(InvalidOrder));
    assert_eq!(check(|order| order.flags = 256), Some(InvalidOrder));
    assert_eq!(check(|order| order.trigger = Price(1)), Some(InvalidOrder));
    assert_eq!(check(|order| order.flags = flags::TRIGGER_ABOVE), Some(InvalidOrder));
    assert_eq!(check(|order| (order.flags, order.trigger) = (32 + 64, Price(1))), Some(InvalidOrder));
    assert_eq!(check(|order| (order.flags, order.trigger) = (31 + 64, Price(1))), None);
}

#[test]
fn the_signed_encoding_keeps_its_size_and_its_flag_bits() {
    use flags::*;
    assert_eq!(size_of::<Order>(), 56);
    let bits = [SELL, ISOLATED, REDUCE_ONLY, POST_ONLY, FILL_OR_KILL, TRIGGER_ABOVE, TRIGGER_BELOW, PROTECTIVE, ALL];
    assert_eq!(bits, [1, 2, 4, 8, 16, 32, 64, 128, 255]);
}

#[test]
fn a_reduce_only_order_fills_no_more_than_its_own_size_and_its_leverage_does_not_matter() {
    let mut world = World::where_alice_has(1_000);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    for size in [3, 7] {
        let reducing = sell(ALICE, size, 100).flagged(flags::REDUCE_ONLY).leverage(50);
        assert_eq!(world.trade(ETH, reducing, &[buy(BOB, 10, 100)]).unwrap().size, Lots(size));
    }
}

#[test]
fn a_takers_order_must_be_well_formed_too() {
    let malformed = buy(CAROL, 1, 100).with(|order| order.reserved = 1);
    assert_eq!(World::new().with_bob(ETH, malformed), Err(InvalidOrder));
}

#[test]
fn a_submitter_may_fill_less_of_a_taker_than_it_could_but_never_more() {
    for (most, filled) in [(3, 3), (9, 5)] {
        let mut world = World::where_alice_has(1_000);
        let trade = world.trade_up_to(ETH, buy(ALICE, 5, 100), Some(most), &[sell(BOB, 20, 100)]).unwrap();
        assert_eq!(trade.size, Lots(filled));
    }
}
