//! Borrowing the program's accounts in place.
//!
//! These make the checks of Anchor's `AccountLoader` once instead of three times, and also serve the remaining
//! accounts. An account that is already lent cannot be lent again to be written, so no instruction can have one
//! account in two roles by accident.

use crate::keys::{is_key, same};
use crate::state::{
    space, CollateralAsset, InsurancePool, MarginAccount, Market, MarketTotals, Position, SecondOracle, WideRecord,
    VERSION,
};
use anchor_lang::{prelude::*, ZeroCopy};
use ballast_engine::{error::ensure, Error, Result};
use std::cell::{Ref, RefMut};

#[inline(always)]
pub fn is<T: ZeroCopy>(data: &[u8]) -> bool {
    data.len() == space::<T>() && data.first_chunk::<8>() == T::DISCRIMINATOR.first_chunk::<8>()
}

/// For telling remaining accounts apart. It proves nothing: [`read`] and [`write`] do.
#[inline(always)]
pub fn holds<T: ZeroCopy>(account: &AccountInfo) -> bool {
    account.data.try_borrow().is_ok_and(|data| is::<T>(&data))
}

#[inline(always)]
fn check<T: ZeroCopy>(account: &AccountInfo, data: &[u8]) -> Result<()> {
    ensure(is_key(account.owner.as_array(), crate::ID) && is::<T>(data), Error::WrongAccountType)?;
    ensure(data.get(8) == Some(&VERSION), Error::UnsupportedVersion)
}

#[inline(always)]
pub fn read<'a, T: ZeroCopy>(account: &'a AccountInfo) -> Result<Ref<'a, T>> {
    cast(account, account.data.try_borrow().map_err(|_| Error::DuplicateAccount)?)
}

/// [`read`] for data that is already borrowed.
#[inline(always)]
pub fn cast<'a, T: ZeroCopy>(account: &AccountInfo, data: Ref<'a, &mut [u8]>) -> Result<Ref<'a, T>> {
    check::<T>(account, &data)?;
    Ref::filter_map(data, |data| bytemuck::try_from_bytes(data.get(8..)?).ok()).map_err(|_| Error::WrongAccountType)
}

#[inline(always)]
pub fn write<'a, T: ZeroCopy>(account: &'a AccountInfo) -> Result<RefMut<'a, T>> {
    let data = account.data.try_borrow_mut().map_err(|_| Error::DuplicateAccount)?;
    check::<T>(account, &data)?;
    cast_mut(account, data)
}

/// For an account that this instruction has already [`read`] as a `T`, so its owner and type are not checked again.
#[inline(always)]
pub fn write_again<'a, T: ZeroCopy>(account: &'a AccountInfo) -> Result<RefMut<'a, T>> {
    cast_mut(account, account.data.try_borrow_mut().map_err(|_| Error::DuplicateAccount)?)
}

#[inline(always)]
fn cast_mut<'a, T: ZeroCopy>(account: &AccountInfo, data: RefMut<'a, &mut [u8]>) -> Result<RefMut<'a, T>> {
    ensure(account.is_writable, Error::AccountNotWritable)?;
    RefMut::filter_map(data, |data| bytemuck::try_from_bytes_mut(data.get_mut(8..)?).ok())
        .map_err(|_| Error::WrongAccountType)
}

/// An account that names the one it belongs to.
pub trait Child: ZeroCopy {
    /// The error if it belongs to another.
    const FOREIGN: Error;
    fn parent(&self) -> &Pubkey;
}

macro_rules! children {
    ($($account:ty: $parent:ident or $foreign:ident;)*) => {$(
        impl Child for $account {
            const FOREIGN: Error = Error::$foreign;
            #[inline(always)]
            fn parent(&self) -> &Pubkey {
                &self.$parent
            }
        }
    )*};
}
children! {
    Market: exchange or WrongExchange;
    CollateralAsset: exchange or WrongExchange;
    MarginAccount: exchange or WrongExchange;
    MarketTotals: market or WrongMarket;
    InsurancePool: market or WrongMarket;
    SecondOracle: market or WrongMarket;
    Position: margin_account or WrongPosition;
    WideRecord: margin_account or MissingWideRecord;
}

#[inline(always)]
pub fn read_child<'a, T: Child>(account: &'a AccountInfo, parent: &Pubkey) -> Result<Ref<'a, T>> {
    of_parent(read::<T>(account)?, parent)
}

#[inline(always)]
pub fn write_child<'a, T: Child>(account: &'a AccountInfo, parent: &Pubkey) -> Result<RefMut<'a, T>> {
    let child = write::<T>(account)?;
    ensure(same(child.parent().as_array(), parent.as_array()), T::FOREIGN)?;
    Ok(child)
}

#[inline(always)]
pub fn of_parent<'a, T: Child>(child: Ref<'a, T>, parent: &Pubkey) -> Result<Ref<'a, T>> {
    ensure(same(child.parent().as_array(), parent.as_array()), T::FOREIGN)?;
    Ok(child)
}

/// In the place of `AccountLoader`'s `load` and `load_mut`, which do not check the version.
pub trait Versioned<T> {
    fn current(&self) -> Result<Ref<'_, T>>;
    fn current_mut(&self) -> Result<RefMut<'_, T>>;
}

impl<T: ZeroCopy + Owner> Versioned<T> for AccountLoader<'_, T> {
    fn current(&self) -> Result<Ref<'_, T>> {
        read(self.as_ref())
    }

    fn current_mut(&self) -> Result<RefMut<'_, T>> {
        write(self.as_ref())
    }
}

/// Borrows an `init_if_needed` account, and calls `fill` on it only if it has just been created.
pub fn open_once<'a, T: ZeroCopy + Owner>(
    account: &'a AccountLoader<T>,
    fill: impl FnOnce(&mut T),
) -> anchor_lang::Result<RefMut<'a, T>> {
    if is::<T>(&account.as_ref().try_borrow_data()?) {
        return Ok(account.current_mut()?);
    }
    let mut created = account.load_init()?;
    fill(&mut created);
    Ok(created)
}

#[inline(always)]
pub fn now() -> Result<i64> {
    // The clock cannot be missing on a cluster. Without it no price could be called fresh.
    Clock::get().map(|clock| clock.unix_timestamp).map_err(|_| Error::StalePrice)
}
