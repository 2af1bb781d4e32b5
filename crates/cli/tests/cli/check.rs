//! `ballast admin check`, for a user who can reach no chain.

use crate::shell::Shell;
use serde_json::Value;
use std::time::{SystemTime, UNIX_EPOCH};

const EXAMPLE: &str = include_str!("../../../../migrations/markets.toml");
const KEY: &str = "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v";

/// The example with its dated market, which expires in a quarter of a year.
fn with_dated_market() -> String {
    let (before, rest) = EXAMPLE.split_once("# [markets.SOL-MAR27]").unwrap();
    let (dated, after) = rest.split_once("\n\n").unwrap();
    let expiry = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() + 91 * 86_400;
    let dated = dated.replace("\n# ", "\n").replace("2027-03-26T08:00:00Z", &expiry.to_string());
    format!("{before}[markets.DATED]{}\n\n{after}", dated.replace("<the desk's margin account>", KEY))
}

/// The same with Pyth's push feeds, whose heartbeat a price must outlast.
fn on_push_feeds() -> String {
    let text = with_dated_market().replace("max_price_age = 5", "max_price_age = 90");
    let first_oracle = |line: &str| match line.starts_with("lazer_feed") {
        true => format!("pyth_feed = \"0x{}\"\n", "ab".repeat(32)),
        false => format!("{line}\n"),
    };
    text.lines().map(first_oracle).collect()
}

/// The exit code, and each unsafe setting as `section key`.
fn check(text: &str) -> (i32, Vec<String>) {
    let user = Shell::offline();
    user.write("markets.toml", text);
    let output = user.run("admin check markets.toml --json");
    let said: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let unsafe_ones = said["warnings"].as_array().unwrap().iter().filter(|it| it["is_reminder"] == false);
    let named = unsafe_ones.map(|it| format!("{} {}", it["section"].as_str().unwrap(), it["key"].as_str().unwrap()));
    (output.status.code().unwrap(), named.collect())
}

#[test]
fn the_example_is_safe_and_says_which_wallets_are_still_to_be_named() {
    let user = Shell::offline();
    user.write("markets.toml", EXAMPLE);
    let said = user.ok("admin check markets.toml");
    assert!(said.contains("lists no keepers") && said.contains("a key that nobody holds"), "{said}");
    assert!(said.ends_with("Found nothing unsafe.\n"), "{said}");
    assert_eq!(check(&with_dated_market()), (0, vec![]));
}

#[test]
fn each_unsafe_setting_is_named_alone() {
    let safe = on_push_feeds();
    for (from, to, named) in [
        ("outflow_limit = 0.2", "", "exchange outflow_limit"),
        ("liquidation_penalty = 0.01", "", "SOL-PERP liquidation_penalty"),
        ("gap_hold = 10", "gap_hold = 0", "SOL-PERP gap_hold"),
        ("min_size = 0.05", "", "SOL-PERP min_size"),
        ("max_size = 10000", "", "SOL-PERP max_size"),
        ("margin_tiers = [{", "# [{", "DATED margin_tiers"),
        ("premium_authority =", "#", "SOL-PERP premium_authority"),
        ("settlement_window = 1800", "", "DATED settlement_window"),
        ("max_open_interest = 50000", "", "SOL-PERP max_open_interest"),
        ("max_open_interest = 50000", "max_open_interest = 'None'", "SOL-PERP max_open_interest"),
        ("max_price_age = 90", "max_price_age = 60", "SOL-PERP max_price_age"),
        ("deposit_cap = 10000\nmax_price_age = 90", "deposit_cap = 10000", "SOL max_price_age"),
        ("deposit_cap = 10000", "deposit_cap = 'none'", "SOL deposit_cap"),
        ("mark_band = 0.005", "mark_band = 0.0126", "SOL-PERP mark_band"),
        ("funding_cap = 0.005", "", "BTC-PERP funding_cap"),
        ("funding_cap = 0.005", "funding_cap = 0.005\nfunding_interval = 1800", "BTC-PERP funding_cap"),
        ("desk_max_rate = 0.15", "desk_max_rate = 0.21", "DATED desk_max_rate"),
        ("desk_interest = false", "", "DATED desk_interest"),
    ] {
        assert!(safe.contains(from), "{from}");
        assert_eq!(check(&safe.replacen(from, to, 1)), (1, vec![named.into()]), "{from} -> {to}");
    }
}

#[test]
fn settings_at_their_bounds_are_safe() {
    let edited = on_push_feeds()
        .replacen("mark_band = 0.005", "mark_band = 0.0125", 1)
        .replacen("max_price_age = 90", "max_price_age = 61", 1)
        .replacen("desk_max_rate = 0.15", "desk_max_rate = 0.2", 1)
        // Only a quote token of 9 decimals or more has such a tick.
        .replacen("tick = 0.001", "tick = 0.0000001", 1)
        .replace("max_price = 100000\n", "max_price = 1000\n")
        .replace("max_price = 10000000", "max_price = 500000");
    assert_eq!(check(&edited), (0, vec![]));
}

#[test]
fn a_warning_gives_its_line_and_its_harm() {
    let user = Shell::offline();
    user.write("markets.toml", EXAMPLE.replacen("gap_hold = 10", "gap_hold = 0", 1));
    let line = EXAMPLE.lines().position(|line| line.starts_with("gap_hold")).unwrap() + 1;
    let said = String::from_utf8(user.run("admin check markets.toml").stdout).unwrap();
    let warning = format!("warning: markets.toml, line {line}: SOL-PERP: `gap_hold` is off: after a gap");
    assert!(said.contains(&warning) && said.ends_with("Found 1 unsafe setting.\n"), "{said}");
}

#[test]
fn a_file_that_cannot_be_applied_is_an_error_and_not_a_warning() {
    let user = Shell::offline();
    user.write("markets.toml", EXAMPLE.replacen("liquidation_penalty = 0.01", "liquidation_penalty = 0.05", 1));
    for (file, cause) in [("markets.toml", "InvalidPenalty"), ("missing.toml", "missing.toml")] {
        user.refuses(&format!("admin check {file}"), cause);
        assert_eq!(user.run(&format!("admin check {file}")).status.code(), Some(2));
    }
}
