//! How far a perpetual trades from its index: by its fills, or by samples of its book.

use super::Pricing;
use crate::{
    error::ensure,
    limits::YEAR,
    units::{mul_div, short_time, BILLION},
    Atoms, Error, Price, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

/// The seconds for which a sample stands, unless another follows.
pub const SAMPLE_LIFE: u32 = 60;

/// What some trades paid, and what the same sizes were worth at the index. A second of a sample counts as a trade.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Premium {
    pub paid: u64,
    pub at_index: u64,
}

impl Premium {
    /// The scale at which funding reads it.
    pub(super) const ONE: i64 = 1_000_000_000_000_000;

    /// Adds a trade. Halving both sums keeps their ratio, so no amount of volume can stop the market.
    #[inline(always)]
    pub(crate) fn record(&mut self, paid: Atoms, at_index: Atoms) {
        if self.paid.max(self.at_index) >= 1 << 62 {
            (self.paid, self.at_index) = (self.paid / 2, self.at_index / 2);
        }
        self.paid = self.paid.wrapping_add(paid.magnitude());
        self.at_index = self.at_index.wrapping_add(at_index.magnitude());
    }

    /// `paid / at_index − 1` in units of `1 / scale`, rounded towards zero; 0 when nothing traded.
    pub(super) fn ratio(&self, scale: u64) -> i64 {
        if self.at_index == 0 {
            return 0;
        }
        let gap = mul_div(self.paid.abs_diff(self.at_index), scale, self.at_index, Round::Down);
        // A premium too large to hold is far past every cap that is then put on it.
        let gap = gap.map_or(i64::MAX, |gap| i64::try_from(gap).unwrap_or(i64::MAX));
        if self.paid < self.at_index {
            gap.saturating_neg()
        } else {
            gap
        }
    }
}

/// The book's premium as its authority last posted it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Sample {
    pub premium: Rate,
    pub lapses_at: u32,
    /// The time up to which the market's means include it.
    pub counted_until: u32,
}

/// `(max(0, impact bid − index) − max(0, index − impact ask)) / index`. A side that is too thin has no impact price.
pub fn premium_sample(index: Price, impact_bid: Option<Price>, impact_ask: Option<Price>) -> Result<Rate> {
    let above = Atoms::unsigned(impact_bid.map_or(0, |bid| bid.0.saturating_sub(index.0)))?;
    let below = Atoms::unsigned(impact_ask.map_or(0, |ask| index.0.saturating_sub(ask.0)))?;
    let excess = above.minus(below)?;
    ensure(index.0 != 0, Error::StalePrice)?;
    // One too large to hold is far past every price band.
    let ratio = mul_div(excess.magnitude(), BILLION, index.0, Round::Down).ok().and_then(|it| it.try_into().ok());
    let magnitude = Rate(ratio.unwrap_or(i32::MAX));
    Ok(if excess.is_negative() { magnitude.negated() } else { magnitude })
}

impl Pricing<'_> {
    /// Returns the sample as it stands: within the price band. The caller has checked who posts it.
    pub fn post_premium(&mut self, premium: Rate) -> Result<Rate> {
        ensure(self.market.params.has_book_premium(), Error::Unauthorized)?;
        ensure(!self.market.has_expired(self.now), Error::MarketExpired)?;
        self.count_sample()?;
        let band = self.market.params.price_band;
        let premium = premium.min(band).max(band.min(Rate::ONE).negated());
        let lapses_at = short_time(self.now).saturating_add(SAMPLE_LIFE);
        self.trail.sample = Sample { premium, lapses_at, ..self.trail.sample };
        Ok(premium)
    }

    /// Adds the seconds since the last count to both means: at the sample while it stood, and then at 0.
    #[inline(always)]
    pub(super) fn count_sample(&mut self) -> Result<()> {
        if !self.market.params.has_book_premium() {
            return Ok(());
        }
        let Sample { premium, lapses_at, counted_until } = self.trail.sample;
        let counted_until = counted_until.max(short_time(self.market.marked_at));
        let now = short_time(self.now).max(counted_until);
        let passed = now.saturating_sub(counted_until).min(YEAR);
        let stood = lapses_at.min(now).saturating_sub(counted_until);

        // Each product is of 32 bits by 31, so neither wraps.
        let at_index = Atoms::unsigned(u64::from(passed).wrapping_mul(BILLION))?;
        let paid = at_index.plus(Atoms::new(i64::from(stood).wrapping_mul(premium.0.into()))?)?;
        self.totals.funding_premium.record(paid, at_index);
        self.totals.mark_premium.record(paid, at_index);
        self.trail.sample.counted_until = now;
        Ok(())
    }
}
