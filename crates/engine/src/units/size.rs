use super::{encoded_as, Atoms, Round};
use crate::{Error, Result};
use bytemuck::{Pod, Zeroable};

/// A size, in whole lots of a market.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub struct Lots(pub u64);
encoded_as!(Lots, u64, U64);

/// Quote atoms for one lot of a market, or for one whole token of a collateral asset.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub struct Price(pub u64);
encoded_as!(Price, u64, U64);

impl Lots {
    pub const ZERO: Self = Self(0);

    #[inline(always)]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Result<Self> {
        self.0.checked_add(other.0).map(Self).ok_or(Error::Overflow)
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Result<Self> {
        self.0.checked_sub(other.0).map(Self).ok_or(Error::Overflow)
    }

    /// The notional of this size: an exact product.
    #[inline(always)]
    pub fn at(self, price: Price) -> Result<Atoms> {
        Atoms::product(self.0, price.0)
    }
}

/// The side of an order. A position has the side of the order that opens it: a long is `Buy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub enum Side {
    Buy,
    Sell,
}

impl Side {
    #[inline(always)]
    pub const fn opposite(self) -> Self {
        match self {
            Self::Buy => Self::Sell,
            Self::Sell => Self::Buy,
        }
    }

    /// What a position on this side gains when its worth goes from one amount to another.
    #[inline(always)]
    pub fn gain(self, from: Atoms, to: Atoms) -> Result<Atoms> {
        match self {
            Self::Buy => to.minus(from),
            Self::Sell => from.minus(to),
        }
    }

    /// Rounds a notional against this side: a buyer pays more, a seller gets less.
    #[inline(always)]
    pub const fn against(self) -> Round {
        match self {
            Self::Buy => Round::Up,
            Self::Sell => Round::Down,
        }
    }

    /// Whether this side would trade at `offered`, given its limit.
    #[inline(always)]
    pub fn accepts<T: Ord>(self, offered: T, limit: T) -> bool {
        match self {
            Self::Buy => offered <= limit,
            Self::Sell => offered >= limit,
        }
    }
}
