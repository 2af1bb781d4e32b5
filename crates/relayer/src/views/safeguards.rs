//! What the safeguards are doing now.

use crate::{
    api::{self, PremiumSource},
    matcher::Matcher,
};
use ballast_client::{
    program::state::{pauses, Vault},
    snapshot::MarketEntry,
    units::{show_atoms, show_rate},
    Decimal, MarketUnits, Result,
};
use ballast_engine::{market::Sample, outflow::OutflowFloor, Atoms, Market, Rate, Safeguards, Side};

pub(super) fn margin_tiers(safeguards: &Safeguards, units: &MarketUnits) -> Vec<api::MarginTier> {
    let tiers = safeguards.tiers().map(|tier| api::MarginTier {
        above: show_atoms(tier.above, units.quote_decimals),
        initial_margin: show_rate(tier.initial_margin),
        maintenance_margin: show_rate(tier.maintenance_margin),
    });
    tiers.collect()
}

pub(super) fn gap_hold(market: &Market, now: i64) -> Option<api::GapHold> {
    let holds = market.watch.holds;
    let longs_until = holds.is_held(Side::Buy, now).then_some(holds.longs_until.into());
    let shorts_until = holds.is_held(Side::Sell, now).then_some(holds.shorts_until.into());
    longs_until.or(shorts_until).map(|_| api::GapHold { longs_until, shorts_until })
}

pub(super) fn premium(market: &Market, sample: &Sample, now: i64) -> Option<api::MarketPremium> {
    let from_book = market.params.has_book_premium();
    let standing = Some(sample).filter(|sample| from_book && now < sample.lapses_at.into());
    (!market.is_dated()).then(|| api::MarketPremium {
        source: if from_book { PremiumSource::Book } else { PremiumSource::Fills },
        average: show_rate(market.premium),
        sample: from_book.then(|| show_rate(standing.map_or(Rate::ZERO, |sample| sample.premium))),
        lapses_at: standing.map(|sample| sample.lapses_at.into()),
    })
}

pub(super) fn desk_limits(market: &MarketEntry) -> Option<api::DeskLimits> {
    let limits = market.state().watch.desk_limits;
    api::Address::unless_zero(market.account.desk).map(|_| api::DeskLimits {
        price_age: limits.price_age,
        max_position: market.units.show_size(limits.max_position),
    })
}

/// In whole tokens. Absent without a limit.
pub(super) fn outflow_allowance(
    matcher: &Matcher,
    vault: &Vault,
    floor: &OutflowFloor,
    decimals: u8,
) -> Option<Decimal> {
    let is_limited = matcher.snapshot.exchange.outflow_limit.share != Rate::ZERO;
    payable(matcher, vault, floor).filter(|_| is_limited).map(|amount| Decimal::new(amount.into(), decimals.into()))
}

/// How much of what an account's margin frees the exchange would pay now.
pub(super) fn withdrawable_now(matcher: &Matcher, withdrawable: Atoms) -> Result<Atoms> {
    let exchange = &matcher.snapshot.exchange;
    let payable = match exchange.ensure_running(pauses::WITHDRAWALS) {
        Ok(()) => payable(matcher, &exchange.quote, &exchange.outflow_floor).unwrap_or(u64::MAX),
        Err(_) => 0,
    };
    Ok(Atoms::unsigned(withdrawable.surplus().magnitude().min(payable))?)
}

/// Absent until the vault has been read.
fn payable(matcher: &Matcher, vault: &Vault, floor: &OutflowFloor) -> Option<u64> {
    let balance = matcher.vault_balances.get(&vault.address)?;
    Some(floor.allowance(*balance, &matcher.snapshot.exchange.outflow_limit, matcher.now))
}
