//! `(1 + r)^T` in fixed point, as `exp(T × ln(1 + r))`.
//!
//! Both series have only positive terms and every step rounds down, so a higher rate or a longer term never gives a
//! smaller result. The desk's freedom from arbitrage rests on that. Each ends within 60 terms, so no counter wraps.

use crate::{
    error::ensure,
    limits::{MAX_TERM, YEAR},
    units::{mul_div, BILLION},
    Atoms, Error, Rate, Result, Round,
};

const FRACTION_BITS: u32 = 56;

/// What 1 grows to, in units of 2^−56. The largest is 2^5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Growth(pub u64);

impl Growth {
    pub const ONE: Self = Self(1 << FRACTION_BITS);

    /// For a yearly rate from 0 to 100% and a term of up to five years.
    pub fn new(rate: Rate, seconds: u64) -> Result<Self> {
        ensure(rate.is_within(Rate::ONE), Error::InvalidRates)?;
        ensure(seconds <= MAX_TERM.into(), Error::InvalidDuration)?;
        let exponent = mul_div(ln_one_plus(rate)?, seconds, YEAR.into(), Round::Down)?;
        exp(exponent).map(Self)
    }

    /// `amount × self / divisor`.
    pub fn carry(self, amount: Atoms, divisor: Self, round: Round) -> Result<Atoms> {
        amount.scaled(self.0, divisor.0, round)
    }

    /// `amount × (self − 1)`: the interest that it earns by expiry.
    pub fn interest(self, amount: Atoms, round: Round) -> Result<Atoms> {
        self.carry(amount, Self::ONE, round)?.minus(amount)
    }

    /// `amount / self`: what an amount due at expiry is worth now.
    pub fn discounted(self, amount: Atoms, round: Round) -> Result<Atoms> {
        Self::ONE.carry(amount, self, round)
    }
}

/// `2 × (z + z³/3 + z⁵/5 + …)` with `z = r / (2 + r)`, which is at most 1/3.
fn ln_one_plus(rate: Rate) -> Result<u64> {
    const TWO: u64 = 2 * BILLION;
    let z = mul_div(rate.magnitude(), Growth::ONE.0, TWO.saturating_add(rate.magnitude()), Round::Down)?;
    let z_squared = times(z, z);
    let (mut sum, mut power, mut odd) = (0u64, z.saturating_mul(2), 1u64);
    while power > 0 {
        sum = power.checked_div(odd).and_then(|term| sum.checked_add(term)).ok_or(Error::Overflow)?;
        (power, odd) = (times(power, z_squared), odd.wrapping_add(2));
    }
    Ok(sum)
}

/// `1 + x + x²/2 + …` for `x` up to `5 × ln 2`.
fn exp(x: u64) -> Result<u64> {
    let (mut sum, mut term, mut index) = (0u64, Growth::ONE.0, 1u64);
    while term > 0 {
        sum = sum.checked_add(term).ok_or(Error::Overflow)?;
        (term, index) = (times(term, x).checked_div(index).ok_or(Error::Overflow)?, index.wrapping_add(1));
    }
    Ok(sum)
}

/// No product in either series reaches 25, far below the 256 that fits.
fn times(a: u64, b: u64) -> u64 {
    (u128::from(a).wrapping_mul(b.into()) >> FRACTION_BITS) as u64
}
