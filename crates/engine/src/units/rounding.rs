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

    #[inline(always)]
    pub(crate) fn finish(self, quotient: u64, inexact: bool) -> u64 {
        if self == Self::Up && inexact {
            quotient.saturating_add(1)
        } else {
            quotient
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
    let Ok(narrow) = product(value, numerator) else {
        return wide_mul_div(value, numerator, denominator, round);
    };
    let quotient = narrow.checked_div(denominator).ok_or(Error::Overflow)?;
    Ok(round.finish(quotient, quotient.wrapping_mul(denominator) != narrow))
}

#[inline(never)]
fn wide_mul_div(value: u64, numerator: u64, denominator: u64, round: Round) -> Result<u64> {
    if numerator == denominator {
        return Ok(value);
    }
    let (dividend, divisor) = (u128::from(value).wrapping_mul(numerator.into()), u128::from(denominator));
    let raised = match round {
        Round::Down => dividend,
        Round::Up => dividend.checked_add(divisor.saturating_sub(1)).ok_or(Error::Overflow)?,
    };
    raised.checked_div(divisor).and_then(|quotient| quotient.try_into().ok()).ok_or(Error::Overflow)
}

/// `value × parts / 10^9` rounded down, and the remainder in billionths.
///
/// Nothing wraps for a value up to 2^62 and parts up to 2^31, which the callers' types guarantee.
#[inline(always)]
pub fn billionths(value: u64, parts: u64) -> (u64, u64) {
    let low = (value % BILLION).wrapping_mul(parts);
    ((value / BILLION).wrapping_mul(parts).wrapping_add(low / BILLION), low % BILLION)
}

pub fn ten_to_the(exponent: u32) -> Result<u64> {
    (0..exponent).try_fold(1, |power, _| product(power, 10))
}
