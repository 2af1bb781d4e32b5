use super::layout;
use crate::{events::EventLog, keys::same};
use anchor_lang::prelude::*;
use ballast_engine::{error::ensure, order::WideSlots, AccountState, Error, IsolatedState};

/// Seeds: `"margin_account"`, exchange, owner, sub-account number.
#[account(zero_copy)]
#[derive(Debug)]
pub struct MarginAccount {
    pub version: u8,
    pub bump: u8,
    pub sub_account: u16,
    pub padding: [u8; 4],
    pub exchange: Pubkey,
    pub owner: Pubkey,
    /// May trade and cancel, but never take money out. All zeros for none.
    pub delegate: Pubkey,
    /// The last second at which the delegate may act.
    pub delegate_expiry: i64,
    /// Every order's hash binds it, so orders die with the account and do not return when it is reopened.
    pub opened_slot: u64,
    pub log: EventLog,
    pub state: AccountState,
    /// 1 while its [`WideRecord`] records its fills.
    pub wide: u8,
    /// Gets the rent back. All zeros stand for the owner.
    pub sponsor: Pubkey,
    pub reserved: [u8; 47],
}
layout!(MarginAccount, 2312, state at 160);

impl MarginAccount {
    #[inline(always)]
    pub fn ensure_owner(&self, signer: &Pubkey) -> ballast_engine::Result<()> {
        ensure(self.owner == *signer, Error::Unauthorized)
    }

    /// The owner, or a delegate that has not expired.
    #[inline(always)]
    pub fn ensure_trader(&self, signer: &Pubkey, now: i64) -> ballast_engine::Result<()> {
        let is_delegate = || self.delegate == *signer && now <= self.delegate_expiry && *signer != Pubkey::default();
        ensure(same(self.owner.as_array(), signer.as_array()) || is_delegate(), Error::WrongSigner)
    }
}

/// One isolated position. Seeds: `"position"`, margin account, market.
#[account(zero_copy)]
#[derive(Debug)]
pub struct Position {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub margin_account: Pubkey,
    pub market: Pubkey,
    pub owner: Pubkey,
    /// Gets the rent back.
    pub payer: Pubkey,
    pub state: IsolatedState,
    pub reserved: [u8; 32],
}
layout!(Position, 240, state at 136);

/// More order slots for one margin account. Seeds: `"wide_record"`, margin account.
#[account(zero_copy)]
#[derive(Debug)]
pub struct WideRecord {
    pub version: u8,
    pub bump: u8,
    pub padding: [u8; 6],
    pub margin_account: Pubkey,
    pub state: WideSlots,
    pub reserved: [u8; 32],
}
layout!(WideRecord, 16_480, state at 40);
