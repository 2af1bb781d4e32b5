//! The premium from samples of the book.

use crate::world::*;
use ballast_engine::market::premium_sample;

const INDEX: u64 = 1_000_000;

fn name_authority(world: &mut World, last_byte: u8) {
    world.configure(ETH, |params| params.premium_authority[31] = last_byte);
}

/// The mark may be 2% from the index, and takes 100 seconds to follow.
fn sampled() -> World {
    let mut world = World::where_alice_has(RICH);
    world.price(ETH, INDEX);
    world.configure(ETH, |params| params.mark_band = percent(2));
    name_authority(&mut world, 1);
    world
}

#[test]
fn a_sample_is_how_far_the_impact_prices_lie_past_the_index() {
    let sample = |bid: Option<u64>, ask: Option<u64>| premium_sample(Price(300), bid.map(Price), ask.map(Price));
    assert_eq!([sample(Some(303), Some(310)), sample(Some(290), Some(294))], [Ok(percent(1)), Ok(percent(-2))]);
    assert_eq!([sample(Some(299), Some(301)), sample(None, None), sample(None, Some(301))], [Ok(Rate::ZERO); 3]);
    assert_eq!([sample(Some(302), None), sample(None, Some(298))], [Ok(Rate(6_666_666)), Ok(Rate(-6_666_666))]);
    assert_eq!([sample(Some(306), Some(297)), sample(Some(3_000), None)], [Ok(percent(1)), Ok(Rate(i32::MAX))]);
    assert_eq!(premium_sample(Price(0), Some(Price(1)), None), Err(StalePrice));
}

#[test]
fn a_trade_with_oneself_moves_neither_the_mark_nor_the_funding() {
    let outcome = |authority| {
        let mut world = sampled();
        name_authority(&mut world, authority);
        for who in [ALICE, BOB] {
            world.deposit(who, 1_000 * RICH).unwrap();
        }
        world.with_bob(ETH, buy(ALICE, 1_000, 1_024_000)).unwrap();
        world.wait(HOUR);
        (world.mark(ETH), world.update_funding(ETH).unwrap())
    };
    assert_eq!([0, 1].map(outcome), [(1_020_000, bps(10)), (INDEX, Rate::ZERO)]);
}

#[test]
fn a_sample_stands_for_a_minute_and_then_counts_as_zero() {
    let mark_after = |seconds| {
        let mut world = sampled();
        world.post_premium(ETH, percent(1)).unwrap();
        world.wait(seconds);
        world.mark(ETH)
    };
    assert_eq!([0, 50, 60, 100, 200].map(mark_after), [INDEX, 1_005_000, 1_006_000, 1_006_000, 1_003_000]);
}

#[test]
fn samples_are_weighted_by_the_time_for_which_they_stood() {
    // Over 50 seconds: nothing for 10, 1% for 20 and −2% for 20. A sample that is replaced at once counts for nothing.
    let mut world = sampled();
    for (seconds, premium) in [(10, 50), (0, 1), (20, -2)] {
        world.wait_in_silence(seconds);
        world.post_premium(ETH, percent(premium)).unwrap();
    }
    world.wait(20);
    assert_eq!(world.mark(ETH), 998_000);

    // The last stands for 40 more seconds, which the price update did not use up.
    world.wait(100);
    assert_eq!(world.mark(ETH), 992_000);
}

#[test]
fn funding_uses_the_intervals_mean_under_its_cap() {
    let rate_with = |premium, minutes| {
        let mut world = sampled();
        for minute in 0..60 {
            if minute < minutes {
                world.post_premium(ETH, premium).unwrap();
            }
            world.wait(if minute < 59 { 60 } else { 30 });
        }
        // The last half minute is counted by the funding update itself.
        world.wait_in_silence(30);
        (world.update_funding(ETH).unwrap(), world.mark(ETH))
    };
    assert_eq!([60, 15].map(|minutes| rate_with(bps(240), minutes).0), [bps(10), Rate(250_000)]);
    assert_eq!(rate_with(percent(-48), 60).0, percent(-1));
    assert!((980_000..980_010).contains(&rate_with(percent(-48), 60).1));
}

#[test]
fn a_sample_is_held_within_the_price_band_and_above_minus_one() {
    let stands_at = |band, premium| {
        let mut world = sampled();
        world.configure(ETH, |params| params.price_band = percent(band));
        world.post_premium(ETH, percent(premium)).unwrap()
    };
    assert_eq!([11, 9, -9, -11].map(|premium| stands_at(10, premium)), [10, 9, -9, -10].map(percent));
    assert_eq!([210, -210].map(|premium| stands_at(200, premium)), [200, -100].map(percent));
}

#[test]
fn only_a_live_market_that_names_an_authority_takes_samples() {
    let mut world = sampled();
    assert_eq!(world.post_premium(SOL, percent(1)), Err(Unauthorized));
    world.wait_in_silence(TIMELOCK);
    world.wind_down(ETH).unwrap();
    assert_eq!(world.post_premium(ETH, percent(1)), Err(MarketExpired));
}

#[test]
fn a_change_of_authority_forgets_the_samples_and_fills_from_before() {
    let outcome = |from, to| {
        let mut world = sampled();
        name_authority(&mut world, from);
        world.with_bob(ETH, buy(ALICE, 1, 1_010_000)).unwrap();
        world.post_premium(ETH, percent(1)).ok();
        world.wait_in_silence(20);
        world.post_premium(ETH, percent(1)).ok();
        name_authority(&mut world, to);
        world.wait(30);
        let mark = world.mark(ETH);
        world.wait(HOUR);
        (mark, world.update_funding(ETH).unwrap() == Rate::ZERO)
    };
    assert_eq!([outcome(0, 1), outcome(1, 0), outcome(1, 2)], [(INDEX, true); 3]);
    assert_eq!(outcome(1, 1), (1_005_000, false));

    // Nor do the seconds from before count as zeros against the new authority's samples.
    let mut world = sampled();
    world.wait_in_silence(50);
    name_authority(&mut world, 2);
    world.post_premium(ETH, percent(1)).unwrap();
    world.wait(50);
    assert_eq!(world.mark(ETH), 1_010_000);
}

#[test]
fn a_market_that_is_listed_with_an_authority_counts_from_its_listing() {
    let mut world = World::empty();
    world.list(spec(), MarketParams { premium_authority: [1; 32], funding_interval: 60, ..params() }, INDEX);
    world.post_premium(ETH, bps(1_440)).unwrap();
    world.wait(60);
    assert_eq!(world.update_funding(ETH), Ok(bps(1)));
}

#[test]
fn a_clock_that_steps_back_counts_no_second_twice() {
    let mut world = sampled();
    for (step, premium) in [(0, 1), (20, 1), (-10, 0)] {
        world.now += step;
        world.post_premium(ETH, percent(premium)).unwrap();
    }
    world.wait(40);
    assert_eq!(world.mark(ETH), 1_002_000);
}

#[test]
fn a_silence_counts_for_a_year_at_most() {
    // A minute at 100% in a year is 0.00019%, and an hour's funding a 24th of that.
    let mut world = sampled();
    world.post_premium(ETH, Rate::ONE).unwrap();
    world.wait(2 * YEAR);
    assert_eq!(world.update_funding(ETH), Ok(Rate(79)));
}
