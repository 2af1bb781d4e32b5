//! The keys of the safeguards and of the outflow limit.

use super::{Operator, KEEPER};
use anyhow::Result;
use ballast_client::{
    config::decode_text,
    engine::{limits::DAY, market::Tier, Atoms, Lots, Rate, Safeguards},
    program::state::Change,
};
use ballast_sandbox::Chain;

/// Tests put their keys in place of its three comments.
const PLAIN: &str = "[exchange]
quote_mint = 'EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v'
# EXCHANGE
[markets.PERP]
oracle_authority = 'So11111111111111111111111111111111111111113'
lot = 0.01
tick = 0.001
max_price = 100000
insurance_draw_limit = 50000
# PERPETUAL
[markets.DATED]
oracle_authority = 'So11111111111111111111111111111111111111113'
lot = 0.01
tick = 0.001
max_price = 100000
insurance_draw_limit = 50000
expiry = 2027-03-26T08:00:00Z
# DATED
[assets.SOL]
mint = 'So11111111111111111111111111111111111111112'
oracle_authority = 'So11111111111111111111111111111111111111113'
max_price = 100000
weight = 0.8
deposit_cap = 10000
[roles]
keepers = []
";

const TIERS: &str = "margin_tiers = [
  { above = 1000, initial_margin = 0.2, maintenance_margin = 0.1 },
  { above = 2500.5, initial_margin = 1, maintenance_margin = 0.5 },
]";

fn with_keys(text: &str, [exchange, perpetual, dated]: [&str; 3]) -> String {
    text.replace("# EXCHANGE", exchange).replace("# PERPETUAL", perpetual).replace("# DATED", dated)
}

fn guarded(text: &str) -> String {
    let sizes = "min_size = 0.05\nmax_size = 1000\nisolated_only = true";
    let perpetual =
        format!("liquidation_penalty = 0.01\ngap_hold = 10\n{sizes}\npremium_authority = '{KEEPER}'\n{TIERS}");
    with_keys(text, ["outflow_limit = 0.25", &perpetual, "settlement_window = 1800\ndesk_interest = false"])
}

#[track_caller]
fn assert_guarded(operator: &Operator) {
    let snapshot = &operator.world.snapshot;
    let [perpetual, dated] = ["PERP", "DATED"].map(|name| snapshot.market_named(name).unwrap().state());
    let tier = |above, initial, maintenance| Tier {
        above: Atoms::new(above).unwrap(),
        initial_margin: Rate::percent(initial),
        maintenance_margin: Rate::percent(maintenance),
    };
    let wanted = Safeguards {
        margin_tiers: [tier(1_000_000_000, 20, 10), tier(2_500_500_000, 100, 50), Tier::default()],
        min_size: Lots(5),
        max_size: Lots(100_000),
        liquidation_penalty: Rate::percent(1),
        gap_hold: 10,
        isolated_only: 1,
        ..Safeguards::default()
    };
    assert_eq!((perpetual.safeguards, perpetual.params.premium_authority), (wanted, KEEPER.to_bytes()));
    assert_eq!(dated.safeguards, Safeguards { settlement_window: 1800, no_desk_interest: 1, ..Safeguards::default() });
    assert_eq!(snapshot.exchange.outflow_limit.share, Rate::percent(25));
}

#[tokio::test]
async fn every_key_reaches_the_chain_and_then_nothing_is_needed() -> Result<()> {
    let mut operator = Operator::launched_from(&guarded(PLAIN)).await?;
    assert_guarded(&operator);
    assert_eq!(operator.needed().await?, []);
    Ok(())
}

#[tokio::test]
async fn safeguards_go_on_and_off_again_after_the_timelock() -> Result<()> {
    let mut operator = Operator::launched_from(PLAIN).await?;
    let plain = operator.text.clone();
    for (text, share) in [(guarded(&plain), "0.25"), (plain, "0")] {
        operator.text = text;
        let changes = ["update market PERP", "update market DATED", &format!("set the outflow limit to {share}")];
        for (verb, seconds) in [("announce", 2 * DAY - 1), ("await", 1), ("apply", 0)] {
            assert_eq!(operator.apply().await?, changes.map(|change| format!("{verb}: {change}")));
            operator.world.chain.advance(seconds).await?;
        }
        assert_eq!(operator.needed().await?, []);
        if share != "0" {
            assert_guarded(&operator);
        }
    }
    let is_off = |market: &ballast_client::snapshot::MarketEntry| {
        market.account.safeguards == Safeguards::default() && !market.state().params.has_book_premium()
    };
    assert!(operator.world.snapshot.markets.values().all(is_off));
    Ok(())
}

#[tokio::test]
async fn a_file_that_turns_no_safeguard_on_needs_only_the_released_changes() -> Result<()> {
    let mut operator = Operator::launched_from(PLAIN).await?;
    let zeros = "liquidation_penalty = 0\ngap_hold = 0\nmin_size = 0\nmax_size = 0\nisolated_only = false\n\
        margin_tiers = []\nsettlement_window = 0\ndesk_interest = true";
    operator.text = with_keys(&operator.text, ["outflow_limit = 0", zeros, zeros]);
    assert_eq!(operator.needed().await?, []);

    operator.edit("insurance_draw_limit = 50000", "insurance_draw_limit = 1");
    operator.edit("[markets.DATED]", "[markets.OTHER]");
    let changes = Vec::from_iter(operator.needed().await?.into_iter().map(|needed| needed.change));
    assert!(matches!(changes[..], [Change::UpdateMarket { .. }, Change::CreateMarket { .. }]), "{changes:?}");
    Ok(())
}

#[tokio::test]
async fn an_announced_safeguard_that_the_file_contradicts_is_cancelled() -> Result<()> {
    let mut operator = Operator::launched_from(PLAIN).await?;
    let plain = operator.text.clone();
    operator.text = with_keys(&plain, ["outflow_limit = 0.5", "gap_hold = 10", ""]);
    operator.apply().await?;
    operator.text = with_keys(&plain, ["", "gap_hold = 5", ""]);
    let done = ["cancel: update market PERP", "cancel: set the outflow limit to 0.5", "announce: update market PERP"];
    assert_eq!(operator.apply().await?, done);
    Ok(())
}

#[tokio::test]
async fn the_keys_read_the_same_as_people_type_and_save_them() -> Result<()> {
    let tier = |above, initial, maintenance| {
        format!("[[markets.PERP.Margin-Tiers]]\nAbove = {above}\nInitial-Margin = {initial}\nMAINTENANCE_MARGIN = {maintenance}\n")
    };
    let perpetual = format!(
        "Liquidation-Penalty = '1e-2'\nGAP_HOLD = ' 10 '\nMin-Size = '.05'\nmax_size = 1_000.00\nIsolated_Only = 'Yes'\n\
        Premium-Authority = ' {KEEPER} ' # the relayer’s key\n{}{}",
        tier("1e3", "0.20", "'0.1'"),
        tier("'2_500.50'", "1.0", "5e-1")
    );
    let typed =
        with_keys(PLAIN, ["Outflow-Limit = '0.250'", &perpetual, "Settlement-Window = 1.8e3\nDesk-Interest = 'NO'"]);
    let saved =
        Vec::from_iter(format!("\u{feff}{}", typed.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes));
    let mut operator = Operator::launched_from(&decode_text("markets.toml", &saved)?).await?;
    assert_guarded(&operator);
    assert_eq!(operator.needed().await?, []);
    Ok(())
}

#[tokio::test]
async fn a_bad_safeguard_is_an_error_at_its_line() -> Result<()> {
    let mut operator = Operator::launched_from(PLAIN).await?;
    let plain = operator.text.clone();
    let tiers = |from: &str, to: &str| TIERS.replace(from, to);
    let four_tiers =
        tiers("\n]", &format!("{}\n]", "\n{ above = 9e9, initial_margin = 1, maintenance_margin = 0.9 },".repeat(2)));
    let authority = format!("premium_authority = '{KEEPER}'");
    // The section, its lines, how many of them come before the one to blame, and the cause.
    let mistakes: &[(usize, &str, usize, &str)] = &[
        (0, "outflow_limit = 1.5", 0, "InvalidShare"),
        (0, "outflow_limit = -0.1", 0, "InvalidShare"),
        (0, "outflow_limit = '10%'", 0, "write a share as a decimal"),
        (0, "outflow = 0.1", 0, "did you mean `outflow_limit`?"),
        (1, "liquidation_penalty = 0.05", 0, "InvalidPenalty"),
        (1, "liquidation_penalty = -0.01", 0, "InvalidPenalty"),
        (1, "liquidation_modes = ['resolution']\nliquidation_penalty = 0.01", 1, "InvalidPenalty"),
        (1, "liquidation_penalty = 0,01", 0, "write a point for decimals"),
        (1, "liquidation_penality = 0.01", 0, "did you mean `liquidation_penalty`?"),
        (1, "gap_hold = 301", 0, "must be from 0 to 300 seconds"),
        (1, "gap_hold = -1", 0, "must be from 0 to 300 seconds"),
        (1, "gap_hold = 65546", 0, "must be from 0 to 300 seconds"),
        (1, "gap_hold = 0.5", 0, "is not a multiple of 1"),
        (1, "gap_hold = '10s'", 0, "is not a number"),
        (1, "min_size = 0.005", 0, "is not a multiple of 0.01"),
        (1, "max_size = -1", 0, "must be zero or more"),
        (1, "max_size = 1\nmin_size = 2", 1, "`min_size` is above `max_size`"),
        (1, "isolated_only = 'maybe'", 0, "true or false"),
        (1, "settlement_window = 60", 0, "only a dated market has a settlement window"),
        (1, "premium_authority = 'relayer'", 0, "must be an address in base58"),
        (1, "margin_tiers = 3", 0, "must be a table"),
        (1, &tiers("2500.5", "1000"), 0, "InvalidTiers"),
        (1, &tiers("initial_margin = 0.2", "initial_margin = 0.1"), 0, "InvalidTiers"),
        (1, &tiers("initial_margin = 1", "initial_margin = 1.1"), 0, "InvalidTiers"),
        (1, &tiers("above = 1000", "above = 0"), 1, "must be above zero"),
        (1, &tiers("2500.5", "2500.0000005"), 2, "is not a multiple of 0.000001"),
        (1, &tiers(", maintenance_margin = 0.5", ""), 2, "lacks the key `maintenance_margin`"),
        (1, &tiers("above = 2500.5", "abvoe = 2500.5"), 2, "did you mean `above`?"),
        (1, &four_tiers, 4, "at most 3 margin tiers"),
        (2, "settlement_window = 86401", 0, "must be from 0 to 86400 seconds"),
        (2, &authority, 0, "a market with an `expiry` has no premium"),
    ];
    for &(section, lines, before, cause) in mistakes {
        let mut keys = [""; 3];
        keys[section] = lines;
        operator.text = with_keys(&plain, keys);
        let (error, line) = (operator.needed().await.expect_err(lines), [3, 10, 18][section] + before);
        assert!(error.cause.contains(cause) && error.line == Some(line), "{lines}: wanted line {line}, got {error}");
    }
    Ok(())
}
