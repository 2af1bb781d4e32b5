//! A position in one market, without the collateral behind it.

use crate::{
    error::ensure, market::FundingOwed, Atoms, Error, Funding, Leverage, Lots, MarketState, Price, Result, Side,
};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Holding {
    pub size: Lots,
    /// Size × average entry price, exactly.
    pub cost: Atoms,
    /// The market's cumulative funding when the position last settled it.
    pub funding: Funding,
    pub leverage: Leverage,
    pub market: u16,
    /// 1 for a short.
    pub short: u8,
    /// 1 if it was opened at the desk of a dated market.
    pub at_desk: u8,
    pub reserved: u64,
}

impl Holding {
    #[inline(always)]
    pub fn empty(market: u16) -> Self {
        Self { market, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        !self.size.is_zero()
    }

    #[inline(always)]
    pub fn side(&self) -> Side {
        if self.short == 0 {
            Side::Buy
        } else {
            Side::Sell
        }
    }

    /// Negative for a short.
    #[inline(always)]
    pub fn signed_size(&self) -> i64 {
        match self.side() {
            Side::Buy => self.size.0 as i64,
            Side::Sell => (self.size.0 as i64).wrapping_neg(),
        }
    }

    /// What the position adds to open interest.
    #[inline(always)]
    pub fn long_size(&self) -> Lots {
        self.reducible_by(Side::Sell)
    }

    /// How much of it a trade on `side` would close.
    #[inline(always)]
    pub fn reducible_by(&self, side: Side) -> Lots {
        if self.side() == side {
            Lots::ZERO
        } else {
            self.size
        }
    }

    /// The lots that a trade closes, and their part of its notional.
    #[inline(always)]
    pub(crate) fn closed_by(&self, side: Side, size: Lots, notional: Atoms) -> Result<(Lots, Atoms)> {
        let closing = size.min(self.reducible_by(side));
        Ok((closing, if closing.is_zero() { Atoms::ZERO } else { notional.pro_rata(closing, size, side.against())? }))
    }

    /// The size to close: `size`, or the whole position.
    pub fn part(&self, size: Option<Lots>) -> Result<Lots> {
        ensure(self.is_open(), Error::NoPosition)?;
        let size = size.unwrap_or(self.size);
        ensure(!size.is_zero(), Error::InvalidSize)?;
        ensure(size <= self.size, Error::SizeExceedsPosition)?;
        Ok(size)
    }

    #[inline(always)]
    pub fn pnl(&self, mark: Price) -> Result<Atoms> {
        self.side().gain(self.cost, self.size.at(mark)?)
    }

    #[inline(always)]
    pub fn funding_owed(&self, market: &MarketState) -> Result<FundingOwed> {
        market.funding.owed(self.funding, self.side(), self.size)
    }

    /// The cost that closing `size` takes out. Its rounding goes against the trader; the rest stays in `cost`.
    #[inline(always)]
    pub(crate) fn cost_of(&self, size: Lots) -> Result<Atoms> {
        self.cost.pro_rata(size, self.size, self.side().against())
    }

    /// Closes `size` for `notional`, and returns the profit realised.
    #[inline(always)]
    pub(crate) fn reduce(&mut self, size: Lots, notional: Atoms) -> Result<Atoms> {
        let released = self.cost_of(size)?;
        self.size = self.size.minus(size)?;
        self.cost = self.cost.minus(released)?;
        self.side().gain(released, notional)
    }

    /// Opens, or adds on the side already held. `leverage` counts only when it opens.
    #[inline(always)]
    pub(crate) fn grow(&mut self, side: Side, size: Lots, notional: Atoms, leverage: Leverage) -> Result<()> {
        if !self.is_open() {
            (self.short, self.at_desk, self.leverage) = ((side == Side::Sell).into(), 0, leverage);
        }
        self.size = self.size.plus(size)?;
        self.cost = self.cost.plus(notional)?;
        Ok(())
    }
}
