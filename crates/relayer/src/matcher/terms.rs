//! Between conditions as the API writes them and as the matcher counts them.

use super::{Terms, Timing};
use crate::{
    api::{Code, Conditions, Count, Decimal, Refusal, Slices, Trail, Trigger},
    bounds::Lag,
};
use ballast_client::units::{rate, show_rate, MarketUnits};
use ballast_engine::{Price, Rate};

pub fn terms(units: &MarketUnits, conditions: &Conditions) -> Result<Terms, Refusal> {
    let price = |price: Decimal| units.price(price).map(|price| price.0);
    let timing = match (&conditions.trigger, conditions.trail, conditions.slices) {
        (None, None, None) => Timing::AtOnce,
        (Some(trigger), None, None) => Timing::Trigger { when: trigger.when, price: price(trigger.price)? },
        (None, Some(trail), None) => {
            Timing::Trail { lag: Lag::of(units, &trail)?, activation: trail.activation.map(price).transpose()? }
        }
        (None, None, Some(Slices { count, interval })) => Timing::Slices { count, interval },
        _ => return Err(Code::InvalidConditions.because("Give at most one of trigger, trail and slices")),
    };
    Ok(Terms {
        timing,
        slippage: conditions.slippage.map(|slippage| rate(slippage, "slippage")).transpose()?.map(|rate| rate.0),
        position: conditions.position,
        group: conditions.group.map(|group| group.0),
        parent: conditions.parent,
        replaces: conditions.replaces,
    })
}

pub fn conditions(units: &MarketUnits, terms: &Terms) -> Conditions {
    let show = |price: u64| units.show_price(Price(price));
    let mut conditions = Conditions {
        slippage: terms.slippage.map(|slippage| show_rate(Rate(slippage))),
        position: terms.position,
        group: terms.group.map(Count),
        parent: terms.parent,
        replaces: terms.replaces,
        ..Conditions::default()
    };
    match terms.timing {
        Timing::AtOnce => {}
        Timing::Trigger { when, price } => conditions.trigger = Some(Trigger { when, price: show(price) }),
        Timing::Trail { lag, activation } => {
            let (distance, share) = match lag {
                Lag::Distance(distance) => (Some(show(distance)), None),
                Lag::Share(share) => (None, Some(show_rate(Rate(share)))),
            };
            conditions.trail = Some(Trail { distance, share, activation: activation.map(show) });
        }
        Timing::Slices { count, interval } => conditions.slices = Some(Slices { count, interval }),
    }
    conditions
}
