//! Selling an account's assets to clear its debt, and auctioning those of a bankrupt one that nobody buys.

use super::give;
use crate::{
    doubt::Doubt,
    error::ensure,
    margin::{ensure_withdrawable, withdrawable},
    units::{mul_div, seconds_between},
    AccountState, AssetState, Atoms, Error, Health, Price, Prices, Rate, Result, Round, Status,
};

/// The seconds after a bankruptcy flag until the discount starts to rise, and those in which it then reaches 100%.
pub const AUCTION_DELAY: u32 = 60;
pub const AUCTION_LENGTH: u32 = 600;

/// What a buyer asks for, and the state of the exchange that bears on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Purchase {
    pub asset: u16,
    pub max_amount: u64,
    /// The highest price of a whole token.
    pub limit: Price,
    /// The quote vault's balance, if the buyer shows it.
    pub vault: Option<u64>,
    /// When sales were last reopened. An auction does not run while nobody can bid.
    pub open_since: i64,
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

impl AssetState {
    /// The oracle's price less the discount.
    pub fn sale_price(&self) -> Result<Price> {
        let price = Atoms::unsigned(self.feed.price.0)?.times(self.params.discount.complement(), Round::Up)?;
        Ok(Price(price.magnitude()))
    }

    /// The price once an auction has run for `seconds`. It falls evenly from the sale price to 0.
    pub fn auction_price(&self, seconds: u64) -> Result<Price> {
        let length = u64::from(AUCTION_LENGTH);
        mul_div(self.sale_price()?.0, length.saturating_sub(seconds), length, Round::Up).map(Price)
    }
}

/// Sells just enough of an asset to raise what the seller owes. The buyer pays from what it could withdraw, and the
/// asset moves to its account.
pub fn sell_collateral(
    seller: &mut AccountState,
    buyer: &mut AccountState,
    purchase: &Purchase,
    prices: &Prices,
) -> Result<Sale> {
    let (health, doubt) = (Health::cross(seller, &prices.of_any_age())?, Doubt::cross(seller, prices)?);
    // A flag was set with the benefit of the doubt. The auction goes by the last prices, or its own price could fall
    // to nothing while every bid is refused.
    let auction = auction_age(seller, purchase, prices.now).filter(|_| health.value.is_negative());
    let is_bankrupt = auction.is_some() || health.value < doubt.value.negated();
    let mut due = if is_bankrupt { debt(&health)? } else { health.pending_funding() };
    let is_vault_short = is_vault_short(buyer, purchase, prices)?;
    if is_vault_short {
        due = due.max(health.losses.minus(health.cash)?);
    }
    ensure(due.is_positive(), if doubt.is_stale { Error::StalePrice } else { Error::NoDebt })?;
    let held = seller.asset_amount(purchase.asset);
    ensure(held > 0, Error::InsufficientAsset)?;
    ensure(purchase.max_amount > 0, Error::InvalidAmount)?;

    let asset = prices.asset(purchase.asset)?;
    // A bankrupt account cannot be closed out while it holds a disarmed asset, so that one goes at its last price.
    let disarmed = is_bankrupt && asset.params.weight == Rate::ZERO && asset.feed.price.0 != 0;
    let price = if asset.feed.is_fresh(prices.now) || auction.is_some() || disarmed {
        asset.auction_price(auction.unwrap_or(0))?
    } else {
        // A dead oracle must not lock savers in, so they may buy at a price that gives the seller the benefit of doubt.
        ensure(is_vault_short && asset.feed.price.0 != 0, Error::StalePrice)?;
        Doubt::at_best(asset.feed.price)?
    };
    ensure(price <= purchase.limit, Error::PricesDoNotCross)?;

    let enough = mul_div(due.magnitude(), asset.unit, price.0, Round::Up).unwrap_or(u64::MAX);
    let amount = enough.min(held).min(purchase.max_amount);
    let kept = held.saturating_sub(amount);
    let counted_for = asset.counted(held)?.minus(asset.counted(kept)?)?;
    let asked = Atoms::unsigned(mul_div(amount, price.0, asset.unit, Round::Up)?)?;
    // The weight rounds too, and outside an auction must not cost the seller even an atom of value.
    let cost = if auction.is_some() { asked } else { asked.max(counted_for) };
    ensure_withdrawable(buyer, cost, prices)?;
    ensure(cost.is_positive() || buyer.bankrupt_since == 0, Error::FlaggedBankrupt)?;

    give(buyer, asset.id, amount)?;
    buyer.move_cash(cost.negated(), prices)?;
    buyer.bankrupt_since = 0;
    seller.set_asset_amount(asset.id, kept)?;
    seller.credit(cost)?;
    if health.value.plus(cost)? >= counted_for {
        seller.bankrupt_since = 0;
    }
    Ok(Sale { amount, cost })
}

/// The seconds for which a flagged account's auction has run, once it has begun.
fn auction_age(seller: &AccountState, purchase: &Purchase, now: i64) -> Option<u64> {
    let flagged_for = seconds_between(seller.bankrupt_since.max(purchase.open_since), now);
    flagged_for.checked_sub(AUCTION_DELAY.into()).filter(|_| seller.bankrupt_since != 0)
}

/// Winners can take out quote that a loser has not paid in. The saver who is left may buy the assets that back it.
fn is_vault_short(buyer: &AccountState, purchase: &Purchase, prices: &Prices) -> Result<bool> {
    let Some(vault) = purchase.vault else { return Ok(false) };
    Ok(vault < withdrawable(buyer, prices)?.surplus().magnitude())
}
