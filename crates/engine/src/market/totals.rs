use super::{MarketParams, Premium};
use crate::{error::ensure, units::BILLION, Atoms, Error, Lots, Pool, Result, Round};
use bytemuck::{Pod, Zeroable};

/// The sums of a market that fills write. Health never reads them.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Totals {
    /// The sum of the longs, which equals the sum of the shorts.
    pub open_interest: Lots,
    /// Fees from which insurance has not had its share.
    pub unswept_fees: Atoms,
    /// Fees that the authority may withdraw.
    pub swept_fees: Atoms,
    /// Billionths of an atom left by rounding funding. Each whole atom moves to the fees.
    pub funding_dust: u64,
    /// Orders trades, or the book's samples, since the last funding update.
    pub funding_premium: Premium,
    /// The same since the last price update.
    pub mark_premium: Premium,
}

impl Totals {
    pub fn fees(&self) -> Result<Atoms> {
        self.unswept_fees.plus(self.swept_fees)
    }

    #[inline(always)]
    pub(crate) fn collect_fee(&mut self, fee: Atoms) -> Result<()> {
        self.unswept_fees = self.unswept_fees.plus(fee)?;
        Ok(())
    }

    #[inline(always)]
    pub fn collect_dust(&mut self, billionths: u64) -> Result<()> {
        if billionths != 0 {
            let dust = self.funding_dust.checked_add(billionths).ok_or(Error::Overflow)?;
            self.collect_fee(Atoms::unsigned(dust / BILLION)?)?;
            self.funding_dust = dust % BILLION;
        }
        Ok(())
    }

    /// Gives insurance its share of the fees collected since the last sweep, and returns that share.
    pub fn sweep_fees(&mut self, pool: &mut Pool, params: &MarketParams) -> Result<Atoms> {
        let to_insurance = self.unswept_fees.times(params.sweep_share, Round::Up)?;
        let swept_fees = self.fees()?.minus(to_insurance)?;
        pool.earn(to_insurance)?;
        (self.swept_fees, self.unswept_fees) = (swept_fees, Atoms::ZERO);
        Ok(to_insurance)
    }

    pub fn withdraw_fees(&mut self, amount: Atoms) -> Result<()> {
        ensure(amount <= self.swept_fees, Error::InsufficientFees)?;
        self.swept_fees = self.swept_fees.minus(amount)?;
        Ok(())
    }
}
