use super::{billionths, encoded_as, mul_div, product, Lots, Rate, Round, BILLION};
use crate::{error::ensure, limits::MAX_BALANCE, Error, Result};
use bytemuck::{Pod, Zeroable};

/// A signed amount of the quote token, in its smallest unit.
///
/// It stays within ±2^62, so the sum of two cannot wrap and one comparison checks it.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
pub struct Atoms(i64);
encoded_as!(Atoms, i64, I64, |number| Atoms::new(number).ok());

const RANGE: i64 = 1 << 62;

impl Atoms {
    pub const ZERO: Self = Self(0);
    pub const MIN: Self = Self(-RANGE);
    pub const MAX_BALANCE: Self = Self(MAX_BALANCE as i64);

    #[inline(always)]
    pub fn new(atoms: i64) -> Result<Self> {
        ensure(atoms.wrapping_add(RANGE) >= 0, Error::Overflow)?;
        Ok(Self(atoms))
    }

    #[inline(always)]
    pub fn unsigned(atoms: u64) -> Result<Self> {
        ensure(atoms < RANGE as u64, Error::Overflow)?;
        Ok(Self(atoms as i64))
    }

    #[inline(always)]
    pub(crate) fn product(a: u64, b: u64) -> Result<Self> {
        // Most sizes and prices are below 2^31, and then the product needs no check.
        if (a | b) >> 31 == 0 {
            return Ok(Self(a.wrapping_mul(b) as i64));
        }
        Self::unsigned(product(a, b)?)
    }

    /// An amount that a user asks to move: positive, and within the limit on a balance.
    #[inline(always)]
    pub fn amount(atoms: u64) -> Result<Self> {
        ensure((1..=MAX_BALANCE).contains(&atoms), Error::InvalidAmount)?;
        Ok(Self(atoms as i64))
    }

    #[inline(always)]
    pub const fn get(self) -> i64 {
        self.0
    }

    #[inline(always)]
    pub const fn magnitude(self) -> u64 {
        self.0.unsigned_abs()
    }

    #[inline(always)]
    pub const fn is_negative(self) -> bool {
        self.0 < 0
    }

    #[inline(always)]
    pub const fn is_positive(self) -> bool {
        self.0 > 0
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Result<Self> {
        Self::new(self.0.wrapping_add(other.0))
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Result<Self> {
        Self::new(self.0.wrapping_sub(other.0))
    }

    #[inline(always)]
    pub const fn negated(self) -> Self {
        Self(self.0.wrapping_neg())
    }

    /// `max(0, self)`.
    #[inline(always)]
    pub fn surplus(self) -> Self {
        Self(self.0.max(0))
    }

    /// `max(0, −self)`.
    #[inline(always)]
    pub fn shortfall(self) -> Self {
        self.negated().surplus()
    }

    #[inline(always)]
    pub fn times(self, rate: Rate, round: Round) -> Result<Self> {
        let of = |amount: u64, rate: u64, round| Self::unsigned(billionths(amount, rate, round));
        if (self.0 | i64::from(rate.0)) >= 0 {
            of(self.0 as u64, rate.0 as u64, round)
        } else if self.is_negative() == (rate.0 < 0) {
            of(self.magnitude(), rate.magnitude(), round)
        } else {
            of(self.magnitude(), rate.magnitude(), round.reversed()).map(Self::negated)
        }
    }

    /// `self × numerator / denominator`.
    #[inline(always)]
    pub fn scaled(self, numerator: u64, denominator: u64, round: Round) -> Result<Self> {
        let negative = self.is_negative();
        let round = if negative { round.reversed() } else { round };
        let magnitude = Self::unsigned(mul_div(self.magnitude(), numerator, denominator, round)?)?;
        Ok(if negative { magnitude.negated() } else { magnitude })
    }

    /// The share of this amount that belongs to `part` of `whole` lots.
    #[inline(always)]
    pub fn pro_rata(self, part: Lots, whole: Lots, round: Round) -> Result<Self> {
        if part == whole {
            return Ok(self);
        }
        self.scaled(part.0, whole.0, round)
    }
}

impl From<i32> for Atoms {
    fn from(atoms: i32) -> Self {
        Self(atoms.into())
    }
}

/// `Σ part × ratio` over the parts of one amount, at ratios from 0 to 1. So it is no more than that amount.
#[derive(Clone, Copy, Default)]
pub(crate) struct Weighted {
    whole: u64,
    billionths: u64,
}

impl Weighted {
    /// Each call adds less than 10^18 billionths, so up to 16 cannot wrap.
    #[inline(always)]
    pub fn add(&mut self, part: u64, ratio: Rate) {
        let ratio = u64::from(ratio.0 as u32);
        self.whole = self.whole.wrapping_add((part / BILLION).wrapping_mul(ratio));
        self.billionths = self.billionths.wrapping_add((part % BILLION).wrapping_mul(ratio));
    }

    #[inline(always)]
    pub fn rounded_up(self) -> Atoms {
        Atoms(self.whole.wrapping_add(self.billionths.wrapping_add(BILLION - 1) / BILLION) as i64)
    }
}
