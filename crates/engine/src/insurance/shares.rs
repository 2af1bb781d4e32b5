//! A pool's shares. They halve and split, so that one stays worth about an atom whatever the pool loses or earns.

use super::Pool;
use crate::{error::ensure, units::mul_div, Atoms, Error, Result, Round};

/// The shares that [`Pool::entry_price`] is for.
pub(super) const PRICED_SHARES: u64 = 1 << 32;

impl Pool {
    pub fn value_of(&self, shares: u64) -> Result<Atoms> {
        if shares == 0 {
            return Ok(Atoms::ZERO);
        }
        self.balance.scaled(shares, self.shares, Round::Down)
    }

    /// The shares that `amount` is worth, and what exactly they cost.
    pub fn quote_stake(&self, amount: Atoms) -> Result<(u64, Atoms)> {
        if self.shares == 0 {
            return Ok((amount.magnitude(), amount));
        }
        let shares = mul_div(amount.magnitude(), self.shares, self.balance.magnitude(), Round::Down)?;
        Ok((shares, self.balance.scaled(shares, self.shares, Round::Up)?))
    }

    /// A gift. It buys shares that nobody owns, so stakers cannot take it out.
    pub fn fund(&mut self, amount: Atoms) -> Result<()> {
        let mut pool = self.with_cheap_shares();
        pool.issue(pool.quote_stake(amount)?.0, amount)?;
        *self = pool;
        Ok(())
    }

    pub(super) fn issue(&mut self, shares: u64, cost: Atoms) -> Result<()> {
        let balance = self.balance.plus(cost)?;
        ensure(balance <= Atoms::MAX_BALANCE, Error::InvalidAmount)?;
        // What a pool without shares holds is nobody's, and stays so.
        let existing = if self.shares == 0 { self.balance.magnitude() } else { self.shares };
        self.shares = existing.checked_add(shares).ok_or(Error::Overflow)?;
        self.balance = balance;
        Ok(())
    }

    /// The pool with its shares split until one is worth less than two atoms.
    pub(super) fn with_cheap_shares(mut self) -> Self {
        while self.shares > 0 && self.shares <= self.balance.magnitude() / 2 {
            if self.splits == 0 {
                self.final_halvings = self.halvings;
            }
            (self.shares, self.splits) = (self.shares.saturating_mul(2), self.splits.saturating_add(1));
            self.entry_price /= 2;
        }
        self
    }

    /// After a loss. An emptied pool halves its shares down to none, so old stakes have no claim on what comes later.
    pub(super) fn halve_cheap_shares(&mut self) {
        while self.shares > 0 && self.shares / 2 >= self.balance.magnitude() {
            // A later split gives an untouched stake its odd share back, so the total must keep room for it.
            let may_return = self.splits > 0 && self.balance.is_positive();
            self.shares = if may_return { self.shares.div_ceil(2) } else { self.shares / 2 };
            (self.halvings, self.entry_price) = (self.halvings.saturating_add(1), self.entry_price.saturating_mul(2));
        }
        if self.shares == 0 && self.splits > 0 {
            self.halvings = self.halvings.saturating_add(u64::BITS.into());
            self.final_halvings = self.halvings;
        }
    }

    /// What `shares` have become that were counted after `halvings` and `splits`.
    pub(super) fn rescaled(&self, shares: u64, halvings: u64, splits: u32) -> u64 {
        let halved = |shares: u64, times: u64| shares.checked_shr(times.try_into().unwrap_or(u32::MAX)).unwrap_or(0);
        let shares = halved(shares, self.final_halvings.saturating_sub(halvings));
        let down = self.halvings.saturating_sub(halvings.max(self.final_halvings));
        let up = u64::from(self.splits.saturating_sub(splits));
        // The result is at most the pool's own count, so no bit is shifted out.
        halved(shares, down.saturating_sub(up)).checked_shl(up.saturating_sub(down) as u32).unwrap_or(0)
    }
}
