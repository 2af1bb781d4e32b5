//! A market's insurance pool: what it earns, and what it may pay.

mod leaving;
mod shares;
mod staking;

pub use leaving::{PaidOut, WithdrawalPauses, UNSTAKE_WINDOW};
pub use staking::{StakeState, Staked};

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
    /// How often all shares have been doubled. Income would otherwise make one too dear for a small stake.
    pub splits: u32,
    /// How many stakes it has taken. It wraps.
    pub entries: u32,
    /// The halvings up to this count rounded stakes down for good, so no split gives back what they took.
    pub final_halvings: u64,
    /// What 2^32 shares were worth when it last took a stake.
    pub entry_price: u64,
    /// One bit, by id modulo 256, for each closed market whose debts it answers for.
    pub inherited: [u8; 32],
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
        self.halve_cheap_shares();
        Ok(())
    }

    /// Whether a closed market's debts fall to this pool.
    pub fn is_heir_of(&self, market: u16) -> bool {
        let (byte, bit) = inheritance_bit(market);
        self.inherited.get(byte).is_some_and(|bits| bits & bit != 0)
    }

    /// Takes over the debts of a market that closes, with those that its pool had inherited.
    pub(crate) fn inherit(&mut self, market: u16, closing: &Self) {
        let (byte, bit) = inheritance_bit(market);
        for (place, (own, theirs)) in self.inherited.iter_mut().zip(closing.inherited).enumerate() {
            *own |= theirs | if place == byte { bit } else { 0 };
        }
    }
}

fn inheritance_bit(market: u16) -> (usize, u8) {
    (usize::from(market % 256 / 8), 1 << (market % 8))
}
