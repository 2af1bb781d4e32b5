//! Moving money out of an account and between its domains, and choosing leverage.

use crate::{
    dated::Repricing, error::ensure, AccountState, Atoms, Error, Health, IsolatedState, Leverage, MarketState, Prices,
    Result, Status,
};

/// Without cross positions it reads no price.
#[inline(always)]
pub fn withdraw(account: &mut AccountState, amount: Atoms, prices: &Prices) -> Result<()> {
    ensure_withdrawable(account, amount, prices)?;
    account.bankrupt_since = 0;
    account.move_cash(amount.negated(), prices)
}

/// What is withdrawable covers every loss and the required margin, so taking it leaves the account healthy.
#[inline(always)]
pub(crate) fn ensure_withdrawable(account: &AccountState, amount: Atoms, prices: &Prices) -> Result<()> {
    ensure(amount <= withdrawable(account, prices)?, Error::InsufficientMargin)
}

/// Negative for an account that has a debt and no position.
#[inline(always)]
pub(crate) fn withdrawable(account: &AccountState, prices: &Prices) -> Result<Atoms> {
    if account.position_count == 0 {
        return Ok(account.cash);
    }
    Health::cross(account, prices)?.withdrawable()
}

pub fn set_cross_leverage(account: &mut AccountState, market: u16, leverage: Leverage, prices: &Prices) -> Result<()> {
    prices.market(market)?.check_leverage(leverage)?;
    let status = Health::cross(account, prices)?.status();
    let holding = account.position_mut(market).ok_or(Error::NoPosition)?;
    ensure(status == Status::Healthy, Error::InsufficientMargin)?;
    holding.leverage = leverage;
    Ok(())
}

/// An isolated position, with the cross balance that its margin comes from and goes to.
pub struct Isolated<'a> {
    pub account: &'a mut AccountState,
    pub position: &'a mut IsolatedState,
    /// The desk's account. A position opened there needs it, since its entry price holds interest on its margin.
    pub desk: Option<&'a mut AccountState>,
    pub prices: Prices<'a>,
}

impl Isolated<'_> {
    /// A deposit for the position, so it needs no price of the position's own market.
    pub fn add_margin(&mut self, amount: Atoms) -> Result<()> {
        self.transfer(*self.position, amount)
    }

    pub fn remove_margin(&mut self, amount: Atoms) -> Result<()> {
        ensure(self.position.holding.is_open(), Error::NoPosition)?;
        ensure(amount <= Health::isolated(self.position, &self.prices)?.withdrawable()?, Error::InsufficientMargin)?;
        self.transfer(*self.position, amount.negated())
    }

    /// Releases what becomes removable when leverage rises, and draws margin up to the requirement when it falls.
    /// Returns the margin added, which is negative for a release.
    pub fn set_leverage(&mut self, leverage: Leverage) -> Result<Atoms> {
        let market = self.prices.market(self.position.holding.market)?;
        market.check_leverage(leverage)?;
        let mut position = *self.position;
        position.holding.leverage = leverage;

        let (old, new) = (explicit(self.position.holding.leverage, market), explicit(leverage, market));
        let change = if new > old {
            let health = Health::isolated(&position, &self.prices)?;
            ensure(health.status() == Status::Healthy, Error::InsufficientMargin)?;
            health.withdrawable()?.min(health.value.minus(health.initial)?).negated()
        } else if new < old {
            let health = Health::isolated(&position, &self.prices.of_any_age())?;
            health.required.minus(health.cash)?.surplus()
        } else {
            Atoms::ZERO
        };
        self.transfer(position, change)?;
        Ok(change)
    }

    /// Moves `change` from the cross balance into `position`, or back if it is negative, and stores the position.
    fn transfer(&mut self, mut position: IsolatedState, change: Atoms) -> Result<()> {
        ensure(position.holding.is_open(), Error::NoPosition)?;
        if change.is_positive() {
            ensure_withdrawable(self.account, change, &self.prices)?;
        }
        let repricing = Repricing::new(&position, change, self.desk.as_deref(), &self.prices)?;
        repricing.apply(&mut position)?;
        position.margin = position.margin.plus(change)?;
        if change.is_negative() {
            let status = Health::isolated(&position, &self.prices)?.status();
            ensure(status == Status::Healthy, Error::InsufficientMargin)?;
            position.bankrupt_since = 0;
        }

        if let Some(desk) = &mut self.desk {
            repricing.charge(desk, &position.holding)?;
        }
        *self.position = position;
        self.account.move_cash(change.negated(), &self.prices)
    }
}

fn explicit(leverage: Leverage, market: &MarketState) -> Leverage {
    if leverage == Leverage::HIGHEST {
        market.max_leverage()
    } else {
        leverage
    }
}
