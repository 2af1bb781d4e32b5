//! Weighted collateral: assets other than the quote token.

mod sale;

pub use sale::{debt, sell_collateral, Purchase, Sale, AUCTION_DELAY, AUCTION_LENGTH};

use crate::{
    error::ensure,
    limits::{MAX_DECIMALS, MAX_NOTIONAL},
    oracle::{check_feed_params, Feed, FeedRules, OraclePrice},
    units::{mul_div, ten_to_the},
    AccountState, Atoms, Error, Health, Increment, Price, Prices, Rate, Result, Round,
};
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct AssetParams {
    /// The most that all accounts together may hold, in the asset's smallest unit.
    pub deposit_cap: u64,
    /// The share of its worth that counts as collateral.
    pub weight: Rate,
    /// How far below the oracle's price it is sold.
    pub discount: Rate,
    pub max_price_age: u32,
    pub max_confidence: Rate,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[cfg_attr(feature = "anchor", derive(anchor_lang::AnchorSerialize, anchor_lang::AnchorDeserialize))]
pub struct AssetState {
    /// The asset's number on its exchange.
    pub id: u16,
    pub decimals: u8,
    pub quote_decimals: u8,
    /// The part of a second that `feed.published_at` leaves out.
    pub published_micros: u32,
    /// Smallest units in a whole token.
    pub unit: u64,
    /// Quote atoms a whole token.
    pub feed: Feed,
    pub max_price: Price,
    /// What all accounts together hold.
    pub deposits: u64,
    pub params: AssetParams,
}

impl AssetState {
    pub fn new(id: u16, decimals: u8, quote_decimals: u8, max_price: Price, params: AssetParams) -> Result<Self> {
        ensure(decimals <= MAX_DECIMALS, Error::UnsupportedMint)?;
        let unit = ten_to_the(decimals.into())?;
        let mut asset = Self { id, decimals, quote_decimals, unit, max_price, ..Self::default() };
        asset.set_params(params)?;
        Ok(asset)
    }

    pub fn set_params(&mut self, params: AssetParams) -> Result<()> {
        // So a sale never lowers the seller's value.
        let weighted =
            params.discount.is_within(Rate::percent(50)) && params.weight.is_within(params.discount.complement());
        ensure(weighted, Error::InvalidWeight)?;
        check_feed_params(params.max_price_age, params.max_confidence)?;
        let at_most = mul_div(params.deposit_cap, self.max_price.0, self.unit, Round::Up).unwrap_or(u64::MAX);
        ensure(at_most <= MAX_NOTIONAL && (1..=MAX_NOTIONAL).contains(&self.max_price.0), Error::InvalidCap)?;
        (self.params, self.feed) = (params, self.feed.lasting(self.params.max_price_age, params.max_price_age));
        Ok(())
    }

    /// `micros` is the part of a second that the price's time leaves out. A price that is not newer changes nothing.
    pub fn update_price(&mut self, stated: &OraclePrice, micros: u32, now: i64) -> Result<()> {
        let rules = FeedRules {
            unit: Increment::ONE,
            quote_decimals: self.quote_decimals,
            max_price: self.max_price,
            max_confidence: self.params.max_confidence,
            max_age: self.params.max_price_age,
            micros_in_use: self.published_micros,
        };
        if let Some(feed) = self.feed.next(stated, micros, &rules, now)? {
            (self.feed, self.published_micros) = (feed, micros);
        }
        Ok(())
    }

    /// What `amount` counts for. An asset of no weight needs no price, so a dead oracle can be disarmed.
    pub fn weighted(&self, amount: u64, now: i64) -> Result<Atoms> {
        if self.params.weight == Rate::ZERO {
            return Ok(Atoms::ZERO);
        }
        self.feed.ensure_fresh(now)?;
        self.counted(amount)
    }

    /// The same at its last price, however old.
    #[inline(always)]
    pub(crate) fn counted(&self, amount: u64) -> Result<Atoms> {
        self.worth(amount)?.times(self.params.weight, Round::Down)
    }

    /// At its last price, with no weight.
    #[inline(always)]
    pub fn worth(&self, amount: u64) -> Result<Atoms> {
        Atoms::unsigned(mul_div(amount, self.feed.price.0, self.unit, Round::Down)?)
    }

    fn weight_lost(&self, held: u64, kept: u64, now: i64) -> Result<Atoms> {
        self.weighted(held, now)?.minus(self.weighted(kept, now)?)
    }
}

#[inline(never)]
pub(crate) fn weighted_value(account: &AccountState, prices: &Prices) -> Result<Atoms> {
    let add =
        |sum: Atoms, held: &crate::AssetHolding| sum.plus(prices.asset(held.asset)?.weighted(held.amount, prices.now)?);
    account.assets().iter().try_fold(Atoms::ZERO, add)
}

/// Whether the account's assets must be sold before anyone else bears its loss. They need not be if their whole worth
/// is under one quote token, or under 1% of the deficit.
#[inline(never)]
pub fn assets_remain(account: &AccountState, deficit: Atoms, prices: &Prices) -> Result<bool> {
    let (mut worth, mut token) = (Atoms::ZERO, u64::MAX);
    for held in account.assets() {
        let asset = prices.asset(held.asset)?;
        (worth, token) = (worth.plus(asset.worth(held.amount)?)?, ten_to_the(asset.quote_decimals.into())?);
    }
    Ok(worth.magnitude() >= token && worth >= deficit.times(Rate::percent(1), Round::Up)?)
}

pub fn deposit_asset(account: &mut AccountState, asset: &mut AssetState, amount: u64) -> Result<()> {
    ensure(amount > 0, Error::InvalidAmount)?;
    // Its assets must be sold before it can be closed out, so topping up dust would hold that off.
    ensure(account.bankrupt_since == 0, Error::FlaggedBankrupt)?;
    let deposits = asset.deposits.checked_add(amount).filter(|total| *total <= asset.params.deposit_cap);
    let deposits = deposits.ok_or(Error::DepositCap)?;
    give(account, asset.id, amount)?;
    asset.deposits = deposits;
    Ok(())
}

/// What stays must cover every loss and the required margin, and no debt may be outstanding. `prices` holds a copy of
/// the asset. Without positions it reads no price.
pub fn withdraw_asset(account: &mut AccountState, asset: &mut AssetState, amount: u64, prices: &Prices) -> Result<()> {
    ensure(amount > 0, Error::InvalidAmount)?;
    let held = account.asset_amount(asset.id);
    let kept = held.checked_sub(amount).ok_or(Error::InsufficientAsset)?;
    if account.position_count == 0 {
        ensure(!account.cash.is_negative(), Error::InsufficientMargin)?;
    } else {
        let health = Health::cross(account, prices)?;
        let leaving = asset.weight_lost(held, kept, prices.now)?;
        let spare = health.collateral()?.minus(health.losses)?.minus(health.required)?;
        ensure(!health.cash.is_negative() && leaving <= spare, Error::InsufficientMargin)?;
    }
    asset.deposits = asset.deposits.checked_sub(amount).ok_or(Error::Overflow)?;
    account.set_asset_amount(asset.id, kept)
}

pub(crate) fn give(account: &mut AccountState, asset: u16, amount: u64) -> Result<()> {
    account.set_asset_amount(asset, account.asset_amount(asset).checked_add(amount).ok_or(Error::Overflow)?)
}
