//! A debt that outlives an account's positions and assets: the assets that backed it fell before they were sold.

use crate::{error::ensure, AccountState, Atoms, Error, MarketState, Pool, Result};

/// The pool of the market that the account last traded in pays what it may. Returns that amount.
pub fn absorb_bad_debt(account: &mut AccountState, market: &MarketState, pool: &mut Pool, now: i64) -> Result<Atoms> {
    ensure(account.position_count == 0, Error::AccountNotEmpty)?;
    ensure(account.cash.is_negative(), Error::NoDebt)?;
    ensure(account.asset_count == 0, Error::AssetsRemain)?;
    ensure(account.last_market == market.id, Error::WrongMarket)?;

    let paid = account.cash.shortfall().min(pool.available(&market.params, now)?);
    ensure(paid.is_positive(), Error::InsuranceExhausted)?;
    pool.settle(paid.negated(), &market.params, now)?;
    account.credit(paid)?;
    if account.cash == Atoms::ZERO {
        account.bankrupt_since = 0;
    }
    Ok(paid)
}
