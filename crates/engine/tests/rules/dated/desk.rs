//! The desk's rates and prices. The exact prices are 100.589547, 100.320379, 102.702037 and 103.016526; each rounding
//! moves them by up to an atom against the trader.

use super::*;
use ballast_engine::dated::{quote_close, quote_open, DeskOpen};

#[test]
fn the_mark_carries_the_index_at_the_mid_rates_and_converges_to_it() {
    let mut world = with_a_desk(rates());
    assert_eq!(world.mark(FUTURE), 101_657_368);
    world.wait(QUARTER / 2);
    assert_eq!(world.mark(FUTURE), 100_825_279);
    assert_eq!(world.update_funding(FUTURE), Err(NoFunding));
    world.wait(QUARTER / 2);
    assert_eq!(world.mark(FUTURE), 100_000_000);
}

#[test]
fn a_round_trip_pays_the_desk_its_spreads() {
    for (side, open, close) in [(Buy, 100_589_547, 100_320_378), (Sell, 102_702_035, 103_016_528)] {
        let mut world = opened(side, rates());
        assert_eq!((entry(&world), world.margin(FUTURE, ALICE)), (open, 50 * ONE));
        assert_eq!(world.position(FUTURE, DESK), (-world.size(FUTURE, TRADER), open));
        assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE).unwrap().notional, atoms(close));
        let cost = i64::abs(open - close);
        assert_eq!([ALICE, DESK].map(|who| world.cash(who) - 1_000 * ONE), [-cost, cost]);
    }
}

#[test]
fn a_position_can_grow_and_close_in_parts_at_the_quoted_prices() {
    let mut world = opened(Buy, rates());
    let quote = quote_open(&world.markets[FUTURE], Buy, Lots(3), atoms(150 * ONE), world.now).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 3, 150 * ONE).unwrap().notional, quote.notional);

    let quote = quote_close(&world.markets[FUTURE], world.isolated(FUTURE, ALICE), Lots(1), world.now);
    let charged = world.close_at_desk(FUTURE, ALICE, lots(1)).map(|trade| trade.notional);
    assert_eq!([quote, charged], [Ok(atoms(100_320_378)); 2]);
    assert_eq!((world.margin(FUTURE, ALICE), world.isolated(FUTURE, ALICE).earning), (150 * ONE, atoms(150 * ONE)));
}

#[test]
fn the_desk_pays_interest_only_up_to_its_cap_a_lot() {
    let mut capped = with_a_desk(DeskRates { interest_cap: Price(20 * ONE as u64), ..rates() });
    let mut free = with_a_desk(rates());
    capped.open_at_desk(FUTURE, ALICE, Buy, 2, 100 * ONE).unwrap();
    free.open_at_desk(FUTURE, ALICE, Buy, 2, 40 * ONE).unwrap();
    assert_eq!((entry(&capped), capped.isolated(FUTURE, ALICE).earning), (entry(&free), atoms(40 * ONE)));
}

#[test]
fn a_longs_margin_may_not_exceed_its_debt() {
    let mut world = with_a_desk(rates());
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 99_387_152), Err(MarginExceedsDebt));
    world.open_at_desk(FUTURE, ALICE, Buy, 1, 99_387_148).unwrap();
    world.open_at_desk(FUTURE, BOB, Sell, 1, 500 * ONE).unwrap();
}

#[test]
fn a_trade_keeps_to_its_limit_price() {
    let mut world = with_a_desk(rates());
    let open = |limit| DeskOpen { side: Buy, size: Lots(1), margin: atoms(50 * ONE), limit: Price(limit) };
    assert_eq!(world.open_at_desk_within(FUTURE, TRADER, open(100_589_546)), Err(PricesDoNotCross));
    assert_eq!(world.open_at_desk_within(FUTURE, ALICE, open(100_589_547)), Err(WrongPosition));
    world.open_at_desk_within(FUTURE, TRADER, open(100_589_547)).unwrap();
    assert_eq!(world.close_at_desk_within(FUTURE, TRADER, WHOLE, Price(100_320_379)), Err(PricesDoNotCross));
    assert_eq!(world.close_at_desk_within(FUTURE, ALICE, WHOLE, Price(0)), Err(WrongPosition));
    world.close_at_desk_within(FUTURE, TRADER, WHOLE, Price(100_320_378)).unwrap();
}

#[test]
fn both_sides_need_margin_and_the_markets_caps_apply() {
    let mut world = with_a_desk(rates());
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 0), Err(InvalidAmount));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 0, ONE), Err(InvalidSize));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 10 * ONE), Err(InsufficientMargin));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 20, 1_000 * ONE + 1), Err(InsufficientMargin));
    world.configure(FUTURE, |params| params.max_open_interest = Lots(2));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Sell, 3, 150 * ONE), Err(OpenInterestCap));

    world.withdraw(DESK, 985 * ONE).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 2, 100 * ONE), Err(InsufficientMargin));
    world.open_at_desk(FUTURE, ALICE, Buy, 1, 50 * ONE).unwrap();
    world.markets[FUTURE].reduce_only = 1;
    world.deposit(DESK, 100 * ONE).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, BOB, Buy, 1, 50 * ONE), Err(MarketReduceOnly));
    // Bob would only take the desk's place.
    world.clone().open_at_desk(FUTURE, BOB, Sell, 1, 50 * ONE).unwrap();
    world.close_at_desk(FUTURE, ALICE, WHOLE).unwrap();
}

#[test]
fn neither_side_may_start_below_maintenance() {
    let mut world = opened(Buy, rates());
    world.price(FUTURE, 54 * ONE as u64);
    assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE), Err(BelowMaintenance));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 50 * ONE), Err(BelowMaintenance));
    world.price(FUTURE, 1_050 * ONE as u64);
    assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE), Err(BelowMaintenance));
}

#[test]
fn desk_positions_and_orders_positions_do_not_mix() {
    let (mut world, price) = (opened(Buy, rates()), 101 * ONE as u64);
    assert_eq!(world.with_bob(FUTURE, sell(TRADER, 1, price)), Err(DeskPosition));
    assert_eq!(world.trade(FUTURE, buy(BOB, 1, price), &[sell(TRADER, 1, price)]), Err(DeskPosition));
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Sell, 1, 50 * ONE), Err(WrongSide));

    world.trade(FUTURE, buy(BOB.isolated(), 1, price), &[sell(DESK, 1, price)]).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, BOB, Buy, 1, 50 * ONE), Err(NotDeskPosition));
    assert_eq!(world.close_at_desk(FUTURE, BOB, WHOLE), Err(NotDeskPosition));
    world.price(FUTURE, 90 * ONE as u64);
    assert_eq!(world.take_over(FUTURE, BOB.isolated(), WHOLE, TRADER), Err(DeskPosition));
}

#[test]
fn an_entry_or_exit_price_stays_within_the_markets_highest() {
    let mut world = opened(Sell, DeskRates { base_lend: Rate::ZERO, ..rates() });
    world.price(FUTURE, 1 << 36);
    assert_eq!(world.close_at_desk(FUTURE, ALICE, WHOLE), Err(PriceOutOfRange));
    assert_eq!(world.open_at_desk(FUTURE, BOB, Buy, 1, ONE), Err(PriceOutOfRange));
    world.price(FUTURE, 1);
    assert_eq!(world.open_at_desk(FUTURE, BOB, Sell, 1, 1), Err(PriceOutOfRange));
}

#[test]
fn rates_stay_within_the_markets_bounds_and_lend_at_most_at_the_borrow_rate() {
    let mut world = with_a_desk(rates());
    world.configure(FUTURE, |params| params.desk_max_rate = bps(1_010));
    let bad = [
        DeskRates { base_lend: bps(311), ..rates() },
        DeskRates { base_lend: Rate(-1), ..rates() },
        DeskRates { base_borrow: bps(1_011), ..rates() },
        DeskRates { quote_lend: bps(1_011), ..rates() },
        DeskRates { quote_borrow: bps(1_011), ..rates() },
        DeskRates { spread: bps(501), ..rates() },
        DeskRates { padding: 1, ..rates() },
    ];
    assert_eq!(bad.map(|rates| world.post_rates(FUTURE, rates)), [Err(InvalidRates); 7]);
    world.post_rates(FUTURE, DeskRates { quote_lend: bps(1_010), spread: bps(500), ..rates() }).unwrap();
    assert_eq!(world.post_rates(ETH, rates()), Err(NotDated));
    assert_eq!(world.open_at_desk(ETH, ALICE, Buy, 1, 50), Err(NotDated));
}

#[test]
fn rates_go_stale_with_age_or_when_new_bounds_exclude_them() {
    let mut world = opened(Buy, rates());
    world.wait(HOUR);
    world.configure(FUTURE, |params| params.desk_max_rate = bps(1_010));
    world.clone().close_at_desk(FUTURE, ALICE, WHOLE).unwrap();

    let mut tightened = world.clone();
    tightened.configure(FUTURE, |params| params.desk_max_rate = percent(10));
    world.wait(1);
    assert_eq!([world, tightened].map(|mut it| it.close_at_desk(FUTURE, ALICE, WHOLE)), [Err(StaleRates); 2]);
}

#[test]
fn a_partial_close_takes_its_part_of_the_earning_margin_rounded_down() {
    let mut world = World::where_alice_has(100);
    world.list_dated(YEAR, 100);
    let doubling =
        DeskRates { quote_lend: Rate::ONE, quote_borrow: Rate::ONE, interest_cap: Price(100), ..DeskRates::default() };
    world.post_rates(FUTURE, doubling).unwrap();
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 3, 100).unwrap().notional, atoms(501));
    // The spot price, and 49.65% of a debt of 334 − 66.
    world.post_rates(FUTURE, DeskRates { quote_lend: bps(9_860), ..doubling }).unwrap();
    assert_eq!(world.close_at_desk(FUTURE, ALICE, lots(2)).unwrap().notional, atoms(200 + 133));
    assert_eq!(world.isolated(FUTURE, ALICE).earning, atoms(34));
}

#[test]
fn neither_the_mark_nor_a_closing_price_falls_below_the_lowest_price() {
    let mut world = opened(Buy, DeskRates { base_borrow: Rate::ONE, ..rates() });
    world.price(FUTURE, 1);
    assert_eq!(world.mark(FUTURE), 1);

    // Rounding in partial closes can leave a debt of −1.
    let mut position = *world.isolated(FUTURE, ALICE);
    position.earning = atoms(entry(&world) + 1);
    assert_eq!(quote_close(&world.markets[FUTURE], &position, Lots(1), world.now), Ok(Atoms::ZERO));
}

#[test]
fn there_is_no_quote_for_closing_more_than_is_held() {
    let world = opened(Buy, rates());
    let quote = dated::quote_close(&world.markets[FUTURE], world.isolated(FUTURE, TRADER), Lots(2), world.now);
    assert_eq!((quote, world.holding(FUTURE, TRADER).at_desk), (Err(SizeExceedsPosition), 1));
}

#[test]
fn the_bounds_on_a_quote_include_their_ends() {
    let mut world = with_a_desk(DeskRates { interest_cap: Price(u64::MAX), ..DeskRates::default() });
    world.markets[FUTURE].spec.max_price = Price(100 * ONE as u64);
    assert_eq!(world.open_at_desk(FUTURE, ALICE, Buy, 1, 100 * ONE + 1), Err(MarginExceedsDebt));
    world.open_at_desk(FUTURE, ALICE, Buy, 1, 100 * ONE).unwrap();
    world.close_at_desk(FUTURE, ALICE, WHOLE).unwrap();
}

#[test]
fn a_margin_above_every_notional_is_out_of_range_and_no_overflow() {
    let (world, most) = (with_a_desk(rates()), MAX_NOTIONAL as i64);
    let quote = |margin| quote_open(&world.markets[FUTURE], Buy, Lots(1), atoms(margin), world.now).err();
    assert_eq!([most, most + 1].map(quote), [Some(MarginExceedsDebt), Some(PriceOutOfRange)]);
}
