//! The state of the two kinds of domain: a cross account, and one isolated position.
//!
//! Collateral is one signed number. Below zero it is pending funding or a debt, and whatever arrives pays that first.
//! A position's funding moves into it when that position next changes; until then every rule counts it as moved.

use crate::{
    debt::DebtOrigins,
    error::ensure,
    limits::{MAX_ASSETS, MAX_POSITIONS},
    order::OrderRecord,
    Atoms, Error, Holding, Result,
};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct AccountState {
    /// Quote atoms, before the funding that open positions have not settled.
    pub cash: Atoms,
    /// When the cross domain was flagged bankrupt, or 0.
    pub bankrupt_since: i64,
    pub position_count: u8,
    pub asset_count: u8,
    /// Open isolated positions. The account cannot close under them.
    pub isolated_count: u16,
    /// The market in which most of a debt arose, whose pool answers for it if it outlives the positions. With no debt,
    /// that of the last change to a cross position.
    pub last_market: u16,
    pub padding: [u8; 2],
    /// The first `position_count` are open.
    pub positions: [Holding; MAX_POSITIONS],
    /// The first `asset_count` are held.
    pub assets: [AssetHolding; MAX_ASSETS],
    pub orders: OrderRecord,
    pub debt_origins: DebtOrigins,
    /// What is left of its deficit when it was flagged, after deposits since. 0 if that is not known.
    pub flagged_deficit: Atoms,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct AssetHolding {
    /// In the asset's smallest unit.
    pub amount: u64,
    pub asset: u16,
    pub padding: [u8; 6],
}

impl Default for AccountState {
    fn default() -> Self {
        Self::zeroed()
    }
}

impl AccountState {
    #[inline(always)]
    pub fn positions(&self) -> &[Holding] {
        self.positions.get(..self.position_count.into()).unwrap_or(&self.positions)
    }

    #[inline(always)]
    pub fn assets(&self) -> &[AssetHolding] {
        self.assets.get(..self.asset_count.into()).unwrap_or(&self.assets)
    }

    #[inline(always)]
    pub fn position(&self, market: u16) -> Option<&Holding> {
        self.positions().iter().find(|holding| holding.market == market)
    }

    pub(crate) fn position_mut(&mut self, market: u16) -> Option<&mut Holding> {
        self.positions.iter_mut().take(self.position_count.into()).find(|holding| holding.market == market)
    }

    pub fn asset_amount(&self, asset: u16) -> u64 {
        self.assets().iter().find(|held| held.asset == asset).map_or(0, |held| held.amount)
    }

    pub fn is_empty(&self) -> bool {
        self.cash == Atoms::ZERO && self.position_count == 0 && self.asset_count == 0 && self.isolated_count == 0
    }

    /// Tokens that the vault has received. It needs no price and works in every state.
    #[inline(always)]
    pub fn deposit(&mut self, amount: Atoms) -> Result<()> {
        ensure(self.cash.plus(amount)? <= Atoms::MAX_BALANCE, Error::InvalidAmount)?;
        // A flag puts the assets up for auction, so it must not outlive the deficit. Dust does not clear it.
        if self.bankrupt_since != 0 && self.flagged_deficit.is_positive() {
            self.flagged_deficit = self.flagged_deficit.minus(amount)?.surplus();
            if self.flagged_deficit == Atoms::ZERO {
                self.bankrupt_since = 0;
            }
        }
        self.credit(amount)
    }

    pub(crate) fn ensure_room_for(&self, asset: u16) -> Result<()> {
        ensure(self.asset_amount(asset) != 0 || self.assets().len() < MAX_ASSETS, Error::TooManyAssets)
    }

    /// A relayer's share or a liquidator's reward.
    #[inline(always)]
    pub fn credit(&mut self, amount: Atoms) -> Result<()> {
        self.cash = self.cash.plus(amount)?;
        Ok(())
    }

    /// Writes a position back to `slot`, which is `position_count` for a new one. The list stays packed.
    #[inline(always)]
    pub(crate) fn store(&mut self, slot: usize, holding: &Holding) -> Result<()> {
        if holding.is_open() {
            *self.positions.get_mut(slot).ok_or(Error::TooManyPositions)? = *holding;
            if slot == usize::from(self.position_count) {
                self.position_count = self.position_count.wrapping_add(1);
            }
        } else {
            remove(&mut self.positions, &mut self.position_count, slot);
        }
        Ok(())
    }

    pub(crate) fn set_asset_amount(&mut self, asset: u16, amount: u64) -> Result<()> {
        let count = usize::from(self.asset_count);
        let slot = self.assets().iter().position(|held| held.asset == asset).unwrap_or(count);
        if amount == 0 {
            remove(&mut self.assets, &mut self.asset_count, slot);
            return Ok(());
        }
        *self.assets.get_mut(slot).ok_or(Error::TooManyAssets)? = AssetHolding { amount, asset, padding: [0; 6] };
        if slot == count {
            self.asset_count = self.asset_count.wrapping_add(1);
        }
        Ok(())
    }
}

/// Takes an entry out of a packed list by moving the last one into its place.
#[inline(always)]
fn remove<T: Default>(list: &mut [T], count: &mut u8, slot: usize) {
    if slot >= usize::from(*count) {
        return;
    }
    *count = count.wrapping_sub(1);
    let last = list.get_mut(usize::from(*count)).map(core::mem::take);
    if let (Some(last), Some(gap)) = (last, list.get_mut(..usize::from(*count)).and_then(|kept| kept.get_mut(slot))) {
        *gap = last;
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct IsolatedState {
    pub holding: Holding,
    /// Quote atoms, before the funding that the position has not settled.
    pub margin: Atoms,
    /// The margin whose interest is in a desk position's entry price.
    pub earning: Atoms,
    /// When it was flagged bankrupt, or 0.
    pub bankrupt_since: i64,
}

impl IsolatedState {
    pub fn empty(market: u16) -> Self {
        Self { holding: Holding::empty(market), ..Self::default() }
    }
}
