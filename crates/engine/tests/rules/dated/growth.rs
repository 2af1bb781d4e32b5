//! `(1 + r)^T` against references that share nothing with it.

use crate::world::*;
use ballast_engine::dated::Growth;

fn growth(rate: i32, seconds: u32) -> Growth {
    Growth::new(Rate(rate), seconds.into()).unwrap()
}

/// Uneven steps from 0 to `last`, with both ends and their neighbours.
fn grid(last: u32) -> Vec<u32> {
    let inner = (1..150).map(|step| (u64::from(last) * step / 150 + step * step) as u32);
    [0, 1].into_iter().chain(inner).chain([last - 1, last]).collect()
}

/// The platform's `exp` and `ln_1p` are good to about 1e-14 here, which is 100,000 times finer than the bound.
#[test]
fn growth_is_within_a_billionth_for_every_rate_and_term() {
    let mut worst: f64 = 0.0;
    for rate in grid(1_000_000_000) {
        for seconds in grid(MAX_TERM) {
            let reference = ((f64::from(rate) / 1e9).ln_1p() * f64::from(seconds) / 31_536_000.0).exp();
            worst = worst.max((growth(rate as i32, seconds).0 as f64 / 2f64.powi(56) - reference).abs());
        }
    }
    println!("worst absolute error: {worst:e}");
    assert!(worst < 1e-12, "{worst:e}");
}

#[test]
fn over_whole_years_it_is_just_below_the_exact_power() {
    for (percent, years) in (0..=100u32).flat_map(|percent| (0..=5).map(move |years| (percent, years))) {
        let exact = (u128::from(100 + percent).pow(years) << 56) / 100u128.pow(years);
        let short_by = exact.checked_sub(growth(percent as i32 * 10_000_000, years * YEAR).0.into());
        assert!(short_by.is_some_and(|units| units < 1 << 13), "{percent}% for {years} years: {short_by:?}");
    }
}

#[test]
fn a_higher_rate_or_a_longer_term_never_gives_less() {
    for rate in grid(999_999_999).into_iter().step_by(4).map(|rate| rate as i32) {
        for seconds in grid(MAX_TERM - 1).into_iter().step_by(4) {
            assert!(growth(rate, seconds) <= growth(rate + 1, seconds).min(growth(rate, seconds + 1)));
        }
    }
}

#[test]
fn rates_and_terms_beyond_the_range_are_refused() {
    assert_eq!([-1, 1_000_000_001].map(|rate| Growth::new(Rate(rate), 1)), [Err(InvalidRates); 2]);
    assert_eq!(Growth::new(Rate::ZERO, u64::from(MAX_TERM) + 1), Err(InvalidDuration));
}
