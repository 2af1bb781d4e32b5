//! Moving quote or an asset between two accounts. It leaves one as a withdrawal would, but stays in the vault.

use crate::{
    collateral::{give, withdraw_asset},
    error::ensure,
    margin::withdraw,
    AccountState, AssetState, Atoms, Error, Prices, Result,
};

/// The caller has checked that one owner has both accounts.
pub fn transfer(from: &mut AccountState, to: &mut AccountState, amount: Atoms, prices: &Prices) -> Result<()> {
    ensure(to.cash.plus(amount)? <= Atoms::MAX_BALANCE, Error::InvalidAmount)?;
    withdraw(from, amount, prices)?;
    to.deposit(amount)
}

/// The asset's deposits stay as they are, so neither its cap nor a stop of deposits applies.
pub fn transfer_asset(
    from: &mut AccountState,
    to: &mut AccountState,
    asset: u16,
    amount: u64,
    prices: &Prices,
) -> Result<()> {
    ensure(to.bankrupt_since == 0, Error::FlaggedBankrupt)?;
    to.ensure_room_for(asset)?;
    let mut unchanged: AssetState = *prices.asset(asset)?;
    withdraw_asset(from, &mut unchanged, amount, prices)?;
    give(to, asset, amount)
}
