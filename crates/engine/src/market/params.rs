use crate::{error::ensure, limits::DAY, oracle::check_feed_params, Atoms, Error, Lots, Rate, Result};
use bytemuck::{Pod, Zeroable};

/// Bits of [`MarketParams::liquidation_modes`]. Deleveraging is always on.
pub mod modes {
    pub const WITH_ORDERS: u8 = 1;
    pub const TAKEOVER: u8 = 2;
    pub const RESOLUTION: u8 = 4;
    pub const ALL: u8 = WITH_ORDERS | TAKEOVER | RESOLUTION;
}

/// What the exchange's authority may change about a market, after the timelock. Durations are in seconds.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct MarketParams {
    pub initial_margin: Rate,
    pub maintenance_margin: Rate,
    /// Negative for a rebate.
    pub maker_fee: Rate,
    pub taker_fee: Rate,
    /// The relayer's share of a trade's net fee.
    pub relayer_share: Rate,
    /// The share of fees that a sweep moves to insurance.
    pub sweep_share: Rate,
    /// The caller's share of what a liquidation with orders returns.
    pub liquidator_share: Rate,
    /// The pool's share of a takeover's premium.
    pub insurance_share: Rate,
    /// How far from the mark an order may fill.
    pub price_band: Rate,
    /// How far from the index the mark may be.
    pub mark_band: Rate,
    /// The time over which the mark's premium is averaged.
    pub mark_window: u32,
    pub max_price_age: u32,
    /// The widest confidence interval accepted, as a share of the price.
    pub max_confidence: Rate,
    pub funding_interval: u32,
    /// Added to the rate of every interval.
    pub funding_interest: Rate,
    /// The largest rate of one interval.
    pub funding_cap: Rate,
    pub max_open_interest: Lots,
    /// The most that the pool pays in any 24 hours.
    pub insurance_draw_limit: Atoms,
    pub unstake_cooldown: u32,
    /// How long after a domain is flagged bankrupt anyone may deleverage it.
    pub deleverage_delay: u32,
    /// The highest yearly rate that the desk may post.
    pub desk_max_rate: Rate,
    pub desk_max_spread: Rate,
    pub desk_max_rate_age: u32,
    /// 1 if an isolated position's requirements follow the mark, 0 if they stay on its entry price.
    pub isolated_on_mark: u8,
    pub liquidation_modes: u8,
    /// 1 if a takeover needs no liquidator role.
    pub takeover_open_to_all: u8,
    pub padding: u8,
    /// The key that posts the book's premium. With all zeros, fills set the premium instead.
    pub premium_authority: [u8; 32],
}

impl MarketParams {
    pub fn validate(&self, max_size: Lots) -> Result<()> {
        let (maintenance, initial) = (self.maintenance_margin, self.initial_margin);
        ensure(Rate::ZERO < maintenance && maintenance < initial && initial <= Rate::ONE, Error::InvalidMarginRatios)?;

        let highest_fee = Rate::percent(10);
        let maker_fees = self.taker_fee.negated()..=highest_fee;
        ensure(self.taker_fee.is_within(highest_fee) && maker_fees.contains(&self.maker_fee), Error::InvalidFees)?;

        let shares = [self.relayer_share, self.sweep_share, self.liquidator_share, self.insurance_share];
        ensure(shares.iter().all(|share| share.is_within(Rate::ONE)), Error::InvalidShare)?;

        let half = Rate::percent(50);
        let price_band = self.price_band > Rate::ZERO && self.price_band <= Rate::percent(200);
        ensure(price_band && self.mark_band.is_within(half), Error::InvalidBand)?;
        let interest = (half.negated()..=half).contains(&self.funding_interest);
        ensure(interest && self.funding_cap.is_within(half), Error::InvalidFunding)?;

        check_feed_params(self.max_price_age, self.max_confidence)?;
        const WEEK: u32 = 7 * DAY;
        const QUARTER: u32 = 90 * DAY;
        let durations = [
            (self.mark_window, DAY),
            (self.funding_interval, WEEK),
            (self.unstake_cooldown, QUARTER),
            (self.deleverage_delay, WEEK),
            (self.desk_max_rate_age, WEEK),
        ];
        ensure(durations.iter().all(|(seconds, longest)| (1..=*longest).contains(seconds)), Error::InvalidDuration)?;

        let draw_limit = (Atoms::ZERO..=Atoms::MAX_BALANCE).contains(&self.insurance_draw_limit);
        ensure(draw_limit && self.max_open_interest <= max_size, Error::InvalidCap)?;
        ensure(self.desk_max_rate.is_within(Rate::ONE) && self.desk_max_spread.is_within(half), Error::InvalidRates)?;

        let switches = self.isolated_on_mark <= 1 && self.takeover_open_to_all <= 1;
        ensure((1..=modes::ALL).contains(&self.liquidation_modes) && switches && self.padding == 0, Error::InvalidFlags)
    }

    #[inline(always)]
    pub fn has_book_premium(&self) -> bool {
        self.premium_authority.as_chunks().0.iter().any(|word| u64::from_le_bytes(*word) != 0)
    }

    pub fn ensure_allows(&self, mode: u8) -> Result<()> {
        ensure(self.liquidation_modes & mode != 0, Error::LiquidationModeDisabled)
    }
}
