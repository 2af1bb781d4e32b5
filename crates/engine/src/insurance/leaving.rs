//! Leaving a pool: a request, a cooldown, and then the lower of the shares' value then and now.

use super::{shares::PRICED_SHARES, Pool, StakeState};
use crate::{
    error::ensure,
    limits::DAY,
    units::{mul_div, seconds_between},
    Atoms, Error, Market, MarketParams, Result, Round, Totals,
};
use bytemuck::{Pod, Zeroable};

/// How long a request stays good after its cooldown. A standing one would let a staker leave just before any loss.
pub const UNSTAKE_WINDOW: u32 = 3 * DAY;

/// The time for which an exchange's withdrawals have been paused. It does not count against a request's window.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct WithdrawalPauses {
    /// The sum of the pauses that have ended.
    pub ended: u64,
    /// When the latest began, and when the latest ended.
    pub paused_at: i64,
    pub reopened_at: i64,
}

impl WithdrawalPauses {
    pub fn reopen(&mut self, now: i64) {
        (self.ended, self.reopened_at) = (self.seconds(true, now), now);
    }

    /// The sum of all pauses, with the one that is running.
    pub fn seconds(&self, is_paused: bool, now: i64) -> u64 {
        self.ended.saturating_add(if is_paused { seconds_between(self.paused_at, now) } else { 0 })
    }

    /// The last second at which a request is good, while withdrawals are open. Of several pauses since the request,
    /// one in its cooldown may count too.
    pub fn deadline(&self, stake: &StakeState) -> i64 {
        let since_request = self.ended.saturating_sub(stake.paused_before);
        let lost = since_request.min(seconds_between(stake.leaves_at, self.reopened_at));
        stake.leaves_at.saturating_add(UNSTAKE_WINDOW.into()).saturating_add_unsigned(lost)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PaidOut {
    pub paid: Atoms,
    /// The fees that the pool took in first.
    pub swept: Atoms,
}

impl Pool {
    /// Starts the cooldown for `shares`, or for all. It replaces any earlier request, but shares that one named keep
    /// its lower value. `paused_before` is [`WithdrawalPauses::seconds`].
    pub fn request_unstake(
        &self,
        stake: &mut StakeState,
        shares: Option<u64>,
        params: &MarketParams,
        paused_before: u64,
        now: i64,
    ) -> Result<()> {
        let current = stake.current(self);
        let leaving = shares.unwrap_or(current.shares);
        ensure(leaving > 0 && leaving <= current.shares, Error::InsufficientShares)?;
        let leaves_at = now.saturating_add(params.unstake_cooldown.into());
        *stake = StakeState { leaves_at, paused_before, ..self.naming(&current, leaving)? };
        Ok(())
    }

    /// The stake with `leaving` shares on their way out, first those that have asked before.
    fn naming(&self, stake: &StakeState, leaving: u64) -> Result<StakeState> {
        let asked = stake.leaving.saturating_add(stake.withheld);
        let asked_value = if asked == 0 { Atoms::ZERO } else { stake.leaving_value.plus(stake.withheld_value)? };
        let again = leaving.min(asked);
        let again_value = asked_value.scaled(again, asked.max(1), Round::Down)?;
        let at_most = again_value.plus(self.value_of(leaving.saturating_sub(again))?)?;
        Ok(StakeState {
            leaving,
            leaving_value: at_most.min(self.value_of(leaving)?),
            withheld: asked.saturating_sub(again),
            withheld_value: asked_value.minus(again_value)?,
            entries_before: if asked == 0 { self.entries } else { stake.entries_before },
            ..*stake
        })
    }

    /// Pays the shares whose cooldown has run out, or as many as come to `most`. A stake that losses wiped out leaves
    /// at once.
    pub fn unstake(
        &mut self,
        stake: &mut StakeState,
        most: Option<Atoms>,
        market: &Market,
        pauses: &WithdrawalPauses,
        now: i64,
    ) -> Result<Atoms> {
        let current = stake.current(self);
        if current.shares > 0 {
            ensure(current.leaves_at != 0 && now <= pauses.deadline(&current), Error::NoUnstakeRequest)?;
            ensure(now >= current.leaves_at, Error::CooldownActive)?;
            market.watch.holds.ensure_none(now)?;
        }
        self.release(stake, current, most)
    }

    /// Pays a whole stake, or `most` of it, a cooldown after its market's price was fixed. Anyone may ask for this, so
    /// that an absent staker does not keep the market from closing. Fees are swept first, or the caller could keep them.
    pub fn pay_out(
        &mut self,
        stake: &mut StakeState,
        most: Option<Atoms>,
        market: &Market,
        totals: &mut Totals,
        now: i64,
    ) -> Result<PaidOut> {
        ensure(market.price_fixed != 0, Error::MarketNotExpired)?;
        let fixed_for = seconds_between(market.marked_at.max(market.index.published_at), now);
        ensure(fixed_for >= market.params.unstake_cooldown.into(), Error::CooldownActive)?;
        market.watch.holds.ensure_none(now)?;
        let (mut pool, mut after_sweep) = (*self, *totals);
        let swept = after_sweep.sweep_fees(&mut pool, &market.params)?;
        let current = stake.current(&pool);
        let paid = pool.release(stake, pool.naming(&current, current.shares)?, most)?;
        (*self, *totals) = (pool, after_sweep);
        Ok(PaidOut { paid, swept })
    }

    /// Pays the leaving shares of `current`, which is `stake` brought up to date, and stores what is left.
    fn release(&mut self, stake: &mut StakeState, current: StakeState, most: Option<Atoms>) -> Result<Atoms> {
        let due = self.value_of(current.leaving)?.min(current.leaving_value);
        let paid = most.map_or(due, |most| due.min(most));
        let (going, value) = match paid == due {
            true => (current.leaving, current.leaving_value),
            false => {
                let going = mul_div(current.leaving, paid.magnitude(), due.magnitude(), Round::Up)?;
                (going, current.leaving_value.scaled(going, current.leaving, Round::Up)?)
            }
        };
        let left = StakeState {
            shares: current.shares.checked_sub(going).ok_or(Error::Overflow)?,
            leaving: current.leaving.saturating_sub(going),
            leaving_value: current.leaving_value.minus(value)?,
            leaves_at: if going == current.leaving { 0 } else { current.leaves_at },
            ..current
        };
        let unowned = self.forgone_before_last_entry(&current, going, paid)?;

        self.shares = self.shares.checked_sub(going).ok_or(Error::Overflow)?;
        self.balance = self.balance.minus(paid)?;
        self.disown(unowned)?;
        if left.shares == 0 && stake.shares > 0 {
            self.stakers = self.stakers.saturating_sub(1);
        }
        *stake = left;
        Ok(paid)
    }

    /// A leaver's earnings since its request go to those who stay, but not to a stake that came after they were earned.
    fn forgone_before_last_entry(&self, stake: &StakeState, going: u64, paid: Atoms) -> Result<Atoms> {
        if stake.entries_before == self.entries {
            return Ok(Atoms::ZERO);
        }
        let at_entry = mul_div(going, self.entry_price, PRICED_SHARES, Round::Down).and_then(Atoms::unsigned);
        let worth = self.value_of(going)?;
        Ok(at_entry.map_or(worth, |at_entry| at_entry.min(worth)).minus(paid)?.surplus())
    }

    /// Makes a part of the balance nobody's, as a gift is.
    fn disown(&mut self, amount: Atoms) -> Result<()> {
        if amount.is_positive() && self.shares > 0 && amount < self.balance {
            self.balance = self.balance.minus(amount)?;
            *self = self.with_cheap_shares();
            self.shares = self.shares.checked_add(self.quote_stake(amount)?.0).ok_or(Error::Overflow)?;
            self.balance = self.balance.plus(amount)?;
        }
        Ok(())
    }
}
