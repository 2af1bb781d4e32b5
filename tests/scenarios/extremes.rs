//! Scenarios at the edges of the format: many of everything, odd names, and very large and very small numbers.

use ballast_sandbox::scenario::{Report, Scenario};

pub async fn play(text: &str) -> Report {
    Scenario::parse("test.toml", text).unwrap().play().await.unwrap()
}

async fn passes(text: &str) {
    let report = play(text).await;
    assert!(report.passed(), "{report}");
}

fn repeated(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// Alice buys from Bob. `rest` is the step's further lines.
pub fn trade(market: &str, size: &str, price: &str, rest: &str) -> String {
    let order = |who, side| format!("{{ who = '{who}', side = '{side}', size = {size}, price = {price} }}");
    let (taker, maker) = (order("alice", "buy"), order("bob", "sell"));
    format!("[[steps]]\ndo = 'trade'\nmarket = '{market}'\ntaker = {taker}\nmakers = [{maker}]\n{rest}\n")
}

pub const PLAIN: &str = "[markets.ETH]\nprice = 100\n[deposits]\nalice = 100000\nbob = 100000\n";

fn sign(id: usize) -> String {
    format!("[[steps]]\ndo = 'sign'\nid = 'o{id}'\nmarket = 'ETH'\norder = {{ who = 'bob', side = 'sell', size = 1, price = 100 }}\n")
}

fn fill(id: usize, rest: &str) -> String {
    let taker = "{ who = 'alice', side = 'buy', size = 1, price = 100 }";
    format!("[[steps]]\ndo = 'trade'\nmarket = 'ETH'\ntaker = {taker}\nmakers = ['o{id}']\n{rest}\n")
}

#[tokio::test]
async fn sixty_four_named_orders_stay_live_and_a_spent_one_frees_its_slot() {
    let first = repeated(64, sign) + &fill(40, "") + &sign(64) + &fill(64, "");
    let rest = repeated(64, |id| fill(id, if id == 40 { "refused = true" } else { "" }));
    passes(&format!("{PLAIN}{first}{rest}expect.bob.cross.ETH.size = -65")).await;
}

#[tokio::test]
async fn a_named_order_outlives_any_number_of_later_ones() {
    let later = repeated(70, |_| trade("ETH", "1", "100", ""));
    passes(&[PLAIN, &sign(0), &later, &fill(0, ""), &fill(0, "refused = 'OrderFilled'")].concat()).await;
}

#[tokio::test]
async fn a_cross_account_holds_sixteen_markets() {
    let markets = repeated(17, |market| format!("[markets.M{market}]\nprice = 10\n"));
    let ending = |market| if market == 16 { "refused = 'TooManyPositions'\nexpect.alice.initial = 16" } else { "" };
    let trades = repeated(17, |market| trade(&format!("M{market}"), "1", "10", ending(market)));
    passes(&format!("{markets}[deposits]\nalice = 100\nbob = 100\n{trades}")).await;
}

#[tokio::test]
async fn one_trade_opens_twelve_isolated_makers_and_too_many_are_a_refusal() {
    let sweep = |count, rest| {
        let maker = |it| format!("{{ who = 'm{it}', side = 'sell', size = 1, price = 100, isolated = true }},");
        let taker = format!("{{ who = 'alice', side = 'buy', size = {count}, price = 100 }}");
        format!(
            "[[steps]]\ndo = 'trade'\nmarket = 'ETH'\ntaker = {taker}\nmakers = [{}]\n{rest}\n",
            repeated(count, maker)
        )
    };
    let makers = repeated(24, |it| format!("m{it} = 100\n"));
    let steps = [sweep(12, "expect.m11.isolated.ETH.size = -1"), sweep(24, "refused = 'TransactionTooLarge'")];
    passes(&[PLAIN, &makers, &steps.concat()].concat()).await;
}

#[tokio::test]
async fn billions_and_billionths_are_exact() {
    for (market, size, price, initial) in [
        ("price = 100000", "100000", "100000", "1000000000"),
        ("price = 0.000000012\nlot = 1000000\ntick = 1e-12", "5000000000000", "0.000000012", "6000"),
        ("price = 5000000\nlot = 0.00000001", "0.00000001", "5000000", "0.005"),
        ("price = 7.5\nlot = 0.003\ntick = 0.25", "0.009", "7.5", "0.00675"),
    ] {
        let expect = format!("expect.alice.initial = {initial}\nexpect.bob.cross.X.entry = {price}");
        let head = format!("tolerance = 0\n[markets.X]\n{market}\n[deposits]\nalice = 2e9\nbob = 2e9\n");
        passes(&(head + &trade("X", size, price, &expect))).await;
    }
}

#[tokio::test]
async fn an_absurd_value_is_a_refusal_that_leaves_room_for_the_other_steps() {
    let steps = [
        trade("ETH", "1e15", "100", "refused = 'InvalidSize'"),
        trade("ETH", "1", "1e15", "refused = true"),
        trade("ETH", "0", "100", "refused = 'InvalidSize'"),
        trade("ETH", "0.0005", "100", "refused = 'InvalidSize'"),
        trade("ETH", "1", "-100", "refused = 'InvalidPrice'"),
        "[[steps]]\ndo = 'price'\nmarket = 'ETH'\nprice = 0\nrefused = 'PriceOutOfRange'\n".into(),
        "[[steps]]\ndo = 'deposit'\nwho = 'bob'\namount = 18446744073709\nrefused = 'InvalidAmount'\n".into(),
        "[[steps]]\ndo = 'close'\nmarket = 'ETH'\nwho = 'bob'\nisolated = true\nrefused = 'NoPosition'\n".into(),
        trade("ETH", "5000", "100", "expect.ETH.open_interest = 5000"),
    ];
    passes(&(PLAIN.to_string() + &steps.concat())).await;
}

#[tokio::test]
async fn a_change_out_of_bounds_is_the_programs_to_refuse_if_the_step_expects_that() {
    let tier = "{ above = 1, initial_margin = 0.2, maintenance_margin = 0.1 },";
    let changes = [
        ("initial_margin = 0.01", "InvalidMarginRatios"),
        ("liquidation_penalty = 0.05", "InvalidPenalty"),
        ("gap_hold = 301", "InvalidDuration"),
        ("min_size = 2\nmax_size = 1", "InvalidSize"),
        ("settlement_window = 60", "NotDated"),
        (&format!("margin_tiers = [{}]", tier.repeat(2)), "InvalidTiers"),
        (&format!("margin_tiers = [{}]", tier.repeat(4)), "InvalidTiers"),
        ("gap_hold = 300", "false"),
    ];
    let step =
        |(keys, error)| format!("[[steps]]\ndo = 'update_market'\nmarket = 'ETH'\n{keys}\nrefused = '{error}'\n");
    passes(&(PLAIN.to_string() + &changes.map(step).concat())).await;
}

#[tokio::test]
async fn any_name_will_do() {
    let market = "Ether à terme, with a very long name";
    let expect = format!("expect.alice.cross.'{market}'.size = 1\nexpect.admin.balance = 3\nexpect.relayer.value = 2");
    let deposits = "[deposits]\nalice = 100\nbob = 100\nadmin = 3\nrelayer = 2\n\"Zoë O'Hara\" = 0\n";
    passes(&format!("[markets.'{market}']\nprice = 8\n{deposits}{}", trade(market, "1", "8", &expect))).await;
}
