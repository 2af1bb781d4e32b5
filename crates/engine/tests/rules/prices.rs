//! Which oracle prices are accepted, and the mark that follows from the index and the trades.

use crate::world::*;
use ballast_engine::oracle::OraclePrice;

#[test]
fn a_price_must_be_positive_confident_in_range_and_in_time() {
    let mut world = World::new();
    world.wait_in_silence(10);
    let good = world.stated(1_000);
    let mut post = |stated| world.post(ETH, stated).err();
    assert_eq!(post(OraclePrice { price: 0, ..good }), Some(PriceOutOfRange));
    assert_eq!(post(OraclePrice { price: 0, confidence: 1, ..good }), Some(PriceOutOfRange));
    assert_eq!(post(OraclePrice { price: -1_000, ..good }), Some(PriceOutOfRange));
    assert_eq!(post(OraclePrice { price: (1 << 36) + 1, ..good }), Some(PriceOutOfRange));
    for exponent in [i32::MIN, -19, -4, 18, 19, i32::MAX] {
        assert_eq!(post(OraclePrice { exponent, ..good }), Some(PriceOutOfRange));
    }
    assert_eq!(post(OraclePrice { confidence: 21, ..good }), Some(ConfidenceTooWide));
    assert_eq!(post(OraclePrice { price: 1_049, confidence: 21, ..good }), Some(ConfidenceTooWide));
    assert_eq!(post(OraclePrice { published_at: START + 10 + 61, ..good }), Some(PriceFromFuture));
    assert_eq!(post(OraclePrice { confidence: 20, ..good }), None);
    assert_eq!(post(OraclePrice { published_at: START + 9, ..good }), Some(PriceGoesBack));
    assert_eq!(post(OraclePrice { price: 1 << 36, ..good }), None);
}

#[test]
fn an_oracle_price_becomes_atoms_a_lot_rounded_down() {
    let mut world = World::empty();
    let lot = Increment { digits: 25, decimals: 3 };
    let market = world.list(MarketSpec { lot, quote_decimals: 6, ..spec() }, params(), 1);
    let mut index_of = |price, exponent| {
        world.post(market, OraclePrice { price, exponent, ..world.stated(0) }).unwrap();
        world.markets[market].index.price.0
    };
    assert_eq!(index_of(14_025_123_459, -8), 3_506_280);
    assert_eq!(index_of(140_251, -3), 3_506_275);
    assert_eq!(index_of(14, 1), 3_500_000);
}

#[test]
fn a_price_ages_from_when_it_was_published_and_a_new_limit_applies_at_once() {
    let mut world = World::new();
    world.wait_in_silence(100);
    world.post(ETH, OraclePrice { published_at: START + 60, ..world.stated(100) }).unwrap();
    assert_eq!(world.with_bob(ETH, buy(CAROL, 1, 100)), Err(StalePrice));
    world.configure(ETH, |params| params.max_price_age = 40);
    world.with_bob(ETH, buy(CAROL, 1, 100)).unwrap();
}

#[test]
fn a_market_that_never_had_a_price_is_stale_at_any_time() {
    let market = MarketState::new(0, spec(), params(), 0).unwrap();
    assert_eq!([0, START].map(|now| market.ensure_trading(now)), [Err(StalePrice); 2]);
}

/// The index is 10,000, and the mark may be 2% from it over a window of 100 seconds. One lot has traded at `price`.
fn traded_at(price: u64) -> World {
    let mut world = World::new();
    world.configure(ETH, |params| params.mark_band = percent(2));
    world.price(ETH, 10_000);
    world.with_bob(ETH, buy(CAROL, 1, price)).unwrap();
    world
}

fn mark_after(world: &mut World, seconds: u32) -> u64 {
    world.wait(seconds);
    world.mark(ETH)
}

#[test]
fn the_mark_moves_towards_the_trades_by_the_share_of_the_window_and_decays_without_them() {
    let marks = |price| {
        let mut world = traded_at(price);
        [0, 25, 0, 50, 100].map(|seconds| mark_after(&mut world, seconds))
    };
    assert_eq!(marks(10_100), [10_000, 10_025, 10_025, 10_012, 10_000]);
    assert_eq!(marks(9_900), [10_000, 9_975, 9_975, 9_988, 10_000]);
}

#[test]
fn the_premium_is_weighted_by_size_and_held_within_the_band() {
    let mut world = traded_at(10_400);
    world.with_bob(ETH, buy(CAROL, 3, 10_000)).unwrap();
    assert_eq!(mark_after(&mut world, 100), 10_100);
    assert_eq!(mark_after(&mut traded_at(15_000), 50), 10_100);
    assert_eq!(mark_after(&mut traded_at(5_000), 500), 9_800);
}

#[test]
fn a_premium_decays_to_exactly_nothing_from_either_side() {
    for price in [9_999, 10_001] {
        let mut world = traded_at(price);
        for _ in 0..20 {
            world.wait(50);
        }
        assert_eq!(world.markets[ETH].premium, Rate::ZERO);
    }
}

#[test]
fn a_narrower_band_binds_the_premium_already_there() {
    let mut world = traded_at(10_200);
    world.wait(100);
    world.configure(ETH, |params| params.mark_band = percent(1));
    assert_eq!(mark_after(&mut world, 0), 10_100);
}

#[test]
fn trades_from_before_an_outage_of_more_than_an_hour_are_forgotten() {
    assert_eq!(mark_after(&mut traded_at(10_100), HOUR), 10_100);
    assert_eq!(mark_after(&mut traded_at(10_100), HOUR + 1), 10_000);
}

#[test]
fn the_mark_never_passes_the_highest_price() {
    let mut world = traded_at(10_200);
    world.wait(100);
    world.price(ETH, 1 << 36);
    assert_eq!(world.mark(ETH), 1 << 36);
}

#[test]
fn a_clock_that_steps_back_moves_no_premium() {
    let mut world = traded_at(10_100);
    let first = world.stated(10_000);
    world.wait_in_silence(50);
    world.post(ETH, first).unwrap();
    world.now -= 10;
    world.post(ETH, first).unwrap();
    assert_eq!(world.mark(ETH), 10_050);
}

#[test]
fn the_price_band_rounds_inwards() {
    let mut world = World::new();
    world.configure(ETH, |params| params.price_band = bps(190));
    assert_eq!(
        [98, 99, 101, 102].map(|it| world.markets[ETH].is_within_band(Price(it)).unwrap()),
        [false, true, true, false]
    );
}

#[test]
fn a_market_is_found_by_its_id_wherever_it_stands_in_the_list() {
    let [first, sharing_its_place, absent] = [1, 33, 65];
    assert_eq!([first, sharing_its_place, absent, 31].map(Prices::place_of), [1, 1, 1, 31]);
    let markets = [sharing_its_place, first].map(|id| MarketState { id, ..MarketState::default() });
    let markets = markets.map(Market::from);
    let prices = Prices { markets: &markets.each_ref(), assets: &[], now: START };
    let found = [first, sharing_its_place, absent].map(|id| prices.market(id).map(|market| market.id));
    assert_eq!(found, [Ok(first), Ok(sharing_its_place), Err(MissingMarket)]);
}

#[test]
fn a_price_that_is_not_newer_changes_nothing_so_two_cannot_be_alternated() {
    let mut world = World::new();
    let gold = world.list_asset(0, asset_params(), 100);
    world.wait_in_silence(1);
    for (price, micros, in_use) in [(1, 5, 1), (102, 5, 1), (103, 4, 1), (104, 999_999, 104), (1, 5, 104)] {
        let stated = world.stated(price);
        world.post_at(ETH, stated, micros).unwrap();
        world.assets[gold].update_price(&stated, micros, world.now).unwrap();
        assert_eq!((world.mark(ETH), world.assets[gold].feed.price.0), (in_use, in_use));
    }
    assert_eq!(world.post_at(ETH, world.stated(105), 1_000_000), Err(PriceFromFuture));
    world.wait_in_silence(1);
    world.post_at(ETH, world.stated(105), 0).unwrap();
    assert_eq!(world.mark(ETH), 105);
}

#[test]
fn one_second_moves_the_mark_and_without_trades_it_is_exactly_the_index() {
    const INDEX: u64 = 10_000_000_000;
    let mut world = World::where_alice_has(INDEX as i64);
    world.deposit(BOB, INDEX as i64).unwrap();
    world.configure(ETH, |params| (params.mark_band, params.mark_window) = (percent(2), 1));
    world.price(ETH, INDEX);
    world.with_bob(ETH, buy(ALICE, 1, INDEX + 100)).unwrap();
    let marks = [1, 1, HOUR + 1].map(|seconds| {
        world.wait(seconds);
        world.mark(ETH)
    });
    assert_eq!(marks, [INDEX + 100, INDEX, INDEX]);
}

#[test]
fn a_price_from_ahead_of_a_lagging_clock_counts_and_ages_from_now() {
    let mut world = World::new();
    world.post(ETH, OraclePrice { published_at: START + 60, ..world.stated(105) }).unwrap();
    let (index, age) = (world.markets[ETH].index, world.markets[ETH].params.max_price_age);
    assert_eq!((index.price.0, index.published_at, index.fresh_until), (105, START + 60, START + i64::from(age)));
}
