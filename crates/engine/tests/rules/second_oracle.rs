//! When a second oracle stands in, and when it disputes the first.

use crate::world::*;
use ballast_engine::{
    market::{restrictions, Holds, Pricing, SecondFeed, SecondParams, Trail, Witness},
    oracle::OraclePrice,
};

const PARAMS: SecondParams = SecondParams { band: Rate::percent(2), max_price_age: 90, silence: 10 };

/// A market at 1,000 since the start, whose prices last 2 seconds. Times are in seconds after the start.
struct Two {
    market: Market,
    totals: Totals,
    trail: Trail,
    second: SecondFeed,
    witness: Witness,
}

impl Two {
    fn new(params: SecondParams) -> Self {
        let mut world = World::empty();
        world.list(spec(), MarketParams { max_price_age: 2, ..crate::world::params() }, 1_000);
        let second = SecondFeed { params, ..SecondFeed::default() };
        let (market, totals, trail) = (world.markets[ETH], world.totals[ETH], world.trails[ETH]);
        let mut two = Self { market, totals, trail, second, witness: Witness::default() };
        two.witness = two.at(0, |pricing, _, _| pricing.set_second_oracle(Some(params))).unwrap();
        two
    }

    fn at<T>(&mut self, now: i64, act: impl FnOnce(&mut Pricing, &mut SecondFeed, &mut Witness) -> T) -> T {
        let Self { market, totals, trail, second, witness } = self;
        act(&mut Pricing { market, totals, trail, now: START + now }, second, witness)
    }

    fn first(&mut self, now: i64, published: i64, price: i64) {
        self.at(now, |pricing, _, witness| pricing.update_first_price(&stated(published, price), 0, witness)).unwrap();
    }

    fn second(&mut self, now: i64, published: i64, price: i64) {
        let stated = stated(published, price);
        self.at(now, |pricing, second, witness| pricing.update_second_price(&stated, 0, second, witness)).unwrap();
    }

    /// Its price, its time, its last fresh second, and whether it is the second oracle's.
    fn index(&self) -> (u64, i64, i64, bool) {
        let index = self.market.index;
        (index.price.0, index.published_at - START, index.fresh_until - START, self.witness.stands_in)
    }

    /// Whether they disagree, and whether longs and shorts are held.
    fn state(&self, now: i64) -> (bool, bool, bool) {
        let is_held = |side| self.market.watch.holds.is_held(side, START + now);
        (self.market.oracles_disagree(), is_held(Buy), is_held(Sell))
    }
}

fn stated(published: i64, price: i64) -> OraclePrice {
    OraclePrice { price, confidence: 0, exponent: 0, published_at: START + published }
}

const CALM: (bool, bool, bool) = (false, false, false);

#[test]
fn past_the_band_the_side_that_the_index_favours_is_held_for_as_long_as_the_index_lasts() {
    for (second, state) in [(980, CALM), (1_020, CALM), (979, (true, true, false)), (1_021, (true, false, true))] {
        let mut two = Two::new(PARAMS);
        two.second(0, 0, second);
        assert_eq!((two.state(2), two.state(3), two.index()), (state, (state.0, false, false), (1_000, 0, 2, false)));
    }
}

#[test]
fn a_dispute_ends_when_they_agree_or_the_second_price_is_stale() {
    let mut two = Two::new(PARAMS);
    two.second(0, 0, 900);
    two.first(1, 1, 910);
    assert_eq!(two.state(1), CALM);
    two.first(90, 90, 1_000);
    assert_eq!(two.state(90), (true, true, false));
    two.first(91, 91, 1_000);
    assert_eq!(two.state(91), CALM);

    // A stale index begins no dispute: nothing trades on it.
    two.second(94, 94, 900);
    assert_eq!(two.state(94), CALM);
}

#[test]
fn the_end_of_a_dispute_leaves_a_gaps_hold_and_the_guardians_switch() {
    let mut two = Two::new(PARAMS);
    two.market.safeguards.gap_hold = 30;
    two.market.restrict(restrictions::BY_ADMIN, true);
    two.second(0, 0, 1_000);
    two.first(1, 1, 800);
    assert_eq!(two.market.reduce_only, 3);
    two.second(1, 1, 800);
    assert_eq!(two.market.reduce_only, restrictions::BY_ADMIN);
    assert_eq!(two.market.watch.holds, Holds { longs_until: 0, shorts_until: START as u32 + 31 });
    assert_eq!(two.market.refusal_of_risk(GapHold), GapHold);
}

#[test]
fn a_dispute_frees_the_side_that_it_held_and_holds_no_other() {
    for (wrong, held) in
        [(900, Holds { longs_until: 1, shorts_until: 0 }), (1_100, Holds { longs_until: 0, shorts_until: 1 })]
    {
        let mut two = Two::new(PARAMS);
        two.second(0, 0, wrong);
        assert_eq!(two.market.refusal_of_risk(GapHold), OraclesDisagree);
        two.second(1, 1, 1_000);
        let ended = |was_held| was_held * (START as u32 + 1);
        let holds = Holds { longs_until: ended(held.longs_until), shorts_until: ended(held.shorts_until) };
        assert_eq!((two.market.watch.holds, two.market.reduce_only), (holds, 0));
    }
}

#[test]
fn oracles_that_agree_leave_a_hold_as_it_is() {
    let mut two = Two::new(PARAMS);
    two.market.watch.holds.longs_until = START as u32 + 30;
    two.second(1, 1, 1_000);
    assert_eq!(two.state(29), (false, true, false));
}

#[test]
fn the_band_is_rounded_down() {
    let mut two = Two::new(PARAMS);
    two.first(1, 1, 1_001);
    two.second(1, 1, 1_022);
    assert!(two.market.oracles_disagree());
}

#[test]
fn dropping_the_second_ends_a_dispute_even_on_a_stale_index_and_leaves_a_fixed_price() {
    let mut two = Two::new(PARAMS);
    two.second(1, 1, 500);
    two.at(20, |pricing, _, _| pricing.set_second_oracle(None)).unwrap();
    assert_eq!(two.state(20), CALM);

    two.at(20, |pricing, _, _| pricing.wind_down(10)).unwrap();
    let fixed = two.market.index;
    two.at(20, |pricing, _, _| pricing.set_second_oracle(None)).unwrap();
    assert_eq!(two.market.index, fixed);
}

#[test]
fn neither_oracle_goes_back_within_a_second() {
    let mut two = Two::new(PARAMS);
    for (price, micros) in [(1_005, 5), (1_003, 3)] {
        two.at(1, |pricing, second, witness| {
            pricing.update_first_price(&stated(1, price), micros, witness)?;
            pricing.update_second_price(&stated(1, price), micros, second, witness)
        })
        .unwrap();
    }
    assert_eq!([two.market.index.price.0, two.witness.price.0], [1_005; 2]);
}

#[test]
fn the_first_returns_with_its_own_time() {
    let mut two = Two::new(PARAMS);
    two.second(20, 20, 1_100);
    assert_eq!(two.market.watch.published_micros, 0);
    two.first(25, 25, 1_090);
    assert_eq!(two.index(), (1_090, 25, 27, false));
}

#[test]
fn the_second_stands_in_once_the_index_is_both_stale_and_old_enough() {
    for (silence, first_second) in [(10, 10), (0, 3)] {
        let mut two = Two::new(SecondParams { silence, ..PARAMS });
        two.second(first_second - 1, 1, 1_010);
        assert_eq!(two.index(), (1_000, 0, 2, false));
        two.second(first_second, 1, 1_010);
        assert_eq!(
            (two.index(), two.market.mark.0, two.market.oracles_disagree()),
            ((1_010, 1, 91, true), 1_010, false)
        );
        two.second(20, 1, 1_200);
        assert_eq!(two.index().0, 1_010, "two prices of one time cannot be alternated");
        two.second(20, 2, 1_200);
        assert_eq!(two.index(), (1_200, 2, 92, true));
    }
}

#[test]
fn a_disputed_price_does_not_stand_in_when_the_first_pauses() {
    let mut two = Two::new(PARAMS);
    two.second(1, 1, 500);
    for now in [5, 10, 200] {
        two.second(now, now, 500);
        assert_eq!((two.index(), two.market.oracles_disagree()), ((1_000, 0, 2, false), true));
    }
    two.second(201, 201, 980);
    assert_eq!((two.index(), two.state(201)), ((980, 201, 291, true), CALM));
}

#[test]
fn silence_is_counted_from_a_prices_arrival_when_the_clock_lags() {
    let mut two = Two::new(PARAMS);
    two.first(0, 50, 1_000);
    two.second(9, 59, 1_010);
    assert_eq!(two.index(), (1_000, 50, 2, false));
    two.second(10, 60, 1_010);
    assert_eq!(two.index(), (1_010, 50, 100, true));
}

#[test]
fn a_standing_in_price_outlives_a_change_of_parameters_but_not_its_oracle() {
    let mut two = Two::new(PARAMS);
    two.second(20, 20, 1_100);
    let (params, safeguards) = (two.market.params, two.market.safeguards);
    two.at(30, |pricing, _, _| pricing.configure(params, safeguards)).unwrap();
    assert_eq!(two.index(), (1_100, 20, 110, true));
    two.witness = two.at(30, |pricing, _, _| pricing.set_second_oracle(None)).unwrap();
    assert_eq!(two.index(), (1_100, 20, 22, false));
}

#[test]
fn a_new_limit_does_not_add_the_clocks_lag_to_a_prices_life() {
    let mut two = Two::new(PARAMS);
    two.first(0, 60, 1_000);
    let longer = MarketParams { max_price_age: 3, ..two.market.params };
    two.market.set_params(longer).unwrap();
    assert_eq!(two.index(), (1_000, 60, 3, false));
}

#[test]
fn a_price_that_is_stale_or_no_newer_than_the_index_never_stands_in() {
    let mut two = Two::new(PARAMS);
    two.second(20, 0, 1_100);
    two.second(92, 1, 1_100);
    assert_eq!(two.index(), (1_000, 0, 2, false));

    two.at(92, |pricing, _, _| pricing.wind_down(10)).unwrap();
    two.second(93, 93, 1_100);
    assert_eq!((two.market.index.price.0, two.witness.stands_in, two.state(93)), (1_000, false, CALM));
}

#[test]
fn the_second_cannot_keep_the_first_out_by_being_ahead() {
    let mut two = Two::new(PARAMS);
    two.second(20, 80, 1_100);
    assert_eq!(two.index(), (1_100, 20, 110, true));
    two.first(20, 19, 1_090);
    assert_eq!(two.index(), (1_090, 20, 21, false));
    two.second(21, 81, 1_100);
    two.first(22, 21, 1_095);
    assert_eq!(two.index(), (1_095, 21, 23, false));
}

#[test]
fn an_old_price_of_the_first_cannot_knock_the_second_out() {
    let mut two = Two::new(PARAMS);
    two.second(20, 20, 1_100);
    two.first(60, 57, 1_000);
    assert_eq!(two.index(), (1_100, 20, 110, true));
    two.first(111, 57, 1_000);
    assert_eq!(two.index(), (1_000, 57, 59, false));
}

#[test]
fn a_second_oracles_bounds() {
    let highest = Price((1 << 48) - 1);
    let widest = SecondParams { band: Rate::ONE, max_price_age: DAY, silence: DAY };
    let narrowest = SecondParams { band: Rate(1), max_price_age: 1, silence: 0 };
    assert_eq!([widest, narrowest].map(|params| params.validate_for(highest)), [Ok(()); 2]);
    assert_eq!(widest.validate_for(Price(1 << 48)), Err(InvalidSecondOracle));
    for (params, error) in [
        (SecondParams { band: Rate::ZERO, ..widest }, InvalidSecondOracle),
        (SecondParams { band: Rate(Rate::ONE.0 + 1), ..widest }, InvalidSecondOracle),
        (SecondParams { silence: DAY + 1, ..widest }, InvalidSecondOracle),
        (SecondParams { max_price_age: 0, ..widest }, InvalidDuration),
        (SecondParams { max_price_age: DAY + 1, ..widest }, InvalidDuration),
    ] {
        assert_eq!(Two::new(PARAMS).at(0, |pricing, _, _| pricing.set_second_oracle(Some(params))), Err(error));
    }
}

#[test]
fn only_refusals_of_the_price_itself_may_be_passed_over() {
    let passed_over = Vec::from_iter(Error::ALL.iter().copied().filter(|error| error.is_about_the_price()));
    assert_eq!(passed_over, [PriceOutOfRange, ConfidenceTooWide, PriceGoesBack, PriceFromFuture]);
}
