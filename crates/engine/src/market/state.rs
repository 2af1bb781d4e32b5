//! A market's identity, parameters and prices.

use super::{Funding, MarketParams, MarketSpec};
use crate::{
    dated::Desk,
    error::ensure,
    oracle::Feed,
    units::{billionths, seconds_between},
    Error, Leverage, Lots, Price, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

/// Bits of [`MarketState::reduce_only`].
pub mod restrictions {
    /// The authority or the guardian has made the market reduce-only.
    pub const BY_ADMIN: u8 = 1;
    pub const ORACLES_DISAGREE: u8 = 2;
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct MarketState {
    /// The market's number on its exchange.
    pub id: u16,
    /// Not 0 while no orders trade or desk trade may raise open interest. Its bits say why.
    pub reduce_only: u8,
    /// 1 once the settlement price is fixed for good.
    pub price_fixed: u8,
    /// The time-weighted premium of a perpetual over the index.
    pub premium: Rate,
    pub mark: Price,
    /// When the mark was last worked out, or fixed.
    pub marked_at: i64,
    pub index: Feed,
    pub funding: Funding,
    /// The end of the last interval charged. It stays on a grid of whole intervals.
    pub funded_at: i64,
    /// The tick in atoms a lot.
    pub tick: Price,
    /// The size that is worth `MAX_NOTIONAL` at the highest price.
    pub max_size: Lots,
    pub spec: MarketSpec,
    pub params: MarketParams,
    pub desk: Desk,
}

impl MarketState {
    pub fn new(id: u16, spec: MarketSpec, params: MarketParams, now: i64) -> Result<Self> {
        spec.validate(now)?;
        let (tick, max_size) = (spec.tick_price()?, spec.max_size()?);
        let mut market = Self { id, spec, tick, max_size, marked_at: now, funded_at: now, ..Self::default() };
        market.set_params(params)?;
        Ok(market)
    }

    /// The parameters alone. [`Pricing::configure`](super::Pricing::configure) also sees to what depends on them.
    pub fn set_params(&mut self, params: MarketParams) -> Result<()> {
        params.validate(self.max_size)?;
        ensure(!(self.is_dated() && params.has_book_premium()), Error::NoFunding)?;
        let old_age = core::mem::replace(&mut self.params, params).max_price_age;
        // With the same limit the index is left alone, since a second oracle's has a life of its own.
        if self.price_fixed == 0 && old_age != params.max_price_age {
            self.index = self.index.lasting(old_age, params.max_price_age);
        }
        Ok(())
    }

    /// In seconds. A lag of the chain's clock takes nothing off it.
    #[inline(always)]
    pub fn index_age(&self, now: i64) -> u64 {
        seconds_between(self.index.ages_from(self.params.max_price_age), now)
    }

    pub fn restrict(&mut self, cause: u8, applies: bool) {
        self.reduce_only = self.reduce_only & !cause | if applies { cause } else { 0 };
    }

    pub fn oracles_disagree(&self) -> bool {
        self.reduce_only & restrictions::ORACLES_DISAGREE != 0
    }

    /// Why a trade may not add risk: `otherwise`, unless the oracles disagree.
    #[cold]
    #[inline(never)]
    pub fn refusal_of_risk(&self, otherwise: Error) -> Error {
        if self.oracles_disagree() {
            Error::OraclesDisagree
        } else {
            otherwise
        }
    }

    pub fn is_dated(&self) -> bool {
        self.spec.expiry != 0
    }

    #[inline(always)]
    pub fn has_expired(&self, now: i64) -> bool {
        self.price_fixed != 0 || (self.is_dated() && now >= self.spec.expiry)
    }

    /// What every trade with orders or with the desk needs of its market.
    #[inline(always)]
    pub fn ensure_trading(&self, now: i64) -> Result<()> {
        ensure(!self.has_expired(now), Error::MarketExpired)?;
        self.index.ensure_fresh(now)
    }

    pub fn max_leverage(&self) -> Leverage {
        const SCALE: u64 = Leverage::ONE.0 as u64 * Rate::ONE.0 as u64;
        let highest = SCALE.checked_div(self.params.initial_margin.magnitude()).unwrap_or(0);
        Leverage(u32::try_from(highest).unwrap_or(u32::MAX))
    }

    #[inline(always)]
    pub fn check_leverage(&self, leverage: Leverage) -> Result<()> {
        let allowed = leverage == Leverage::HIGHEST || (Leverage::ONE..=self.max_leverage()).contains(&leverage);
        ensure(allowed, Error::InvalidLeverage)
    }

    #[inline(always)]
    pub fn is_within_band(&self, price: Price) -> Result<bool> {
        let band = billionths(self.mark.0, self.params.price_band.magnitude(), Round::Down);
        Ok(price.0.abs_diff(self.mark.0) <= band)
    }

    #[inline(always)]
    pub fn check_size(&self, size: Lots) -> Result<()> {
        ensure(!size.is_zero() && size <= self.max_size, Error::InvalidSize)
    }
}
