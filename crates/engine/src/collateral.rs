//! Weighted collateral: assets other than the quote token, and their sale to clear a debt.

use crate::{
    error::ensure,
    limits::{MAX_DECIMALS, MAX_NOTIONAL},
    margin::ensure_withdrawable,
    oracle::{check_feed_params, Feed, FeedRules, OraclePrice},
    units::{mul_div, ten_to_the},
    AccountState, Atoms, Error, Health, Increment, Price, Prices, Rate, Result, Round, Status,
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
    pub padding: [u8; 4],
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
        (self.params, self.feed) = (params, self.feed.lasting(params.max_price_age));
        Ok(())
    }

    pub fn update_price(&mut self, stated: &OraclePrice, now: i64) -> Result<()> {
        let rules = FeedRules {
            unit: Increment::ONE,
            quote_decimals: self.quote_decimals,
            max_price: self.max_price,
            max_confidence: self.params.max_confidence,
            max_age: self.params.max_price_age,
        };
        self.feed = self.feed.next(stated, &rules, now)?;
        Ok(())
    }

    /// What `amount` counts for. An asset of no weight needs no price, so a dead oracle can be disarmed.
    pub fn weighted(&self, amount: u64, now: i64) -> Result<Atoms> {
        if self.params.weight == Rate::ZERO {
            return Ok(Atoms::ZERO);
        }
        self.feed.ensure_fresh(now)?;
        Atoms::unsigned(mul_div(amount, self.feed.price.0, self.unit, Round::Down)?)?
            .times(self.params.weight, Round::Down)
    }

    fn weight_lost(&self, held: u64, kept: u64, now: i64) -> Result<Atoms> {
        self.weighted(held, now)?.minus(self.weighted(kept, now)?)
    }

    /// The oracle's price less the discount.
    pub fn sale_price(&self) -> Result<Price> {
        let price = Atoms::unsigned(self.feed.price.0)?.times(self.params.discount.complement(), Round::Up)?;
        Ok(Price(price.magnitude()))
    }
}

#[inline(never)]
pub(crate) fn weighted_value(account: &AccountState, prices: &Prices) -> Result<Atoms> {
    let add =
        |sum: Atoms, held: &crate::AssetHolding| sum.plus(prices.asset(held.asset)?.weighted(held.amount, prices.now)?);
    account.assets().iter().try_fold(Atoms::ZERO, add)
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sale {
    pub amount: u64,
    pub cost: Atoms,
}

/// The quote that a sale may raise: the debt, or for a bankrupt account all the loss that its quote does not cover.
pub fn debt(health: &Health) -> Result<Atoms> {
    let uncovered = if health.status() == Status::Bankrupt { health.value.minus(health.assets)? } else { Atoms::ZERO };
    Ok(health.cash.min(uncovered).shortfall())
}

/// Sells just enough of an asset to clear the seller's debt, at most `max_amount`, at no more than `limit`.
/// The buyer pays from what it could withdraw, and the asset moves to its account.
pub fn sell_collateral(
    seller: &mut AccountState,
    buyer: &mut AccountState,
    asset: u16,
    max_amount: u64,
    limit: Price,
    prices: &Prices,
) -> Result<Sale> {
    let health = Health::cross(seller, prices)?;
    let debt = debt(&health)?;
    ensure(debt.is_positive(), Error::NoDebt)?;
    let held = seller.asset_amount(asset);
    ensure(held > 0, Error::InsufficientAsset)?;
    ensure(max_amount > 0, Error::InvalidAmount)?;
    let asset = prices.asset(asset)?;
    // A bankrupt account cannot be closed out while it holds a disarmed asset, so that one goes at its last price.
    let disarmed = asset.params.weight == Rate::ZERO && asset.feed.price.0 != 0;
    if !(disarmed && health.status() == Status::Bankrupt) {
        asset.feed.ensure_fresh(prices.now)?;
    }
    let price = asset.sale_price()?;
    ensure(price <= limit, Error::PricesDoNotCross)?;

    let enough = mul_div(debt.magnitude(), asset.unit, price.0, Round::Up).unwrap_or(u64::MAX);
    let amount = enough.min(held).min(max_amount);
    let kept = held.saturating_sub(amount);
    // The weight rounds too, and must not cost the seller even an atom of value.
    let counted_for = asset.weight_lost(held, kept, prices.now)?;
    let cost = Atoms::unsigned(mul_div(amount, price.0, asset.unit, Round::Up)?)?.max(counted_for);
    ensure_withdrawable(buyer, cost, prices)?;

    give(buyer, asset.id, amount)?;
    buyer.credit(cost.negated())?;
    seller.set_asset_amount(asset.id, kept)?;
    seller.credit(cost)?;
    Ok(Sale { amount, cost })
}

fn give(account: &mut AccountState, asset: u16, amount: u64) -> Result<()> {
    account.set_asset_amount(asset, account.asset_amount(asset).checked_add(amount).ok_or(Error::Overflow)?)
}
