//! Announced changes in words, with what each would alter.

use super::{
    market::{isolated_basis, liquidation_modes},
    safeguards::margin_tiers,
};
use crate::api::{Address, ChangedField, PendingChange};
use ballast_client::{
    program::{
        oracle::Oracle,
        state::{roles, AssetSetup, Change, MarketSetup, APPLY_WINDOW},
    },
    snapshot::MarketEntry,
    units::{show_atoms, show_name, show_rate},
    MarketUnits, Pubkey, Result, Snapshot,
};
use ballast_engine::{MarketSpec, Safeguards};
use std::fmt::Display;

type Fields = Vec<(&'static str, String)>;

/// What a change does.
#[derive(Default)]
struct Told {
    kind: &'static str,
    market: Option<String>,
    before: Fields,
    after: Fields,
}

pub fn changes(snapshot: &Snapshot) -> Vec<PendingChange> {
    let changes = snapshot.proposals.values().filter_map(|proposal| {
        let Told { kind, market, before, after } = tell(snapshot, &proposal.change).ok()?;
        let fields = after.into_iter().enumerate().map(|(place, (name, to))| ChangedField {
            name: name.into(),
            from: before.get(place).map(|(_, from)| from.clone()),
            to,
        });
        let mut summary = snapshot.describe_change(&proposal.change);
        summary.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        Some(PendingChange {
            id: proposal.id,
            address: snapshot.addresses.proposal(proposal.id).into(),
            kind: kind.into(),
            market,
            ready_at: proposal.ready_at,
            lapses_at: proposal.ready_at.saturating_add(APPLY_WINDOW.into()),
            summary,
            fields: fields.filter(|field| field.from.as_ref() != Some(&field.to)).collect(),
        })
    });
    changes.collect()
}

/// Fails if the change names a market that has since closed, and so can never be applied.
fn tell(snapshot: &Snapshot, change: &Change) -> Result<Told> {
    let of_market = |kind, name: &str| Told { kind, market: Some(name.into()), ..Told::default() };
    let one = |kind, name, from: &dyn Display, to: &dyn Display| Told {
        kind,
        market: None,
        before: vec![(name, from.to_string())],
        after: vec![(name, to.to_string())],
    };
    let exchange = &snapshot.exchange;
    Ok(match change {
        Change::CreateMarket { spec, setup } => create_market(spec, setup, None),
        Change::CreateGuardedMarket { spec, setup, safeguards } => create_market(spec, setup, Some(safeguards)),
        Change::UpdateMarket { market, setup } => update_market(snapshot.market(*market)?, setup, None),
        Change::UpdateGuardedMarket { market, setup, safeguards } => {
            update_market(snapshot.market(*market)?, setup, Some(safeguards))
        }
        Change::WindDownMarket { market } => of_market("wind_down_market", &snapshot.market(*market)?.name),
        Change::CloseMarket { market, .. } => of_market("close_market", &snapshot.market(*market)?.name),
        Change::CreateAsset { spec, setup } => {
            let after = [vec![("mint", spec.mint.to_string())], asset_fields(setup)].concat();
            Told { kind: "create_asset", after, ..Told::default() }
        }
        Change::UpdateAsset { asset, setup } => {
            let asset = &snapshot.asset(*asset)?.account;
            let before = asset_fields(&AssetSetup { params: asset.state.params, oracle: asset.oracle });
            Told { kind: "update_asset", market: None, before, after: asset_fields(setup) }
        }
        Change::SetRole { wallet, roles } => {
            let held = snapshot.roles.get(wallet).map_or(0, |role| role.roles);
            one("set_role", "roles", &role_names(held), &role_names(*roles))
        }
        Change::SetGuardian { guardian } => one("set_guardian", "guardian", &exchange.guardian, guardian),
        Change::SetTimelock { seconds } => one("set_timelock", "timelock", &exchange.timelock, seconds),
        Change::SetOutflowLimit { share } => {
            one("set_outflow_limit", "outflow_limit", &show_rate(exchange.outflow_limit.share), &show_rate(*share))
        }
        Change::NominateAuthority { nominee } => one("nominate_authority", "authority", &exchange.authority, nominee),
    })
}

fn create_market(spec: &MarketSpec, setup: &MarketSetup, safeguards: Option<&Safeguards>) -> Told {
    let units = MarketUnits::of(spec);
    let after = [market_fields(setup, &units), safeguard_fields(safeguards, &units)].concat();
    Told { kind: "create_market", market: Some(show_name(&spec.name)), before: Vec::new(), after }
}

/// Without `safeguards` they stay as they are.
fn update_market(market: &MarketEntry, setup: &MarketSetup, safeguards: Option<&Safeguards>) -> Told {
    let (account, units) = (&market.account, &market.units);
    let now = MarketSetup { params: account.state.params, oracle: account.oracle, desk: account.desk };
    let [before, after] = [(&now, Some(&account.safeguards)), (setup, safeguards)]
        .map(|(setup, safeguards)| [market_fields(setup, units), safeguard_fields(safeguards, units)].concat());
    Told { kind: "update_market", market: Some(market.name.clone()), before, after }
}

fn safeguard_fields(safeguards: Option<&Safeguards>, units: &MarketUnits) -> Fields {
    let Some(safeguards) = safeguards else { return Vec::new() };
    let tiers: Vec<_> = margin_tiers(safeguards, units)
        .iter()
        .map(|it| format!("{} and {} above {}", it.initial_margin, it.maintenance_margin, it.above))
        .collect();
    vec![
        ("liquidation_penalty", show_rate(safeguards.liquidation_penalty).to_string()),
        ("gap_hold", safeguards.gap_hold.to_string()),
        ("margin_tiers", if tiers.is_empty() { "none".into() } else { tiers.join(", ") }),
        ("min_size", units.show_size(safeguards.min_size).to_string()),
        ("max_size", units.show_size(safeguards.max_size).to_string()),
        ("isolated_only", (safeguards.isolated_only != 0).to_string()),
        ("settlement_window", safeguards.settlement_window.to_string()),
        ("desk_interest", (safeguards.no_desk_interest == 0).to_string()),
    ]
}

fn key_or_none(key: Pubkey) -> String {
    Address::unless_zero(key).map_or("none".into(), |key| key.to_string())
}

fn market_fields(MarketSetup { params, oracle, desk }: &MarketSetup, units: &MarketUnits) -> Fields {
    macro_rules! shown {
        ($show:expr; $($name:ident),*) => { [$((stringify!($name), $show(params.$name).to_string())),*] };
    }
    let rates = shown!(show_rate; initial_margin, maintenance_margin, maker_fee, taker_fee, relayer_share, sweep_share,
        liquidator_share, insurance_share, price_band, mark_band, max_confidence, funding_interest, funding_cap,
        desk_max_rate, desk_max_spread);
    let seconds = shown!(u64::from; mark_window, max_price_age, funding_interval, unstake_cooldown, deleverage_delay,
        desk_max_rate_age);
    let others = [
        ("max_open_interest", units.show_size(params.max_open_interest).to_string()),
        ("insurance_draw_limit", show_atoms(params.insurance_draw_limit, units.quote_decimals).to_string()),
        ("isolated_basis", isolated_basis(params).into()),
        ("liquidation_modes", liquidation_modes(params).join(", ")),
        ("takeover_open_to_all", (params.takeover_open_to_all != 0).to_string()),
        ("oracle", oracle_name(oracle)),
        ("desk", key_or_none(*desk)),
        ("premium_authority", key_or_none(Pubkey::new_from_array(params.premium_authority))),
    ];
    rates.into_iter().chain(seconds).chain(others).collect()
}

fn asset_fields(AssetSetup { params, oracle }: &AssetSetup) -> Fields {
    vec![
        ("weight", show_rate(params.weight).to_string()),
        ("discount", show_rate(params.discount).to_string()),
        ("deposit_cap_in_smallest_units", params.deposit_cap.to_string()),
        ("max_price_age", params.max_price_age.to_string()),
        ("max_confidence", show_rate(params.max_confidence).to_string()),
        ("oracle", oracle_name(oracle)),
    ]
}

fn oracle_name(oracle: &Oracle) -> String {
    match oracle.kind {
        Oracle::PYTH => format!("Pyth feed {}", hex::encode(oracle.source)),
        _ => format!("authority {}", Pubkey::new_from_array(oracle.source)),
    }
}

fn role_names(held: u8) -> &'static str {
    match (held & roles::LIQUIDATOR != 0, held & roles::KEEPER != 0) {
        (true, true) => "liquidator, keeper",
        (true, false) => "liquidator",
        (false, true) => "keeper",
        (false, false) => "none",
    }
}
