//! The perpetual position that offsets a desk's dated ones.

use anyhow::{Context, Result};
use ballast_client::{snapshot::MarketEntry, Decimal};

const PLACES: u32 = 12;

/// The base tokens by which a position of `lots` follows the index. The mark is the index times the carry, so a
/// position follows by that much more than its size, until a settlement window starts to fix its price.
pub fn exposure(market: &MarketEntry, lots: i64, now: i64) -> Result<Decimal> {
    let state = market.state();
    if state.price_fixed != 0 || lots == 0 {
        return Ok(Decimal::ZERO);
    }
    let (unfixed, window) = match i64::from(state.safeguards.settlement_window) {
        0 => (1, 1),
        window => (state.spec.expiry.saturating_sub(now).clamp(0, window), window),
    };
    let whole = |number: u64| Decimal::new(number.into(), 0);
    let follows = || {
        let carry = whole(state.mark.0).truncated_div(whole(state.index.price.0), PLACES)?;
        let carried = market.units.show_signed_size(lots.into()).checked_mul(carry)?.truncated(PLACES);
        carried.checked_mul(unfixed.into())?.truncated_div(window.into(), PLACES)
    };
    follows().with_context(|| format!("{} has no price", market.name))
}

/// The lots to buy, or if negative to sell, so that a hedge of `held` lots offsets `exposure`.
pub fn shortfall(hedge: &MarketEntry, held: i64, exposure: Decimal) -> Result<i64> {
    let lots = exposure.truncated_div(hedge.units.lot, 0).and_then(|lots| i64::try_from(lots.digits()).ok());
    lots.and_then(|lots| lots.checked_add(held)?.checked_neg()).context("the hedge is out of range")
}
