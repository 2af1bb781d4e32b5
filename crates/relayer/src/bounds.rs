//! The worst price and the largest size of an order, for those who sign it and those who match it.

use ballast_engine::{Lots, Market, MarketState, Price, Rate, Side};

/// The highest slippage that may be asked for.
pub const MOST_SLIPPAGE: Rate = Rate::percent(50);

/// The furthest tick within `slippage` of `from`.
pub fn worst_price(market: &MarketState, side: Side, from: Price, slippage: Rate) -> Price {
    let (room, tick) = (share_of(from, slippage).0, market.tick.0.max(1));
    let ticks = match side {
        Side::Buy => from.0.saturating_add(room) / tick,
        Side::Sell => from.0.saturating_sub(room).div_ceil(tick),
    };
    Price(ticks.min(market.spec.max_price.0 / tick).max(1).saturating_mul(tick))
}

/// An order of this size that only reduces follows its position.
pub fn largest_order(market: &Market) -> Lots {
    match market.safeguards.max_size {
        Lots::ZERO => market.max_size,
        bound => bound.min(market.max_size),
    }
}

/// Rounded down. `share` counts as no less than 0 and no more than 1.
pub(crate) fn share_of(price: Price, share: Rate) -> Price {
    let billionths = |rate: Rate| u128::from(rate.0.unsigned_abs());
    let part = u128::from(price.0) * billionths(share.clamp(Rate::ZERO, Rate::ONE)) / billionths(Rate::ONE);
    Price(part as u64)
}
