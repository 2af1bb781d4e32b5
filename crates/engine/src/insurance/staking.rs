//! Buying shares of a pool.

use super::{shares::PRICED_SHARES, Pool};
use crate::{error::ensure, units::mul_div, Atoms, Error, MarketState, Result, Round, Totals};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct StakeState {
    /// As of `halvings` and `splits`. [`StakeState::current`] brings them up to date.
    pub shares: u64,
    pub halvings: u64,
    /// The part of `shares` that has asked to leave.
    pub leaving: u64,
    /// The most that those are paid: their worth at the request, or at an earlier one if that was lower.
    pub leaving_value: Atoms,
    /// When the cooldown ends, or 0 without a request.
    pub leaves_at: i64,
    /// The part of `shares` that an earlier request named and the present one does not, and the most that it is paid.
    pub withheld: u64,
    pub withheld_value: Atoms,
    /// [`WithdrawalPauses::seconds`](super::WithdrawalPauses::seconds) at the request.
    pub paused_before: u64,
    pub splits: u32,
    /// [`Pool::entries`] at the first request that still binds.
    pub entries_before: u32,
}

impl StakeState {
    /// The stake after the halvings and splits that the pool has had since it last changed.
    pub fn current(&self, pool: &Pool) -> Self {
        let [shares, leaving, withheld] =
            [self.shares, self.leaving, self.withheld].map(|shares| pool.rescaled(shares, self.halvings, self.splits));
        Self { shares, leaving, withheld, halvings: pool.halvings, splits: pool.splits, ..*self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Staked {
    /// The caller collects it. The staker pays only for whole shares, and keeps the change.
    pub cost: Atoms,
    /// The fees that the pool took in first.
    pub swept: Atoms,
}

impl Pool {
    /// Fees are swept first, so that a stake gets no part of what was earned before it.
    pub fn stake(
        &mut self,
        stake: &mut StakeState,
        amount: Atoms,
        market: &MarketState,
        totals: &mut Totals,
    ) -> Result<Staked> {
        ensure(market.price_fixed == 0, Error::MarketExpired)?;
        let (mut pool, mut after_sweep) = (*self, *totals);
        let swept = after_sweep.sweep_fees(&mut pool, &market.params)?;
        let mut pool = pool.with_cheap_shares();

        let (shares, cost) = pool.quote_stake(amount)?;
        ensure(shares > 0, Error::InvalidAmount)?;
        let mut staked = stake.current(&pool);
        staked.shares = staked.shares.checked_add(shares).ok_or(Error::Overflow)?;
        pool.issue(shares, cost)?;
        pool.entries = pool.entries.wrapping_add(1);
        pool.entry_price = mul_div(pool.balance.magnitude(), PRICED_SHARES, pool.shares, Round::Down)?;
        if stake.shares == 0 {
            pool.stakers = pool.stakers.saturating_add(1);
        }
        (*self, *totals, *stake) = (pool, after_sweep, staked);
        Ok(Staked { cost, swept })
    }
}
