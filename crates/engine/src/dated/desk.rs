//! What the desk posts: its rates and its limits.

use crate::{
    error::ensure, market::Pricing, units::seconds_between, Error, Lots, Market, MarketState, Price, Rate, Result,
};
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

/// What the desk will not trade past. 0 means no limit of its own.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct DeskLimits {
    /// Its largest position, long or short.
    pub max_position: Lots,
    /// The age in seconds of the oldest index that it trades on.
    pub price_age: u32,
    pub padding: u32,
}

impl DeskRates {
    pub fn validate(&self, market: &Market) -> Result<()> {
        let params = &market.params;
        ensure(market.safeguards.no_desk_interest == 0 || self.interest_cap.0 == 0, Error::InvalidRates)?;
        let pair = |lend: Rate, borrow: Rate| lend.is_within(borrow) && borrow <= params.desk_max_rate;
        let rates = pair(self.base_lend, self.base_borrow) && pair(self.quote_lend, self.quote_borrow);
        ensure(rates && self.spread.is_within(params.desk_max_spread) && self.padding == 0, Error::InvalidRates)
    }
}

impl MarketState {
    /// Seconds until expiry.
    pub(super) fn term(&self, now: i64) -> u64 {
        seconds_between(now, self.spec.expiry)
    }

    pub(super) fn fresh_rates(&self, now: i64) -> Result<&DeskRates> {
        ensure(self.is_dated(), Error::NotDated)?;
        let age = now.saturating_sub(self.desk.posted_at);
        ensure(self.desk.posted_at != 0 && age <= self.params.desk_max_rate_age.into(), Error::StaleRates)?;
        Ok(&self.desk.rates)
    }
}

impl Market {
    /// The rates at which the desk opens and closes positions now.
    pub(super) fn trading_rates(&self, now: i64) -> Result<&DeskRates> {
        self.ensure_trading(now)?;
        // A second oracle's price may outlast the market's limit, and a trader may hold a newer one of the first.
        let (age, oldest) = (self.index_age(now), self.watch.desk_limits.price_age);
        ensure(age <= self.params.max_price_age.into() && (oldest == 0 || age <= oldest.into()), Error::StalePrice)?;
        self.fresh_rates(now)
    }
}

impl Pricing<'_> {
    /// The desk's quotes use the rates at once. The mark follows them slowly.
    pub fn post_rates(&mut self, rates: DeskRates, limits: DeskLimits) -> Result<()> {
        ensure(self.market.is_dated(), Error::NotDated)?;
        ensure(!self.market.has_expired(self.now), Error::MarketExpired)?;
        rates.validate(self.market)?;
        ensure(limits.padding == 0, Error::InvalidRates)?;
        self.replace_desk(Desk { rates, posted_at: self.now }, limits)
    }

    /// Forgets what the desk posted: a new desk, or one whose bounds have narrowed, consents by posting again.
    pub fn withdraw_rates(&mut self) -> Result<()> {
        if !self.market.is_dated() || self.market.price_fixed != 0 {
            return Ok(());
        }
        self.replace_desk(Desk::default(), DeskLimits::default())
    }

    fn replace_desk(&mut self, desk: Desk, limits: DeskLimits) -> Result<()> {
        let holds = self.market.watch.holds;
        self.carry_mark(self.market.index.price, &desk.rates)?;
        // With no open interest the mark jumps, but that is no gap: the desk could otherwise hold the market at will.
        if self.totals.open_interest.is_zero() {
            (self.market.watch.holds, self.trail.highs, self.trail.lows) =
                (holds, Default::default(), Default::default());
        }
        (self.market.state.desk, self.market.watch.desk_limits) = (desk, limits);
        Ok(())
    }
}
