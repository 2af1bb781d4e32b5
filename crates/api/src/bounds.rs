//! The worst price and the largest size of an order, for those who sign it and those who match it.

use crate::types::{Code, Refusal, Trail};
use ballast_client::units::{rate, MarketUnits};
use ballast_engine::{Lots, Market, MarketState, Price, Rate, Side};
use serde::{Deserialize, Serialize};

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
pub fn share_of(price: Price, share: Rate) -> Price {
    let billionths = |rate: Rate| u128::from(rate.0.unsigned_abs());
    let part = u128::from(price.0) * billionths(share.clamp(Rate::ZERO, Rate::ONE)) / billionths(Rate::ONE);
    Price(part as u64)
}

/// How far a trail's trigger is behind the best mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lag {
    Distance(u64),
    Share(i32),
}

impl Lag {
    pub fn of(units: &MarketUnits, trail: &Trail) -> Result<Self, Refusal> {
        match (trail.distance, trail.share) {
            (Some(distance), None) => Ok(Self::Distance(units.price(distance)?.0)),
            (None, Some(share)) => Ok(Self::Share(rate(share, "trail's share")?.0)),
            _ => Err(Code::InvalidConditions.because("A trail has either a distance or a share")),
        }
    }

    pub fn behind(self, best: Price, side: Side) -> Price {
        let distance = match self {
            Self::Distance(distance) => distance,
            Self::Share(share) => share_of(best, Rate(share)).0.max(1),
        };
        Price(if side == Side::Sell { best.0.saturating_sub(distance) } else { best.0.saturating_add(distance) })
    }
}
