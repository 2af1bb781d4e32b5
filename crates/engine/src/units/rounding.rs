//! Products and quotients that stay in 64 bits when they can: a 128-bit division costs about 400 compute units.

use crate::{Error, Result};

pub const BILLION: u64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Round {
    /// Towards negative infinity.
    Down,
    /// Towards positive infinity.
    Up,
}

impl Round {
    #[inline(always)]
    pub(crate) fn reversed(self) -> Self {
        match self {
            Self::Down => Self::Up,
            Self::Up => Self::Down,
        }
    }

    /// What to add to a dividend so that a division which rounds down rounds this way.
    #[inline(always)]
    fn bias(self, divisor: u64) -> u64 {
        match self {
            Self::Down => 0,
            Self::Up => divisor.wrapping_sub(1),
        }
    }
}

/// `a × b` if it is below 2^63. `checked_mul` calls a 128-bit routine in bytecode, and a division is one unit.
#[inline(always)]
pub fn product(a: u64, b: u64) -> Result<u64> {
    match (i64::MAX as u64).checked_div(b) {
        Some(largest) if a > largest => Err(Error::Overflow),
        _ => Ok(a.wrapping_mul(b)),
    }
}

/// `value × numerator / denominator`, exact before the one rounding.
#[inline(always)]
pub fn mul_div(value: u64, numerator: u64, denominator: u64, round: Round) -> Result<u64> {
    match product(value, numerator) {
        // Both terms are below 2^63.
        Ok(narrow) if denominator as i64 > 0 => {
            narrow.wrapping_add(round.bias(denominator)).checked_div(denominator).ok_or(Error::Overflow)
        }
        _ => wide_mul_div(value, numerator, denominator, round),
    }
}

/// The product of two `u64` leaves room in a `u128` for a third.
#[inline(never)]
fn wide_mul_div(value: u64, numerator: u64, denominator: u64, round: Round) -> Result<u64> {
    let dividend = u128::from(value).wrapping_mul(numerator.into()).wrapping_add(round.bias(denominator).into());
    dividend.checked_div(denominator.into()).and_then(|quotient| quotient.try_into().ok()).ok_or(Error::Overflow)
}

/// `value × parts / 10^9`.
///
/// Nothing wraps for a value up to 2^62 and parts up to 2^31, which the callers' types guarantee.
#[inline(always)]
pub fn billionths(value: u64, parts: u64, round: Round) -> u64 {
    let low = (value % BILLION).wrapping_mul(parts).wrapping_add(round.bias(BILLION));
    (value / BILLION).wrapping_mul(parts).wrapping_add(low / BILLION)
}

/// Up to 10^18, the last below 2^63.
#[inline(always)]
pub fn ten_to_the(exponent: u32) -> Result<u64> {
    macro_rules! powers {
        ($($exponent:literal)*) => { const { &[$(10u64.pow($exponent)),*] } };
    }
    powers!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18).get(exponent as usize).copied().ok_or(Error::Overflow)
}
