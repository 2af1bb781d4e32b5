//! Events in the exchange's sequence, and the one in an asset's.

use super::Stamp;
use anchor_lang::prelude::*;
use ballast_engine::Price;

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdminAction {
    Created,
    Launched,
    /// The `Proposal` account with this id holds the change.
    ChangeProposed {
        id: u64,
        ready_at: i64,
    },
    ChangeCancelled {
        id: u64,
    },
    ChangeApplied {
        id: u64,
    },
    AuthorityAccepted,
    PauseSet {
        paused: u8,
    },
    ReduceOnlySet {
        market: u16,
        reduce_only: bool,
    },
    AssetDepositsSet {
        asset: u16,
        stopped: bool,
    },
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Administered {
    pub stamp: Stamp,
    pub exchange: Pubkey,
    pub by: Pubkey,
    pub action: AdminAction,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutflowFloorRaised {
    pub stamp: Stamp,
    pub exchange: Pubkey,
    /// Absent for the quote vault.
    pub asset: Option<u16>,
    /// What must stay in the vault now. It sinks from here.
    pub level: u64,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssetPriceUpdated {
    pub stamp: Stamp,
    pub asset: Pubkey,
    pub price: Price,
    pub published_at: i64,
}
