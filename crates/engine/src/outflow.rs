//! A limit on how fast a vault empties, which gives the guardian time to pause after a false price or a fault.
//!
//! It is a floor under the vault's balance. The floor sinks with time alone, so a payment writes nothing and nobody
//! needs a crank in order to leave. A deposit lies above the floor, so it can leave again without using anyone's
//! allowance until a keeper raises the floor under it.

use crate::{
    error::ensure,
    limits::HOUR,
    units::{mul_div, seconds_between, BILLION},
    Error, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct OutflowFloor {
    /// The balance that the last raise counted, in the token's smallest unit.
    pub counted: u64,
    pub raised_at: i64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct OutflowLimit {
    /// The share of its balance that each vault may pay at once, and again over each hour. 0 for no limit.
    pub share: Rate,
    pub padding: u32,
    /// A floor that was raised before this, under another limit, no longer holds.
    pub since: i64,
}

impl OutflowLimit {
    pub fn new(share: Rate, now: i64) -> Result<Self> {
        ensure(share.is_within(Rate::ONE), Error::InvalidShare)?;
        Ok(Self { share, padding: 0, since: now })
    }
}

impl OutflowFloor {
    /// What must stay in the vault: the balance counted, less the limit's share at once and as much again each hour.
    #[inline(always)]
    pub fn level(&self, limit: &OutflowLimit, now: i64) -> u64 {
        if limit.share == Rate::ZERO || self.raised_at < limit.since {
            return 0;
        }
        let seconds = seconds_between(self.raised_at, now).saturating_add(HOUR.into());
        let released = mul_div(self.counted, limit.share.magnitude(), BILLION, Round::Up)
            .and_then(|hourly| mul_div(hourly, seconds, HOUR.into(), Round::Down));
        self.counted.saturating_sub(released.unwrap_or(u64::MAX))
    }

    /// The most that a vault which holds `balance` may pay now.
    #[inline(always)]
    pub fn allowance(&self, balance: u64, limit: &OutflowLimit, now: i64) -> u64 {
        balance.saturating_sub(self.level(limit, now))
    }

    /// Counts `balance`, which the vault holds at least, if that lifts the floor. Returns whether it did.
    pub fn raise(&mut self, balance: u64, limit: &OutflowLimit, now: i64) -> bool {
        let raised = Self { counted: balance, raised_at: now };
        let lifts = raised.level(limit, now) > self.level(limit, now);
        if lifts {
            *self = raised;
        }
        lifts
    }
}
