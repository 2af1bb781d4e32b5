//! A market's insurance pool: what it earns, and what it may pay.

mod staking;

pub use staking::{StakeState, UNSTAKE_WINDOW};

use crate::{
    error::ensure,
    limits::{DAY, HOUR},
    Atoms, Error, MarketParams, Result,
};
use bytemuck::{Pod, Zeroable};

/// One more than the hours in a day, so that an hour's entry is reused only after it has stopped counting.
const DRAW_HOURS: usize = 25;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Pool {
    pub balance: Atoms,
    /// All shares, with those that nobody owns and that stand for the exchange's own funding.
    pub shares: u64,
    /// How often all shares have been halved. Losses would otherwise make shares so cheap that they overflow.
    pub halvings: u64,
    /// Stakes that hold shares or once did, and have not left.
    pub stakers: u64,
    pub draws: [Draws; DRAW_HOURS],
}

/// What the pool paid in one hour. It counts against the limit until a day after the last of those payments.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct Draws {
    pub amount: Atoms,
    pub last_at: i64,
}

impl Draws {
    fn counted(&self, now: i64) -> Atoms {
        if now.wrapping_sub(self.last_at) < DAY.into() {
            self.amount
        } else {
            Atoms::ZERO
        }
    }
}

impl Pool {
    /// The most that it may pay now.
    pub fn available(&self, params: &MarketParams, now: i64) -> Result<Atoms> {
        let left = self.draws.iter().try_fold(params.insurance_draw_limit, |left, hour| left.minus(hour.counted(now)));
        Ok(left?.surplus().min(self.balance))
    }

    /// Income, which belongs to all shares.
    #[inline(always)]
    pub(crate) fn earn(&mut self, amount: Atoms) -> Result<()> {
        self.balance = self.balance.plus(amount)?;
        Ok(())
    }

    /// Takes a gain, or pays a loss in full.
    #[inline(always)]
    pub(crate) fn settle(&mut self, gain: Atoms, params: &MarketParams, now: i64) -> Result<()> {
        if gain.is_negative() {
            self.pay(gain.shortfall(), params, now)
        } else {
            self.earn(gain)
        }
    }

    #[inline(never)]
    fn pay(&mut self, loss: Atoms, params: &MarketParams, now: i64) -> Result<()> {
        ensure(loss <= self.available(params, now)?, Error::InsuranceExhausted)?;
        const SECONDS: u64 = HOUR as u64;
        let hour = (now.unsigned_abs() / SECONDS) as usize % DRAW_HOURS;
        let draws = self.draws.get_mut(hour).ok_or(Error::Overflow)?;
        *draws = Draws { amount: draws.counted(now).plus(loss)?, last_at: now };
        self.balance = self.balance.minus(loss)?;

        // An emptied pool halves its shares down to none, so old stakes have no claim on what comes later.
        while self.shares / 2 >= self.balance.magnitude() && self.shares > 0 {
            self.shares /= 2;
            self.halvings = self.halvings.saturating_add(1);
        }
        Ok(())
    }
}
