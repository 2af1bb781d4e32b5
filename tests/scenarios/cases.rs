//! Every file in `tests/cases` passes, and its vault adds up after every step.

use ballast_client::Decimal;
use ballast_sandbox::scenario::Scenario;
use serde_json::Value;
use std::path::{Path, PathBuf};

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
}

/// The value of all domains, and all insurance and fees.
fn claims(state: &Value) -> Decimal {
    let members = |map: &Value| Vec::from_iter(map.as_object().into_iter().flat_map(|map| map.values().cloned()));
    let everyone = members(state);
    let isolated = everyone.iter().flat_map(|member| members(&member["isolated"]));
    let claims =
        isolated.chain(everyone.clone()).flat_map(|it| ["value", "insurance", "fees"].map(|key| it[key].clone()));
    let amounts = claims.filter_map(|claim| claim.as_str()?.parse::<Decimal>().ok());
    amounts.fold(Decimal::ZERO, |sum, amount| sum.checked_add(amount).unwrap())
}

async fn passes(name: &str) {
    let report = Scenario::read(&folder().join(name)).unwrap().play().await.unwrap();
    assert!(report.passed(), "{report}");
    // Collateral assets count in a value, but lie in vaults of their own.
    for step in report.steps.iter().filter(|step| step.state.get("assets").is_none()) {
        assert_eq!(step.state["vault"], claims(&step.state).to_string(), "{name}, line {}", step.line);
    }
}

macro_rules! cases {
    ($($case:ident)*) => {
        $(#[tokio::test]
        async fn $case() {
            passes(&file_name(stringify!($case))).await;
        })*

        #[test]
        fn every_file_is_listed() {
            let files = std::fs::read_dir(folder()).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
            let listed = [$(file_name(stringify!($case))),*];
            assert_eq!(Vec::from_iter(files.filter(|file| !listed.contains(file))), [""; 0]);
        }
    };
}

fn file_name(case: &str) -> String {
    case.replace('_', "-") + ".toml"
}

cases! {
    admin_close_market admin_safeguards_switched_on admin_switches_and_wind_down
    collateral_bad_debt collateral_debt_and_sale insurance_staking
    dated_basis_trade dated_open_and_close dated_partial_close
    fair_auction_through_an_outage fair_dead_asset_behind_a_debt fair_desk_in_the_window fair_desk_steers_no_wind_down
    fair_isolated_grows_into_a_tier fair_leverage_after_a_loss fair_liquidation_in_the_window fair_margin_past_the_debt
    fair_one_cent_of_loss fair_opening_rates fair_pay_out_sweeps_first fair_rates_are_no_gap fair_required_with_tiers
    fair_resolution_without_a_loss fair_slow_drift fair_trade_in_the_window fair_winner_cannot_dodge
    fair_withdrawal_in_the_window
    fair_bankrupt_only_at_the_mark fair_resolution_of_one_cent
    forced_cross_order forced_deleverage forced_resolve forced_takeover forced_with_orders
    safe_assets_count_once safe_debt_keeps_its_market safe_deleverage_by_anyone safe_desk_limits
    safe_desk_moves_the_mark_slowly safe_fixed_price safe_gap_hold safe_loss_stays_in_its_market safe_outflow
    safe_partial_liquidation safe_premium_from_the_book safe_reduce_only_exit safe_settlement_window
    safe_stake_dear_share safe_stake_of_one_atom safe_stake_renewed safe_stake_through_a_pause
    safe_stale_and_small_assets safe_tiers_and_sizes safe_unwanted_asset safe_vault_short
    trade_average_and_flip trade_close_with_orders trade_fees trade_funding trade_health_table trade_isolated_margin
    trade_order_life trade_price_bounds trade_withdrawals
}
