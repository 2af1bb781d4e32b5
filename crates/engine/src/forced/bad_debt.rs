//! A debt that outlives an account's positions and assets: the assets that backed it fell before they were sold.

use crate::{
    collateral::assets_remain, error::ensure, AccountState, Atoms, Error, Health, Market, Pool, Prices, Result,
};

/// The pool of the market in which most of the debt arose, or of its heir, pays what it may. Returns that amount.
///
/// Assets too small to wait for stay with the account, and so does the debt that they back. `prices` must show them.
/// For an heir, the caller has checked that the debt's own market is closed.
pub fn absorb_bad_debt(account: &mut AccountState, market: &Market, pool: &mut Pool, prices: &Prices) -> Result<Atoms> {
    ensure(account.position_count == 0, Error::AccountNotEmpty)?;
    ensure(account.cash.is_negative(), Error::NoDebt)?;
    ensure(account.assets().iter().all(|held| prices.asset(held.asset).is_ok()), Error::AssetsRemain)?;
    let deficit = Health::cross(account, &prices.of_any_age())?.value.shortfall();
    ensure(deficit.is_positive() && !assets_remain(account, deficit, prices)?, Error::AssetsRemain)?;
    ensure(account.last_market == market.id || pool.is_heir_of(account.last_market), Error::WrongMarket)?;

    let paid = deficit.min(pool.available(&market.params, prices.now)?);
    ensure(paid.is_positive(), Error::InsuranceExhausted)?;
    pool.settle(paid.negated(), &market.params, prices.now)?;
    account.credit(paid)?;
    if paid == deficit {
        account.bankrupt_since = 0;
    }
    Ok(paid)
}
