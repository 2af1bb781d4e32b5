use super::{encoded_as, Atoms, Round, BILLION};
use crate::Result;
use bytemuck::{Pod, Zeroable};

/// A ratio in billionths: a margin ratio, a fee, a share or a yearly rate.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub struct Rate(pub i32);
encoded_as!(Rate, i32, I32);

impl Rate {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(BILLION as i32);

    pub const fn percent(percent: i32) -> Self {
        Self(percent.saturating_mul(10_000_000))
    }

    /// Whether it lies between 0 and `highest`, both included.
    pub fn is_within(self, highest: Self) -> bool {
        (Self::ZERO..=highest).contains(&self)
    }

    pub const fn negated(self) -> Self {
        Self(self.0.saturating_neg())
    }

    /// `1 − self`.
    pub const fn complement(self) -> Self {
        Self(Self::ONE.0.saturating_sub(self.0))
    }

    pub(crate) const fn magnitude(self) -> u64 {
        self.0.unsigned_abs() as u64
    }
}

/// Leverage in millionths. Zero stands for the most that the market allows.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub struct Leverage(pub u32);
encoded_as!(Leverage, u32, U32);

impl Leverage {
    pub const HIGHEST: Self = Self(0);
    pub const ONE: Self = Self(1_000_000);

    pub const fn times(multiple: u32) -> Self {
        Self(multiple.saturating_mul(Self::ONE.0))
    }

    /// `notional / leverage`, but never below `initial`: a market may raise its margin after the owner chose.
    #[inline(always)]
    pub(crate) fn required(self, notional: Atoms, initial: Atoms) -> Result<Atoms> {
        if self == Self::HIGHEST {
            return Ok(initial);
        }
        Ok(notional.scaled(Self::ONE.0.into(), self.0.into(), Round::Up)?.max(initial))
    }
}
