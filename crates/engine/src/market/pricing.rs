//! A market whose prices or parameters are being changed.

use super::{Market, MarketParams, Premium, RecentMarks, Safeguards, Sample, Totals};
use crate::{error::ensure, units::short_time, Error, Result};
use bytemuck::{Pod, Zeroable};

/// What only updates of the mark and of funding read.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Trail {
    pub highs: RecentMarks,
    pub lows: RecentMarks,
    pub sample: Sample,
    /// The last second at which the second oracle's price counts.
    pub second_fresh_until: u32,
}

/// Its methods change nothing when they are refused.
pub struct Pricing<'a> {
    pub market: &'a mut Market,
    pub totals: &'a mut Totals,
    pub trail: &'a mut Trail,
    pub now: i64,
}

impl Pricing<'_> {
    /// Parameters and safeguards bound each other, so they change together.
    pub fn configure(&mut self, params: MarketParams, safeguards: Safeguards) -> Result<()> {
        let (old, mut new) = (*self.market, *self.market);
        new.set_params(params)?;
        safeguards.validate_for(&new)?;
        new.safeguards = safeguards;
        // A mean cannot be taken over seconds that nobody counted. They go by the oracle's clock, which may be ahead.
        let latest = self.now.max(old.index.published_at);
        let window_has_begun = old.mark.0 != 0 && old.settlement_starts().min(new.settlement_starts()) < latest;
        let same_window = old.safeguards.settlement_window == safeguards.settlement_window;
        ensure(same_window || !window_has_begun, Error::InvalidDuration)?;

        *self.market = new;
        if old.params.premium_authority != params.premium_authority {
            (self.totals.funding_premium, self.totals.mark_premium) = (Premium::default(), Premium::default());
            self.trail.sample = Sample { counted_until: short_time(self.now), ..Sample::default() };
        }
        if new.desk.rates.validate(&new).is_err() {
            self.withdraw_rates()?;
        }
        Ok(())
    }
}
