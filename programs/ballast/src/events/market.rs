//! Events in a market's sequence, which its `MarketTotals` keeps.

use super::Stamp;
use anchor_lang::prelude::*;
use ballast_engine::{
    dated::{DeskLimits, DeskRates},
    Atoms, Funding, Lots, Price, Rate, Side, Standing,
};

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum TradeKind {
    /// A signed taker order against a maker.
    Match,
    /// An owner's close against a maker.
    Close,
    /// A failing domain against a maker.
    Liquidation,
    /// A failing domain against a liquidator.
    Takeover,
    /// The network against a maker, in a resolution.
    LiquiditySourcing,
    /// A failing domain against the network, in a resolution.
    SafetyProvision,
    /// A bankrupt domain against an opposite position.
    Deleverage,
    /// A trader against the desk.
    Desk,
    /// Two positions at the fixed price.
    Settlement,
}

/// One side of a trade. It is all zeros for the network.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Party {
    pub account: Pubkey,
    /// All zeros if it traded without an order.
    pub order_hash: [u8; 32],
    /// Negative for a rebate.
    pub fee: Atoms,
    /// A taker's is that after its whole order, in each of the order's events.
    pub standing: Standing,
    pub isolated: bool,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TradeExecuted {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub size: Lots,
    /// `notional / size`, rounded down. It is exact for a fill of a maker's order.
    pub price: Price,
    pub notional: Atoms,
    pub kind: TradeKind,
    pub taker_side: Side,
    pub taker: Party,
    pub maker: Party,
}

/// What an instruction knows of a [`TradeExecuted`].
#[derive(Clone, Copy)]
pub struct TradeReport<'a> {
    pub kind: TradeKind,
    pub taker_side: Side,
    pub size: Lots,
    pub notional: Atoms,
    pub taker: &'a Party,
    pub maker: &'a Party,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OrderSkipped {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub account: Pubkey,
    pub order_hash: [u8; 32],
    /// The number of the error that says why.
    pub reason: u32,
}

/// Who paid whom in a forced trade. It follows that trade's `TradeExecuted` events.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClosedOut {
    pub stamp: Stamp,
    pub market: Pubkey,
    /// `SafetyProvision` for a resolution.
    pub kind: TradeKind,
    /// What the failing domains paid beyond closing at the mark. Negative for a deficit.
    pub from_domains: Atoms,
    /// Negative if the pool paid.
    pub to_pool: Atoms,
    /// The liquidator's or the deleveraged counterparty's margin account. All zeros in a resolution.
    pub other: Pubkey,
    /// Its reward, or minus the loss that it bore.
    pub to_other: Atoms,
}

/// What an instruction knows of a [`ClosedOut`].
#[derive(Clone, Copy)]
pub struct Payments<'a> {
    pub from_domains: Atoms,
    pub to_pool: Atoms,
    pub other: &'a Pubkey,
    pub to_other: Atoms,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PriceUpdated {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub index: Price,
    pub mark: Price,
    pub published_at: i64,
    /// Whether this is the settlement price.
    pub fixed: bool,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecondPriceUpdated {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub price: Price,
    pub published_at: i64,
    /// Whether it is the index, because the first oracle is silent.
    pub stands_in: bool,
    pub disagrees: bool,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FundingUpdated {
    pub stamp: Stamp,
    pub market: Pubkey,
    /// For this interval. Longs pay a positive rate.
    pub rate: Rate,
    pub cumulative: Funding,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RatesPosted {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub rates: DeskRates,
    pub mark: Price,
}

/// It follows the `RatesPosted` of the same instruction.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeskLimitsPosted {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub limits: DeskLimits,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PremiumPosted {
    pub stamp: Stamp,
    pub market: Pubkey,
    /// As it stands: within the price band.
    pub premium: Rate,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoolAction {
    Funded,
    FeesSwept,
    Staked,
    UnstakeRequested,
    Unstaked,
    BadDebtAbsorbed,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InsuranceChanged {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub action: PoolAction,
    /// The funder's or staker's wallet, or the debtor's margin account. All zeros for a sweep.
    pub who: Pubkey,
    /// For a request, what its shares are worth.
    pub amount: Atoms,
    /// The pool's, afterwards.
    pub balance: Atoms,
    pub shares: u64,
}

#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FeesWithdrawn {
    pub stamp: Stamp,
    pub market: Pubkey,
    pub amount: Atoms,
}
