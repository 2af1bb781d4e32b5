//! The price at which a market ends, and what a position at that price needs.

use super::*;
use ballast_engine::{oracle::OraclePrice, views::PositionView};

/// A future at 100 that expires in a day, at the mean of its last `window` seconds.
pub fn averaged_over(window: u32) -> World {
    let mut world = World::where_alice_has(1_000);
    world.list_dated(DAY, 100);
    world.guard(FUTURE, |it| it.settlement_window = window);
    world
}

/// Each price comes some seconds before expiry.
pub fn after(mut world: World, path: &[(i64, u64)]) -> World {
    for (left, price) in path {
        world.now = START + i64::from(DAY) - left;
        world.price(FUTURE, *price);
    }
    world
}

fn fixed_at(window: u32, path: &[(i64, u64)]) -> u64 {
    let world = after(averaged_over(window), path);
    assert_eq!((world.markets[FUTURE].price_fixed, world.markets[FUTURE].index.price.0), (1, world.mark(FUTURE)));
    world.mark(FUTURE)
}

#[test]
fn the_fixed_price_is_the_mean_of_the_index_over_the_window() {
    // 40 seconds at 100, 40 at 110 and 20 at 130. What comes before or after the window counts for nothing.
    for late in [0, -500] {
        assert_eq!(fixed_at(100, &[(500, 7), (200, 100), (60, 110), (20, 130), (late, 999)]), 110);
    }
    assert_eq!([fixed_at(100, &[(-1, 999)]), fixed_at(0, &[(20, 130), (0, 999)])], [100, 999]);
}

#[test]
fn the_mean_is_rounded_down_once() {
    // 3 × 100 + 2 × 101 + 2 × 106 = 714, and 712 with 105.
    assert_eq!([106, 105].map(|last| fixed_at(7, &[(4, 101), (2, last), (0, 1)])), [102, 101]);
}

#[test]
fn a_price_counts_from_when_it_was_published_and_a_first_one_for_the_time_before_it_too() {
    let mut world = after(averaged_over(100), &[(200, 100)]);
    world.wait_in_silence(200);
    world.post(FUTURE, OraclePrice { published_at: world.now - 25, ..world.stated(200) }).unwrap();
    world.price(FUTURE, 1);
    assert_eq!(world.mark(FUTURE), 125);

    let mut unpriced = averaged_over(100);
    let Market { state, safeguards, .. } = unpriced.markets[FUTURE];
    unpriced.markets[FUTURE] = Market::new(2, state.spec, params(), safeguards, START).unwrap();
    assert_eq!(after(unpriced, &[(50, 200), (25, 100), (0, 1)]).mark(FUTURE), 175);
}

#[test]
fn a_window_cannot_change_once_the_old_or_the_new_one_has_begun() {
    let change = |from, to, left| {
        let mut world = after(averaged_over(from), &[(left, 100)]);
        world.set_params(FUTURE, params(), Safeguards { settlement_window: to, ..Safeguards::default() })
    };
    assert_eq!([change(100, 50, 100), change(50, 100, 100), change(100, 100, 99)], [Ok(()); 3]);
    assert_eq!([change(100, 0, 99), change(0, 100, 99)], [Err(InvalidDuration); 2]);

    // Either clock may be the first to enter it: the oracle's, or the chain's.
    for (left_by_the_oracle, chains_lead) in [(60, -45), (105, 45)] {
        let mut world = after(averaged_over(100), &[(left_by_the_oracle, 100)]);
        world.now += chains_lead;
        let shorter = Safeguards { settlement_window: 30, ..Safeguards::default() };
        assert_eq!(world.set_params(FUTURE, params(), shorter), Err(InvalidDuration));
    }

    // A market that has had no price has counted nothing.
    let mut unpriced = after(averaged_over(0), &[(50, 100)]);
    unpriced.markets[FUTURE] =
        Market::new(2, unpriced.markets[FUTURE].spec, params(), Safeguards::default(), START).unwrap();
    unpriced.guard(FUTURE, |it| it.settlement_window = 100);
}

#[test]
fn a_position_at_a_fixed_price_needs_no_margin_and_cannot_be_taken_over_while_solvent() {
    for who in [ALICE, TRADER] {
        let mut world = averaged_over(0);
        world.with_bob(FUTURE, buy(who, 100, 100).leverage(10)).unwrap();
        world.expire_at(FUTURE, 91);
        let health = world.health(FUTURE, who);
        assert_eq!([health.initial, health.maintenance, health.required], [Atoms::ZERO; 3]);
        assert_eq!(
            (world.withdrawable(FUTURE, who), world.take_over(FUTURE, who, WHOLE, BOB)),
            (100, Err(NotLiquidatable))
        );

        world.guard(FUTURE, |it| {
            it.margin_tiers[0] =
                market::Tier { above: atoms(1), initial_margin: percent(20), maintenance_margin: percent(10) }
        });
        let view =
            PositionView::new(&world.holding(FUTURE, who), &world.markets[FUTURE], who.is_isolated, &health).unwrap();
        assert_eq!([view.liquidation_price.0, view.bankruptcy_price.0], [90_000_000_000; 2]);
    }
}

#[test]
fn a_wind_down_needs_a_stale_price_that_is_a_whole_timelock_old() {
    let after_silence = |max_price_age, seconds| {
        let mut world = World::new();
        world.configure(ETH, |params| params.max_price_age = max_price_age);
        world.wait_in_silence(seconds);
        world.wind_down(ETH)
    };
    assert_eq!([after_silence(30, TIMELOCK - 1), after_silence(DAY, DAY)], [Err(OracleAlive); 2]);
    assert_eq!([after_silence(30, TIMELOCK), after_silence(DAY, DAY + 1)], [Ok(()); 2]);
}

#[test]
fn a_dated_market_is_wound_down_at_its_last_mark() {
    let mut world = with_a_desk(rates());
    let mark = world.mark(FUTURE);
    world.wait_in_silence(TIMELOCK);
    assert_eq!([(); 2].map(|()| world.wind_down(FUTURE)), [Ok(()), Err(MarketExpired)]);
    assert_eq!((world.mark(FUTURE), mark / 10_000), (mark, 10_165));
}

#[test]
fn a_fixed_price_has_no_premium_and_never_goes_stale() {
    let mut world = World::where_alice_has(1_000);
    world.configure(ETH, |params| params.mark_band = percent(2));
    world.with_bob(ETH, buy(ALICE, 1, 102)).unwrap();
    world.wait(100);
    world.wait_in_silence(TIMELOCK);
    world.wind_down(ETH).unwrap();
    world.configure(ETH, |params| params.max_price_age = 1);
    assert_eq!((world.markets[ETH].premium, world.withdraw(ALICE, 998)), (Rate::ZERO, Ok(998)));
}

#[test]
fn a_close_with_orders_stops_at_expiry() {
    let mut world = averaged_over(0);
    world.with_bob(FUTURE, buy(ALICE, 1, 100)).unwrap();
    world.expire_at(FUTURE, 100);
    assert_eq!(world.close(FUTURE, ALICE, WHOLE, &[buy(BOB, 1, 100)]), Err(MarketExpired));
}
