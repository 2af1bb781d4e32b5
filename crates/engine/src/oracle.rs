//! What makes an oracle's price acceptable, and its conversion to quote atoms.

use crate::{
    error::ensure,
    limits::DAY,
    units::{mul_div, ten_to_the, BILLION},
    Error, Increment, Price, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

/// Microseconds in a second.
pub const MICROS: u32 = 1_000_000;
/// How many seconds the chain's clock may lag an oracle's. A price dated later would shut out every honest one.
pub const MAX_CLOCK_LAG: i64 = 60;

/// A price as an oracle states it: `price × 10^exponent` whole quote tokens for one whole base token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct OraclePrice {
    pub price: i64,
    pub confidence: u64,
    pub exponent: i32,
    pub published_at: i64,
}

/// The price in use for a market or a collateral asset.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Feed {
    pub price: Price,
    pub published_at: i64,
    /// The last second at which an action may rely on the price.
    pub fresh_until: i64,
}

/// What a market or an asset demands of a new price.
pub(crate) struct FeedRules {
    /// The amount of base that one [`Price`] is for.
    pub unit: Increment,
    pub quote_decimals: u8,
    pub max_price: Price,
    pub max_confidence: Rate,
    pub max_age: u32,
    /// The part of a second that the time of the price in use leaves out.
    pub micros_in_use: u32,
}

impl Feed {
    #[inline(always)]
    pub fn is_fresh(&self, now: i64) -> bool {
        now <= self.fresh_until
    }

    #[inline(always)]
    pub fn ensure_fresh(&self, now: i64) -> Result<()> {
        ensure(self.is_fresh(now), Error::StalePrice)
    }

    /// The feed that follows this one, if the oracle's price passes every check. `None` if that is of the same second
    /// and not newer, so that nobody can alternate between two prices.
    #[inline(always)]
    pub(crate) fn next(&self, stated: &OraclePrice, micros: u32, rules: &FeedRules, now: i64) -> Result<Option<Self>> {
        ensure(stated.price > 0, Error::PriceOutOfRange)?;
        let digits = stated.price.unsigned_abs();
        let widest = mul_div(digits, rules.max_confidence.magnitude(), BILLION, Round::Down)?;
        ensure(stated.confidence <= widest, Error::ConfidenceTooWide)?;
        ensure(stated.published_at >= self.published_at, Error::PriceGoesBack)?;
        ensure(stated.published_at <= now.saturating_add(MAX_CLOCK_LAG) && micros < MICROS, Error::PriceFromFuture)?;

        let price = to_atoms(digits, stated.exponent, rules).map_err(|_| Error::PriceOutOfRange)?;
        ensure((1..=rules.max_price.0).contains(&price), Error::PriceOutOfRange)?;
        let is_newer = self.price.0 == 0 || (stated.published_at, micros) > (self.published_at, rules.micros_in_use);
        // A price from ahead of the clock ages from now, so the lag does not lengthen its life.
        let fresh_until = stated.published_at.min(now).saturating_add(rules.max_age.into());
        Ok(is_newer.then_some(Self { price: Price(price), published_at: stated.published_at, fresh_until }))
    }

    /// When the price began to age: at its publication, or on its arrival if that was from ahead of the clock.
    #[inline(always)]
    pub(crate) fn ages_from(&self, max_age: u32) -> i64 {
        self.published_at.min(self.fresh_until.saturating_sub(max_age.into()))
    }

    /// The same price, once its limit has changed from `old_age` to `max_age`.
    pub(crate) fn lasting(self, old_age: u32, max_age: u32) -> Self {
        // A feed that has never had a price is stale at any time.
        let fresh_until = if self.price.0 == 0 { -1 } else { self.ages_from(old_age).saturating_add(max_age.into()) };
        Self { fresh_until, ..self }
    }
}

impl Error {
    /// Whether it is an oracle's price that was refused, which leaves everything as it was.
    pub fn is_about_the_price(self) -> bool {
        matches!(self, Self::PriceOutOfRange | Self::ConfidenceTooWide | Self::PriceGoesBack | Self::PriceFromFuture)
    }
}

pub(crate) fn check_feed_params(max_age: u32, max_confidence: Rate) -> Result<()> {
    ensure((1..=DAY).contains(&max_age), Error::InvalidDuration)?;
    ensure(max_confidence.is_within(Rate::ONE), Error::InvalidShare)
}

#[inline(always)]
fn to_atoms(digits: u64, exponent: i32, rules: &FeedRules) -> Result<u64> {
    let shift =
        i64::from(exponent).saturating_add(rules.quote_decimals.into()).saturating_sub(rules.unit.decimals.into());
    let power = u32::try_from(shift.unsigned_abs()).map_err(|_| Error::Overflow).and_then(ten_to_the)?;
    let unit = u64::from(rules.unit.digits);
    if shift < 0 {
        mul_div(digits, unit, power, Round::Down)
    } else {
        crate::units::product(crate::units::product(digits, unit)?, power)
    }
}
