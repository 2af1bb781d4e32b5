//! Arithmetic, against the same sums in 128 bits.

use crate::world::*;
use ballast_engine::units::mul_div;

const RANGE: i64 = 1 << 62;
const EDGES: [i64; 9] = [0, 1, 7, 999_999_999, 1_000_000_000, 1_000_000_001, 3_037_000_500, 1 << 56, RANGE - 1];

fn exactly(value: i64, numerator: i128, denominator: i128, round: Round) -> Option<i64> {
    let product = i128::from(value) * numerator;
    let rounded =
        if round == Round::Up { -(-product).div_euclid(denominator) } else { product.div_euclid(denominator) };
    (rounded.abs() < RANGE.into()).then_some(rounded as i64)
}

#[test]
fn products_round_once_in_the_named_direction_for_either_sign() {
    for value in EDGES.into_iter().flat_map(|edge| [edge, -edge]) {
        for round in [Round::Down, Round::Up] {
            for rate in [i32::MIN, -1_000_000_000, -1, 0, 1, 333_333_333, 1_000_000_000, i32::MAX] {
                let product = atoms(value).times(Rate(rate), round).ok().map(Atoms::get);
                assert_eq!(product, exactly(value, rate.into(), 1_000_000_000, round), "{value} × {rate} {round:?}");
            }
            for (above, below) in EDGES.into_iter().flat_map(|above| EDGES[1..].iter().map(move |it| (above, *it))) {
                let scaled = atoms(value).scaled(above as u64, below as u64, round).ok().map(Atoms::get);
                assert_eq!(scaled, exactly(value, above.into(), below.into(), round), "{value} × {above} / {below}");
            }
        }
    }
}

#[test]
fn what_does_not_fit_is_an_error_and_never_wraps() {
    let (highest, one) = (atoms(RANGE - 1), atoms(1));
    assert_eq!([Atoms::new(RANGE), Atoms::new(-RANGE - 1), Atoms::unsigned(RANGE as u64)], [Err(Overflow); 3]);
    assert_eq!([highest.plus(one), Atoms::MIN.minus(one), highest.minus(Atoms::MIN)], [Err(Overflow); 3]);
    assert_eq!((Atoms::new(-RANGE), Atoms::unsigned(RANGE as u64 - 1)), (Ok(Atoms::MIN), Ok(highest)));
    assert_eq!([Lots(1 << 32).at(Price(1 << 32)), Lots(1 << 31).at(Price(1 << 31))], [Err(Overflow); 2]);
    assert_eq!([Lots(u64::MAX).plus(Lots(1)), Lots(0).minus(Lots(1))], [Err(Overflow); 2]);
    assert_eq!([mul_div(1, 1, 0, Round::Up), mul_div(u64::MAX, 3, 2, Round::Down)], [Err(Overflow); 2]);
}

#[test]
fn an_amount_is_positive_and_within_the_limit_on_a_balance() {
    let accepted = [0, 1, 1 << 58, (1 << 58) + 1].map(|amount| Atoms::amount(amount).err());
    assert_eq!(accepted, [Some(InvalidAmount), None, None, Some(InvalidAmount)]);
}

#[test]
fn a_notional_is_exact_or_an_error_on_both_sides_of_each_shortcut() {
    let edges = [0, 1, (1 << 31) - 1, 1 << 31, (1 << 32) - 1, 1 << 32, 1 << 61, 1 << 63, u64::MAX];
    for (size, price) in edges.into_iter().flat_map(|size| edges.map(|price| (size, price))) {
        let exact = i64::try_from(u128::from(size) * u128::from(price)).ok().filter(|it| *it < RANGE);
        assert_eq!(Lots(size).at(Price(price)).ok().map(Atoms::get), exact, "{size} × {price}");
    }
}

#[test]
fn rounding_up_does_not_wrap_with_the_largest_divisor() {
    assert_eq!([Round::Down, Round::Up].map(|round| mul_div(5, 1, u64::MAX, round)), [Ok(0), Ok(1)]);
}
