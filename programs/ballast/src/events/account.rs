//! Events in a margin account's sequence. Its trades are in their markets' sequences.

use super::Stamp;
use anchor_lang::prelude::*;
use ballast_engine::{Atoms, Leverage};

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccountOpened {
    pub stamp: Stamp,
    pub account: Pubkey,
    pub owner: Pubkey,
    pub sub_account: u16,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccountClosed {
    pub stamp: Stamp,
    pub account: Pubkey,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DelegateSet {
    pub stamp: Stamp,
    pub account: Pubkey,
    pub delegate: Pubkey,
    pub expiry: i64,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deposited {
    pub stamp: Stamp,
    pub account: Pubkey,
    /// Absent for the quote token.
    pub asset: Option<u16>,
    pub amount: u64,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Withdrawn {
    pub stamp: Stamp,
    pub account: Pubkey,
    /// Absent for the quote token.
    pub asset: Option<u16>,
    pub amount: u64,
}

/// Between two accounts of one owner. Each has one in its own sequence.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transferred {
    pub stamp: Stamp,
    pub account: Pubkey,
    pub other: Pubkey,
    /// Whether `account` is the one that received it.
    pub incoming: bool,
    /// Absent for the quote token.
    pub asset: Option<u16>,
    pub amount: u64,
}

/// Margin was added or removed, or leverage was set.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarginChanged {
    pub stamp: Stamp,
    pub account: Pubkey,
    pub market: Pubkey,
    pub isolated: bool,
    /// Moved from the cross balance; negative if it moved there.
    pub added: Atoms,
    pub leverage: Leverage,
    /// The position's cost afterwards. It changes if the position was opened at the desk.
    pub cost: Atoms,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OrdersCancelled {
    pub stamp: Stamp,
    pub account: Pubkey,
    /// Absent if all were.
    pub nonce: Option<u64>,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BankruptcyFlagged {
    pub stamp: Stamp,
    pub account: Pubkey,
    /// The market of an isolated domain.
    pub isolated_in: Option<u16>,
    /// 0 if the flag was cleared.
    pub since: i64,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CollateralSold {
    pub stamp: Stamp,
    pub account: Pubkey,
    pub buyer: Pubkey,
    pub asset: u16,
    pub amount: u64,
    pub cost: Atoms,
}
