//! The keys of a market's and an asset's parameters, which market files and scenarios share.

use super::{FileResult, Node, Table};
use crate::{units, Decimal, MarketUnits};
use ballast_engine::{
    limits::{DAY, HOUR},
    market::modes,
    AssetParams, Atoms, Lots, MarketParams, MarketSpec, Rate,
};

type Setter = fn(&Node, &mut MarketParams) -> FileResult<()>;

macro_rules! setters {
    ($($read:ident: $($field:ident),+;)+) => {
        [$($((stringify!($field), |node, params| node.$read().map(|value| params.$field = value)),)+)+]
    };
}

const NUMBERS: &[(&str, Setter)] = &setters! {
    rate: initial_margin, maintenance_margin, taker_fee, maker_fee, relayer_share, sweep_share, liquidator_share,
        insurance_share, price_band, mark_band, max_confidence, funding_interest, funding_cap, desk_max_rate,
        desk_max_spread;
    whole: mark_window, max_price_age, funding_interval, unstake_cooldown, deleverage_delay, desk_max_rate_age;
};

const CHOICES: &[(&str, Setter)] = &[
    ("isolated_basis", |node, params| node.one_of(&[("entry", 0), ("mark", 1)]).map(|on| params.isolated_on_mark = on)),
    ("takeover_open_to_all", |node, params| node.flag().map(|open| params.takeover_open_to_all = open.into())),
    ("liquidation_modes", |node, params| {
        let words =
            [("with_orders", modes::WITH_ORDERS), ("takeover", modes::TAKEOVER), ("resolution", modes::RESOLUTION)];
        params.liquidation_modes =
            node.list().iter().try_fold(0, |all, mode| mode.one_of(&words).map(|it| all | it))?;
        Ok(())
    }),
];

pub const ASSET_KEYS: [&str; 6] = ["weight", "discount", "deposit_cap", "max_price", "max_price_age", "max_confidence"];

/// Every key that [`read_params`] and [`read_caps`] read, after `others`.
pub fn market_keys(others: &[&'static str]) -> Vec<&'static str> {
    let params = NUMBERS.iter().chain(CHOICES).map(|(key, _)| *key);
    others.iter().copied().chain(params).chain(["max_open_interest", "insurance_draw_limit"]).collect()
}

/// What a market file leaves unsaid. Both caps are 0 until [`read_caps`].
pub fn default_params() -> MarketParams {
    MarketParams {
        initial_margin: Rate::percent(10),
        maintenance_margin: Rate::percent(5),
        sweep_share: Rate::percent(50),
        liquidator_share: Rate::percent(50),
        insurance_share: Rate::percent(30),
        price_band: Rate::percent(5),
        mark_window: 300,
        max_price_age: 30,
        max_confidence: Rate::percent(2),
        funding_interval: HOUR,
        funding_cap: Rate::percent(1),
        unstake_cooldown: 7 * DAY,
        deleverage_delay: 300,
        desk_max_rate: Rate::percent(50),
        desk_max_spread: Rate::percent(2),
        desk_max_rate_age: HOUR,
        liquidation_modes: modes::ALL,
        ..MarketParams::default()
    }
}

/// The parameters that need no units, whether or not the program would take them.
pub fn read_unbounded(table: Table, mut params: MarketParams) -> FileResult<MarketParams> {
    for (node, set) in NUMBERS.iter().chain(CHOICES).filter_map(|(key, set)| Some((table.get(key)?, set))) {
        set(node, &mut params)?;
    }
    Ok(params)
}

/// The same within the engine's bounds.
pub fn read_params(table: Table, defaults: MarketParams) -> FileResult<MarketParams> {
    let stated = || NUMBERS.iter().chain(CHOICES).filter_map(|(key, set)| Some((table.get(key)?, set)));
    let with = |is_included: &dyn Fn(&Node) -> bool| -> FileResult<MarketParams> {
        let mut params = defaults;
        stated().filter(|(node, _)| is_included(node)).try_for_each(|(node, set)| set(node, &mut params))?;
        Ok(params)
    };
    let judge = |params: MarketParams| params.validate(Lots(u64::MAX));
    let params = read_unbounded(table, defaults)?;
    let verdict = judge(params);
    // The engine names the bound that is broken, but not the line: that is one without which all is well, or else one
    // that breaks it alone.
    let is_the_only_fault = |node: &&Node| with(&|other| other.key() != node.key()).map(judge) == Ok(Ok(()));
    let is_a_fault = |node: &&Node| with(&|other| other.key() == node.key()).map(judge) == Ok(verdict);
    let lines = || stated().map(|(node, _)| node);
    let blamed = lines().find(is_the_only_fault).or_else(|| lines().find(is_a_fault));
    blamed.unwrap_or(table.node).check(verdict).map(|()| params)
}

/// Sets the caps that the table states. `"none"` lifts one as far as the engine allows.
pub fn read_caps(table: Table, spec: &MarketSpec, params: &mut MarketParams) -> FileResult<()> {
    let (units, largest) = (MarketUnits::of(spec), table.node.check(spec.max_size())?);
    if let Some(node) = table.get("max_open_interest") {
        params.max_open_interest = cap(node, units.lot, largest.0).map(Lots)?;
    }
    if let Some(node) = table.get("insurance_draw_limit") {
        let atoms = cap(node, Decimal::new(1, units.quote_decimals), Atoms::MAX_BALANCE.magnitude())?;
        params.insurance_draw_limit = node.check(Atoms::unsigned(atoms))?;
    }
    Ok(())
}

/// A number of `step`s, up to `largest`.
pub fn cap(node: &Node, step: Decimal, largest: u64) -> FileResult<u64> {
    if node.text()?.eq_ignore_ascii_case("none") {
        return Ok(largest);
    }
    let count = node.check(node.amount()?.count(step, "cap"))?;
    let most = Decimal::new(largest.into(), 0).checked_mul(step).unwrap_or_default();
    node.check(if count <= largest { Ok(count) } else { Err(format!("the cap can be at most {most}")) })
}

/// A market's name, lot and tick. The caller sets its highest price and its expiry.
pub fn spec(market: &Node, name: &str, lot: Decimal, tick: Decimal, quote_decimals: u8) -> FileResult<MarketSpec> {
    let spec = MarketSpec {
        name: market.check(units::name(name))?,
        lot: market.check(units::increment(lot, "lot"))?,
        tick: market.check(units::increment(tick, "tick"))?,
        quote_decimals,
        ..MarketSpec::default()
    };
    let atom = Decimal::new(1, quote_decimals.into());
    let uneven = |_| format!("a lot of {lot} times a tick of {tick} must be a multiple of {atom}, one quote atom");
    market.check(spec.tick_price().map_err(uneven)).map(|_| spec)
}

/// An asset's parameters, but for its deposit cap, which needs the mint's decimals.
pub fn read_asset_params(table: Table) -> FileResult<AssetParams> {
    let defaults = default_params();
    Ok(AssetParams {
        deposit_cap: 0,
        weight: table.need("weight")?.rate()?,
        discount: table.optional("discount", Node::rate)?.unwrap_or(Rate::percent(2)),
        max_price_age: table.optional("max_price_age", Node::whole)?.unwrap_or(defaults.max_price_age),
        max_confidence: table.optional("max_confidence", Node::rate)?.unwrap_or(defaults.max_confidence),
    })
}

/// The most of an asset that may be deposited, in its smallest unit, given its highest price in quote atoms.
pub fn largest_deposit_cap(max_price: u64, decimals: u8) -> u64 {
    let tokens = ballast_engine::limits::MAX_NOTIONAL.checked_div(max_price).unwrap_or(0);
    tokens.saturating_mul(10u64.saturating_pow(decimals.into()))
}
