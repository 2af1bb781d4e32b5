//! Funding: its rate for an interval, and what a position owes.

use super::{Premium, Pricing};
use crate::{
    error::ensure,
    limits::DAY,
    units::{billionths, mul_div, seconds_between, BILLION},
    Atoms, Error, Lots, Rate, Result, Round, Side,
};
use bytemuck::{Pod, Zeroable};

/// Units of a [`Premium`] ratio in one unit of a [`Rate`].
const FINER: u64 = Premium::ONE as u64 / BILLION;

/// What one lot held long has paid since the market opened: `atoms + billionths / 10^9`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Funding {
    pub atoms: i64,
    /// Below 10^9.
    pub billionths: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FundingOwed {
    /// Rounded up: a payer pays more and a receiver gets less.
    pub atoms: Atoms,
    /// The billionths of an atom that the rounding took, which belong to the fee pool.
    pub dust: u64,
}

impl Funding {
    /// What a position owes that last settled at `since`.
    #[inline(always)]
    pub fn owed(self, since: Self, side: Side, size: Lots) -> Result<FundingOwed> {
        if self == since {
            return Ok(FundingOwed::default());
        }
        let per_lot = match side {
            Side::Buy => self.minus(since),
            Side::Sell => since.minus(self),
        };
        let whole = Atoms::product(size.0, per_lot.atoms.unsigned_abs())?;
        let whole = if per_lot.atoms < 0 { whole.negated() } else { whole };
        let fraction = billionths(size.0, per_lot.billionths, Round::Up);
        // The true difference is below 10^9, so the wrapped products differ by exactly that.
        let dust = fraction.wrapping_mul(BILLION).wrapping_sub(size.0.wrapping_mul(per_lot.billionths));
        Ok(FundingOwed { atoms: whole.plus(Atoms::unsigned(fraction)?)?, dust })
    }

    /// Cannot wrap: cumulative funding is kept within the market's highest price, at most 2^56.
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        let atoms = self.atoms.wrapping_sub(other.atoms);
        let billionths = self.billionths.wrapping_sub(other.billionths);
        if self.billionths < other.billionths {
            Self { atoms: atoms.wrapping_sub(1), billionths: billionths.wrapping_add(BILLION) }
        } else {
            Self { atoms, billionths }
        }
    }

    fn negated(self) -> Self {
        Self::default().minus(self)
    }
}

impl Pricing<'_> {
    /// Charges one interval, however many have passed. Returns its rate, rounded towards zero.
    pub fn update_funding(&mut self) -> Result<Rate> {
        ensure(!self.market.is_dated(), Error::NoFunding)?;
        self.market.ensure_trading(self.now)?;
        let waited = seconds_between(self.market.funded_at, self.now);
        let interval = u64::from(self.market.params.funding_interval);
        ensure(waited >= interval, Error::FundingTooEarly)?;
        self.count_sample()?;

        let (params, premium) = (&self.market.params, self.totals.funding_premium.ratio(Premium::ONE as u64));
        let scaled = mul_div(premium.unsigned_abs(), interval, DAY.into(), Round::Down);
        let scaled = scaled.map_or(i64::MAX, |scaled| i64::try_from(scaled).unwrap_or(i64::MAX));
        let premium = if premium < 0 { scaled.saturating_neg() } else { scaled };
        let cap = finer(params.funding_cap);
        let rate = premium.saturating_add(finer(params.funding_interest)).min(cap).max(cap.saturating_neg());

        let market = &mut *self.market;
        let charge = per_lot(market.mark.0, rate.unsigned_abs())?;
        let cumulative = market.funding.minus(if rate < 0 { charge } else { charge.negated() });
        // The bound is what keeps the largest position's funding within range, however long it stays open.
        let bound = Funding { atoms: market.spec.max_price.0 as i64, billionths: 0 };
        market.funding = cumulative.min(bound).max(bound.negated());
        market.funded_at = self.now.wrapping_sub_unsigned(waited.checked_rem(interval).unwrap_or(0));
        self.totals.funding_premium = Premium::default();
        Ok(coarser(rate))
    }
}

/// `mark × rate`, rounded down to a billionth of an atom.
fn per_lot(mark: u64, rate: u64) -> Result<Funding> {
    const ONE: u64 = Premium::ONE as u64;
    let atoms = mul_div(mark, rate, ONE, Round::Down)?;
    // The true remainder is below 2^64, so the wrapped products differ by exactly that.
    let remainder = mark.wrapping_mul(rate).wrapping_sub(atoms.wrapping_mul(ONE));
    Ok(Funding { atoms: atoms as i64, billionths: remainder / FINER })
}

fn finer(rate: Rate) -> i64 {
    i64::from(rate.0).wrapping_mul(FINER as i64)
}

/// Rounds towards zero. The ratio has been capped by a [`Rate`], so it fits one.
fn coarser(ratio: i64) -> Rate {
    let magnitude = Rate((ratio.unsigned_abs() / FINER) as i32);
    if ratio < 0 {
        magnitude.negated()
    } else {
        magnitude
    }
}
