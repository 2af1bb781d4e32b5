//! The settings on chain under their keys in a market file, to show to people and to write as TOML.

use crate::{
    units::{show_atoms, show_rate},
    Decimal, MarketUnits,
};
use anchor_lang::prelude::Pubkey;
use ballast::{
    oracle::Oracle,
    state::{AssetSetup, MarketSetup, SecondSetup},
    token::Consent,
};
use ballast_engine::{market::modes, MarketParams, MarketSpec, Rate, Safeguards};
use std::fmt;

pub type Fields = Vec<(&'static str, Value)>;

/// A market file states the cap in whole tokens instead, which takes the mint's decimals.
pub const RAW_DEPOSIT_CAP: &str = "deposit_cap_in_smallest_units";

#[derive(Clone, Debug)]
pub enum Value {
    Number(Decimal),
    Flag(bool),
    Text(String),
    List(Vec<String>),
    /// All zeros for none.
    Key(Pubkey),
    /// Each one's notional, initial margin and maintenance margin.
    Tiers(Vec<[Decimal; 3]>),
    Oracle(Oracle),
}

impl Value {
    pub fn rate(rate: Rate) -> Self {
        Self::Number(show_rate(rate))
    }

    pub fn whole(number: impl Into<i128>) -> Self {
        Self::Number(Decimal::new(number.into(), 0))
    }

    /// Its lines in a table. A key of all zeros has none, and an oracle's key says its kind.
    pub fn to_toml(&self, key: &str) -> String {
        let quote = |text: &str| serde_json::Value::from(text).to_string();
        let value = match self {
            Self::Key(none) if *none == Pubkey::default() => return String::new(),
            Self::Number(_) | Self::Flag(_) => self.to_string(),
            Self::Text(_) | Self::Key(_) => quote(&self.to_string()),
            Self::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(|item| quote(item))).join(", ")),
            Self::Tiers(tiers) => {
                let line = |[above, initial, maintenance]: &[Decimal; 3]| {
                    format!(
                        "\n  {{ above = {above}, initial_margin = {initial}, maintenance_margin = {maintenance} }},"
                    )
                };
                format!("[{}{}]", String::from_iter(tiers.iter().map(line)), if tiers.is_empty() { "" } else { "\n" })
            }
            Self::Oracle(oracle) => {
                return match oracle.lazer_feed() {
                    Some((feed, false)) => format!("lazer_feed = {feed}\n"),
                    Some((feed, true)) => format!("lazer_feed = {feed}\nallow_partial_prices = true\n"),
                    None if oracle.kind == Oracle::PYTH => {
                        format!("pyth_feed = \"0x{}\"\n", hex::encode(oracle.source))
                    }
                    None => format!("oracle_authority = \"{}\"\n", Pubkey::new_from_array(oracle.source)),
                }
            }
        };
        format!("{key} = {value}\n")
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(none) if *none == Pubkey::default() => f.write_str("none"),
            Self::Tiers(none) if none.is_empty() => f.write_str("none"),
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Key(key) => key.fmt(f),
            Self::List(items) => items.join(", ").fmt(f),
            Self::Tiers(tiers) => {
                let told = tiers.iter().map(|[above, initial, least]| format!("{initial} and {least} above {above}"));
                Vec::from_iter(told).join(", ").fmt(f)
            }
            Self::Oracle(oracle) => match oracle.lazer_feed() {
                Some((feed, false)) => write!(f, "Pyth Lazer feed {feed}"),
                Some((feed, true)) => write!(f, "Pyth Lazer feed {feed}, partial prices allowed"),
                None if oracle.kind == Oracle::PYTH => write!(f, "Pyth feed {}", hex::encode(oracle.source)),
                None => write!(f, "authority {}", Pubkey::new_from_array(oracle.source)),
            },
        }
    }
}

pub fn isolated_basis(params: &MarketParams) -> &'static str {
    if params.isolated_on_mark == 0 {
        "entry"
    } else {
        "mark"
    }
}

pub fn liquidation_modes(params: &MarketParams) -> Vec<String> {
    let all = [(modes::WITH_ORDERS, "with_orders"), (modes::TAKEOVER, "takeover"), (modes::RESOLUTION, "resolution")];
    all.into_iter().filter(|(mode, _)| params.ensure_allows(*mode).is_ok()).map(|(_, name)| name.into()).collect()
}

/// What never changes.
pub fn of_spec(spec: &MarketSpec) -> Fields {
    let units = MarketUnits::of(spec);
    let numbers = [("lot", units.lot), ("tick", units.tick), ("max_price", units.show_price(spec.max_price))];
    let expiry = chrono::DateTime::from_timestamp(spec.expiry, 0).filter(|_| spec.expiry != 0);
    let expiry = expiry.map(|time| ("expiry", Value::Text(format!("{time:?}"))));
    numbers.into_iter().map(|(key, number)| (key, Value::Number(number))).chain(expiry).collect()
}

pub fn of_market(setup: &MarketSetup, safeguards: Option<&Safeguards>, units: &MarketUnits) -> Fields {
    let MarketSetup { params, oracle, desk } = setup;
    macro_rules! shown {
        ($show:expr; $($name:ident),*) => { [$((stringify!($name), $show(params.$name))),*] };
    }
    let rates = shown!(Value::rate; initial_margin, maintenance_margin, maker_fee, taker_fee, relayer_share, sweep_share,
        liquidator_share, insurance_share, price_band, mark_band, max_confidence, funding_interest, funding_cap,
        desk_max_rate, desk_max_spread);
    let seconds = shown!(Value::whole; mark_window, max_price_age, funding_interval, unstake_cooldown, deleverage_delay,
        desk_max_rate_age);
    let others = [
        ("max_open_interest", Value::Number(units.show_size(params.max_open_interest))),
        ("insurance_draw_limit", Value::Number(show_atoms(params.insurance_draw_limit, units.quote_decimals))),
        ("isolated_basis", Value::Text(isolated_basis(params).into())),
        ("liquidation_modes", Value::List(liquidation_modes(params))),
        ("takeover_open_to_all", Value::Flag(params.takeover_open_to_all != 0)),
        ("oracle", Value::Oracle(*oracle)),
        ("desk", Value::Key(*desk)),
        ("premium_authority", Value::Key(Pubkey::new_from_array(params.premium_authority))),
    ];
    let safeguards = safeguards.into_iter().flat_map(|safeguards| of_safeguards(safeguards, units));
    rates.into_iter().chain(seconds).chain(others).chain(safeguards).collect()
}

fn of_safeguards(all: &Safeguards, units: &MarketUnits) -> Fields {
    let tiers = all.tiers().map(|tier| {
        [
            show_atoms(tier.above, units.quote_decimals),
            show_rate(tier.initial_margin),
            show_rate(tier.maintenance_margin),
        ]
    });
    vec![
        ("liquidation_penalty", Value::rate(all.liquidation_penalty)),
        ("gap_hold", Value::whole(all.gap_hold)),
        ("margin_tiers", Value::Tiers(tiers.collect())),
        ("min_size", Value::Number(units.show_size(all.min_size))),
        ("max_size", Value::Number(units.show_size(all.max_size))),
        ("isolated_only", Value::Flag(all.isolated_only != 0)),
        ("settlement_window", Value::whole(all.settlement_window)),
        ("desk_interest", Value::Flag(all.no_desk_interest == 0)),
    ]
}

pub fn of_second(setup: Option<SecondSetup>) -> Fields {
    let Some(SecondSetup { params, oracle }) = setup else { return vec![("oracle", Value::Text("none".into()))] };
    vec![
        ("oracle", Value::Oracle(oracle)),
        ("band", Value::rate(params.band)),
        ("max_price_age", Value::whole(params.max_price_age)),
        ("silence", Value::whole(params.silence)),
    ]
}

pub fn of_asset(AssetSetup { params, oracle }: &AssetSetup) -> Fields {
    vec![
        ("weight", Value::rate(params.weight)),
        ("discount", Value::rate(params.discount)),
        (RAW_DEPOSIT_CAP, Value::whole(params.deposit_cap)),
        ("max_price_age", Value::whole(params.max_price_age)),
        ("max_confidence", Value::rate(params.max_confidence)),
        ("oracle", Value::Oracle(*oracle)),
    ]
}

/// Only what is allowed.
pub fn of_consent(consent: Consent) -> Fields {
    let both = [
        ("allow_permanent_delegate", consent.permanent_delegate),
        ("allow_dormant_extensions", consent.dormant_extensions),
    ];
    both.into_iter().filter(|(_, given)| *given).map(|(key, _)| (key, Value::Flag(true))).collect()
}
