//! Funding: its rate, who pays it, and what happens when they cannot.

use crate::world::*;

/// Alice has bought 10 from Bob at `price`, with the index at 10,000.
fn bought_at(price: u64) -> World {
    let mut world = World::where_alice_has(RICH);
    world.price(ETH, 10_000);
    world.with_bob(ETH, buy(ALICE, 10, price)).unwrap();
    world
}

fn rate_after(world: &mut World, seconds: u32) -> Result<Rate> {
    world.wait(seconds);
    world.update_funding(ETH)
}

fn received(world: &World) -> [i64; 2] {
    [ALICE, BOB].map(|who| world.health(ETH, who).cash.get() - RICH)
}

#[test]
fn the_rate_is_the_intervals_share_of_the_daily_premium() {
    let mut world = bought_at(10_120);
    assert_eq!((rate_after(&mut world, HOUR), received(&world)), (Ok(bps(5)), [-50, 50]));
    assert_eq!(rate_after(&mut world, HOUR), Ok(Rate::ZERO), "each trade counts once");

    let mut world = bought_at(9_880);
    assert_eq!((rate_after(&mut world, HOUR), received(&world)), (Ok(bps(-5)), [50, -50]));
}

#[test]
fn interest_is_added_before_the_cap() {
    let rate = |price| {
        let mut world = bought_at(price);
        world.configure(ETH, |params| (params.funding_interest, params.funding_cap) = (bps(2), bps(10)));
        rate_after(&mut world, HOUR).unwrap()
    };
    assert_eq!([10_120, 9_880, 11_000, 9_000].map(rate), [7, -3, 10, -10].map(bps));
}

#[test]
fn funding_is_charged_on_the_mark() {
    let mut world = bought_at(10_240);
    world.configure(ETH, |params| params.mark_band = percent(2));
    assert_eq!((rate_after(&mut world, HOUR), world.mark(ETH)), (Ok(bps(10)), 10_200));
    assert_eq!(received(&world), [-102, 102]);
}

#[test]
fn it_is_due_once_an_interval_and_ten_missed_intervals_cost_one() {
    let mut world = bought_at(10_000);
    world.configure(ETH, |params| params.funding_interest = bps(1));
    assert_eq!(rate_after(&mut world, HOUR - 1), Err(FundingTooEarly));
    world.wait_in_silence(9 * HOUR);
    assert_eq!(world.update_funding(ETH), Err(StalePrice));
    assert_eq!([rate_after(&mut world, 1), rate_after(&mut world, 1)], [Ok(bps(1)), Err(FundingTooEarly)]);
    assert_eq!(received(&world), [-10, 10]);
}

#[test]
fn payers_round_up_receivers_round_down_and_the_dust_goes_to_the_fees() {
    for (rate, expected) in [(Rate(12_345), [-2, 1]), (Rate(-12_345), [1, -2])] {
        let mut world = bought_at(10_000);
        world.charge_funding(ETH, rate);
        assert_eq!((received(&world), world.fees(ETH)), (expected, 0));
        world.with_bob(ETH, sell(ALICE, 10, 10_000)).unwrap();
        assert_eq!((received(&world), world.fees(ETH), world.totals[ETH].funding_dust), (expected, 1, 0));
    }
}

#[test]
fn fractions_of_an_atom_accumulate_instead_of_being_lost() {
    let mut world = bought_at(10_000);
    for _ in 0..4 {
        world.charge_funding(ETH, Rate(75_000));
    }
    assert_eq!((world.markets[ETH].funding, received(&world)), (Funding { atoms: 3, billionths: 0 }, [-30, 30]));
}

#[test]
fn a_position_owes_nothing_for_the_time_before_it_opened_or_grew() {
    let mut world = bought_at(10_000);
    world.charge_funding(ETH, bps(1));
    world.trade(ETH, buy(ALICE, 10, 10_000), &[sell(CAROL, 10, 10_000)]).unwrap();
    world.charge_funding(ETH, bps(1));
    assert_eq!((received(&world), world.value(ETH, CAROL) - RICH), ([-30, 20], 10));
}

#[test]
fn what_the_margin_cannot_pay_is_pending_and_is_collected_first_from_what_arrives() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE.isolated(), 1, 100)).unwrap();
    world.price(ETH, 300);
    world.charge_funding(ETH, percent(4));
    let state = |world: &World| {
        let health = world.health(ETH, ALICE.isolated());
        [health.balance(), health.pending_funding(), health.value].map(Atoms::get)
    };
    assert_eq!((state(&world), world.cash(ALICE)), ([0, 2, 198], 90));
    world.add_margin(ETH, ALICE, 3).unwrap();
    assert_eq!(state(&world), [1, 0, 201]);
}

#[test]
fn pending_funding_does_not_stop_a_trade_that_adds_nothing_to_it() {
    let mut world = World::where_alice_has(100);
    world.with_bob(ETH, buy(ALICE, 10, 100)).unwrap();
    world.price(ETH, 1_000);
    world.charge_funding(ETH, percent(20));
    world.with_bob(ETH, sell(ALICE, 1, 1_000)).unwrap();
    world.with_bob(SOL, buy(ALICE, 1, 100)).unwrap();
    assert_eq!(world.cash(ALICE), -1_000);
    assert_eq!(world.with_bob(SOL, sell(ALICE, 1, 99)), Err(LossExceedsBalance));
}

#[test]
fn cumulative_funding_stops_at_the_highest_price() {
    let mut world = World::new();
    world.price(ETH, 1 << 36);
    for (rate, bound) in [(percent(50), 1 << 36), (percent(-50), -(1 << 36))] {
        (0..5).for_each(|_| world.charge_funding(ETH, rate));
        assert_eq!(world.markets[ETH].funding, Funding { atoms: bound, billionths: 0 });
    }
}

#[test]
fn no_amount_of_volume_stops_the_market_or_bends_the_premium() {
    for (index, price, rate) in [(50_000_000_000, 50_600_000_000, bps(5)), (1 << 36, 1, percent(-1))] {
        let mut world = World::where_alice_has(1 << 57);
        world.deposit(BOB, 1 << 57).unwrap();
        world.price(ETH, index);
        for side in [Buy, Sell].repeat(256) {
            world.with_bob(ETH, order(ALICE, side, 1 << 20, price)).unwrap();
        }
        assert_eq!(rate_after(&mut world, HOUR), Ok(rate));
    }
}

#[test]
fn the_premium_weighs_early_and_late_trades_alike() {
    let mut world = bought_at(10_480);
    world.with_bob(ETH, buy(ALICE, 30, 10_000)).unwrap();
    assert_eq!(rate_after(&mut world, HOUR), Ok(bps(5)));
}

#[test]
fn the_smallest_premium_is_charged_rounded_down_to_fifteen_decimals() {
    for (interval, billionths) in [(DAY, 999_990_000), (HOUR, 41_640_000)] {
        let mut world = World::where_alice_has(1 << 40);
        world.deposit(BOB, 1 << 40).unwrap();
        world.configure(ETH, |params| params.funding_interval = interval);
        world.price(ETH, 30_000_000_000);
        world.with_bob(ETH, buy(ALICE, 1, 30_000_000_001)).unwrap();
        rate_after(&mut world, interval).unwrap();
        assert_eq!(world.markets[ETH].funding, Funding { atoms: 0, billionths });
    }
}

#[test]
fn funding_times_stay_on_a_grid_however_late_a_call_is() {
    let mut world = World::new();
    world.wait(2 * HOUR + 1_000);
    world.update_funding(ETH).unwrap();
    world.wait(HOUR - 1_001);
    assert_eq!(world.update_funding(ETH), Err(FundingTooEarly));
    world.wait(1);
    assert_eq!((world.update_funding(ETH), world.markets[ETH].funded_at), (Ok(Rate::ZERO), world.now));
}

#[test]
fn the_sum_that_trades_paid_is_halved_before_it_can_wrap() {
    let mut world = World::new();
    world.totals[ETH].funding_premium = market::Premium { paid: u64::MAX - 1, at_index: 1 << 61 };
    world.with_bob(ETH, buy(CAROL, 1, 100)).unwrap();
    world.wait(HOUR);
    assert_eq!(world.update_funding(ETH), Ok(percent(1)));

    world.totals[ETH].funding_premium = market::Premium { paid: 1 << 62, at_index: 1 << 62 };
    world.with_bob(ETH, buy(CAROL, 1, 100)).unwrap();
    assert_eq!(world.totals[ETH].funding_premium.paid, (1 << 61) + 100);
}

#[test]
fn a_billionth_of_an_atom_is_not_lost() {
    let mut totals = Totals { funding_dust: 999_999_999, ..Totals::default() };
    totals.collect_dust(1).unwrap();
    assert_eq!((totals.unswept_fees, totals.funding_dust), (atoms(1), 0));
}
