//! Buying shares of a pool, and leaving it after a cooldown.

use super::Pool;
use crate::{error::ensure, limits::DAY, units::mul_div, Atoms, Error, MarketParams, Result, Round};
use bytemuck::{Pod, Zeroable};

/// How long a request stays good after its cooldown. A standing one would let a staker leave just before any loss.
pub const UNSTAKE_WINDOW: u32 = 3 * DAY;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct StakeState {
    /// As of `halvings`. [`StakeState::current`] brings them up to date.
    pub shares: u64,
    pub halvings: u64,
    /// The part of `shares` that has asked to leave.
    pub leaving: u64,
    /// What those were worth at the request.
    pub leaving_value: Atoms,
    /// When the cooldown ends, or 0 without a request.
    pub leaves_at: i64,
}

impl StakeState {
    /// The stake after the halvings that the pool has had since it last changed.
    pub fn current(&self, pool: &Pool) -> Self {
        let missed = u32::try_from(pool.halvings.saturating_sub(self.halvings)).unwrap_or(u32::MAX);
        let halved = |shares: u64| shares.checked_shr(missed).unwrap_or(0);
        Self { shares: halved(self.shares), leaving: halved(self.leaving), halvings: pool.halvings, ..*self }
    }
}

impl Pool {
    pub fn value_of(&self, shares: u64) -> Result<Atoms> {
        if shares == 0 {
            return Ok(Atoms::ZERO);
        }
        self.balance.scaled(shares, self.shares, Round::Down)
    }

    /// The shares that `amount` buys, and what exactly they cost. The staker keeps the change, so however dear a
    /// share has been made, buying loses less than an atom.
    pub fn quote_stake(&self, amount: Atoms) -> Result<(u64, Atoms)> {
        if self.shares == 0 {
            return Ok((amount.magnitude(), amount));
        }
        let shares = mul_div(amount.magnitude(), self.shares, self.balance.magnitude(), Round::Down)?;
        Ok((shares, self.balance.scaled(shares, self.shares, Round::Up)?))
    }

    /// A gift. It buys shares that nobody owns, so stakers cannot take it out.
    pub fn fund(&mut self, amount: Atoms) -> Result<()> {
        let (shares, _) = self.quote_stake(amount)?;
        self.issue(shares, amount)
    }

    /// Returns the cost, which the caller collects.
    pub fn stake(&mut self, stake: &mut StakeState, amount: Atoms) -> Result<Atoms> {
        let (shares, cost) = self.quote_stake(amount)?;
        ensure(shares > 0, Error::InvalidAmount)?;
        let mut staked = stake.current(self);
        staked.shares = staked.shares.checked_add(shares).ok_or(Error::Overflow)?;
        self.issue(shares, cost)?;
        if stake.shares == 0 {
            self.stakers = self.stakers.saturating_add(1);
        }
        *stake = staked;
        Ok(cost)
    }

    /// Starts the cooldown for `shares`, or for all. It replaces any earlier request.
    pub fn request_unstake(
        &self,
        stake: &mut StakeState,
        shares: Option<u64>,
        params: &MarketParams,
        now: i64,
    ) -> Result<()> {
        let current = stake.current(self);
        let leaving = shares.unwrap_or(current.shares);
        ensure(leaving > 0 && leaving <= current.shares, Error::InsufficientShares)?;
        let leaves_at = now.saturating_add(params.unstake_cooldown.into());
        *stake = StakeState { leaving, leaving_value: self.value_of(leaving)?, leaves_at, ..current };
        Ok(())
    }

    /// Pays the lower of the shares' value now and at the request. A stake that losses wiped out leaves at once.
    pub fn unstake(&mut self, stake: &mut StakeState, now: i64) -> Result<Atoms> {
        let current = stake.current(self);
        if current.shares > 0 {
            let lapsed = now > current.leaves_at.saturating_add(UNSTAKE_WINDOW.into());
            ensure(current.leaves_at != 0 && !lapsed, Error::NoUnstakeRequest)?;
            ensure(now >= current.leaves_at, Error::CooldownActive)?;
        }
        let paid = self.value_of(current.leaving)?.min(current.leaving_value);
        let kept = current.shares.checked_sub(current.leaving).ok_or(Error::Overflow)?;
        self.shares = self.shares.checked_sub(current.leaving).ok_or(Error::Overflow)?;
        self.balance = self.balance.minus(paid)?;
        if kept == 0 && stake.shares > 0 {
            self.stakers = self.stakers.saturating_sub(1);
        }
        *stake = StakeState { shares: kept, halvings: self.halvings, ..StakeState::default() };
        Ok(paid)
    }

    fn issue(&mut self, shares: u64, cost: Atoms) -> Result<()> {
        let balance = self.balance.plus(cost)?;
        ensure(balance <= Atoms::MAX_BALANCE, Error::InvalidAmount)?;
        // What a pool without shares holds is nobody's, and stays so.
        let existing = if self.shares == 0 { self.balance.magnitude() } else { self.shares };
        self.shares = existing.checked_add(shares).ok_or(Error::Overflow)?;
        self.balance = balance;
        Ok(())
    }
}
