//! The desk's rates, and the mark that carries the index at them.

use super::Growth;
use crate::{error::ensure, units::mul_div, Error, MarketParams, MarketState, Price, Rate, Result, Round};
use bytemuck::{Pod, Zeroable};

/// Yearly rates at which the desk lends and borrows, named from the trader's side.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct DeskRates {
    pub base_lend: Rate,
    pub base_borrow: Rate,
    pub quote_lend: Rate,
    pub quote_borrow: Rate,
    /// Bid and ask are the index × (1 ∓ spread).
    pub spread: Rate,
    pub padding: u32,
    /// The most margin a lot on which the desk pays interest.
    pub interest_cap: Price,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Desk {
    pub rates: DeskRates,
    /// 0 until the desk first posts.
    pub posted_at: i64,
}

impl DeskRates {
    pub(crate) fn validate(&self, params: &MarketParams) -> Result<()> {
        let pair = |lend: Rate, borrow: Rate| lend.is_within(borrow) && borrow <= params.desk_max_rate;
        let rates = pair(self.base_lend, self.base_borrow) && pair(self.quote_lend, self.quote_borrow);
        ensure(rates && self.spread.is_within(params.desk_max_spread) && self.padding == 0, Error::InvalidRates)
    }
}

impl MarketState {
    /// Seconds until expiry.
    pub(super) fn term(&self, now: i64) -> u64 {
        self.spec.expiry.saturating_sub(now).max(0).unsigned_abs()
    }

    pub(super) fn fresh_rates(&self, now: i64) -> Result<&DeskRates> {
        ensure(self.is_dated(), Error::NotDated)?;
        let age = now.saturating_sub(self.desk.posted_at);
        ensure(self.desk.posted_at != 0 && age <= self.params.desk_max_rate_age.into(), Error::StaleRates)?;
        Ok(&self.desk.rates)
    }
}

pub fn post_rates(market: &mut MarketState, rates: DeskRates, now: i64) -> Result<()> {
    ensure(market.is_dated(), Error::NotDated)?;
    ensure(!market.has_expired(now), Error::MarketExpired)?;
    rates.validate(&market.params)?;
    market.mark = carried(market, &rates, market.index.price, now)?;
    market.desk = Desk { rates, posted_at: now };
    Ok(())
}

/// `index × ((1 + mid quote rate) / (1 + mid base rate))^T`. It is stored, so that health computes no powers.
pub(crate) fn carried(market: &MarketState, rates: &DeskRates, index: Price, now: i64) -> Result<Price> {
    let mid = |lend: Rate, borrow: Rate| {
        Growth::new(Rate(lend.0.unsigned_abs().midpoint(borrow.0.unsigned_abs()) as i32), market.term(now))
    };
    let (quote, base) = (mid(rates.quote_lend, rates.quote_borrow)?, mid(rates.base_lend, rates.base_borrow)?);
    Ok(market.bounded(mul_div(index.0, quote.0, base.0, Round::Down)?))
}
