//! An operator runs an exchange with every safeguard on, by hand.

use crate::shell::{number, Server, Shell};
use serde_json::{json, Value};

const EXCHANGE: u16 = 1;
const TERM: i64 = 3600;

#[test]
fn the_safeguards_from_a_market_file_to_a_settled_market() {
    let host = Shell::offline();
    let network = host.start("localnet --port 0 --still --save-authority authority.json");
    let key = host.home.path().join("authority.json");
    let operator = Shell::with(&[("BALLAST_URL", network.url("rpc")), ("BALLAST_KEYPAIR", key.to_str().unwrap())])
        .always(&format!("--exchange-id {EXCHANGE}"));

    creates_it_despite_warnings(&network, &operator);
    operator.ok(&format!("faucet 100000 --relayer {}", network.url("relayer")));
    operator.ok("deposit 9000");
    shows_prices_and_holds(&operator);
    limits_the_desk(&operator);
    stops_an_asset(&operator);
    limits_the_outflow(&operator);
    lets_stakes_out(&network, &operator);
    network.stop("TERM");
}

fn creates_it_despite_warnings(network: &Server, operator: &Shell) {
    let (chain, wallet) = (network.chain(0), operator.wallet());
    let terms = format!(
        "oracle_authority = '{wallet}'\nlot = 0.01\ntick = 0.01\nmax_price = 100000\nmax_price_age = 3000\n\
         insurance_draw_limit = 1000\nunstake_cooldown = 1\nliquidation_penalty = 0.01\ngap_hold = 300\n\
         min_size = 0.1\nmax_size = 50\nmargin_tiers = [{{ above = 1000, initial_margin = 0.2, maintenance_margin = 0.1 }}]"
    );
    let file = format!(
        "[exchange]\nquote_mint = '{}'\noutflow_limit = 0.1\n[roles]\nkeepers = ['{wallet}']\n\
         [markets.ETH-PERP]\n{terms}\npremium_authority = '{wallet}'\n\
         [markets.ETH-HOUR]\n{terms}\nexpiry = {}\ndesk = '{}'\nsettlement_window = 60\ndesk_interest = false\n\
         max_open_interest = 100\n\
         [assets.SOL]\nmint = '{}'\noracle_authority = '{wallet}'\nmax_price = 10000\nweight = 0.8\ndeposit_cap = 1000",
        network.url("quote_mint"),
        chain.market(0).unwrap().state().marked_at + TERM,
        operator.account(),
        chain.asset(0).unwrap().account.vault.mint,
    );
    operator.write("markets.toml", file);
    let checked = String::from_utf8(operator.run("admin check markets.toml").stdout).unwrap();
    let warning = checked.lines().next().unwrap();
    assert!(warning.contains("ETH-PERP: `max_open_interest` is off"), "{checked}");

    for command in ["admin create markets.toml", "admin apply markets.toml"] {
        let output = operator.run(command);
        assert!(output.status.success(), "{output:?}");
        assert_eq!(String::from_utf8_lossy(&output.stderr).trim_end(), warning);
    }
    let output = operator.run("admin apply markets.toml --json");
    let [steps, said] = [output.stdout, output.stderr].map(|text| serde_json::from_slice::<Value>(&text).unwrap());
    assert_eq!((steps, &said["warnings"][0]["key"]), (json!([]), &json!("max_open_interest")));
    assert_eq!(network.chain(EXCHANGE).markets.len(), 2);
    operator.ok("admin launch");
}

fn shows_prices_and_holds(operator: &Shell) {
    // Several of these fall in one second of the chain's clock.
    for price in ["100", "101", "100.5", "101.5", "90"] {
        operator.ok(&format!("crank price ETH-PERP --post {price}"));
        assert_eq!(operator.json("market ETH-PERP")["index"], price);
    }
    let shown = &operator.json("market ETH-PERP")["safeguards"];
    assert!(shown["shorts_reopen_at"].is_number() && shown["longs_reopen_at"].is_null(), "{shown}");
    assert_eq!((&shown["liquidation_penalty"], &shown["min_size"]), (&json!("0.01"), &json!("0.1")));
    assert!(operator.ok("market ETH-PERP").contains("above 1000, initial margin 0.2, maintenance margin 0.1"));

    assert_eq!(operator.json("crank premium ETH-PERP -0.1%")["events"][0]["premium"], "-0.001");
    operator.refuses("crank premium ETH-HOUR 0.1%", "Unauthorized");
}

fn limits_the_desk(operator: &Shell) {
    let post = "desk post ETH-HOUR --base-lend 1% --base-borrow 2% --quote-lend 3% --quote-borrow 4% --spread 0.001";
    let limits = || {
        let posted = operator.json("desk rates ETH-HOUR");
        json!([posted["interest_cap"], posted["price_age"], posted["max_position"]])
    };
    operator.ok("crank price ETH-HOUR --post 100");
    operator.refuses(&format!("{post} --interest-cap 1"), "InvalidRates");
    operator.ok(&format!("{post} --price-age 5 --max-position 2.5"));
    operator.ok(post);
    assert_eq!(limits(), json!(["0", 5, "2.5"]));
    operator.ok(&format!("{post} --max-position 0"));
    assert_eq!(limits(), json!(["0", 5, null]));
}

fn stops_an_asset(operator: &Shell) {
    operator.ok("admin stop-deposits sol");
    assert_eq!(operator.json("assets")[0]["deposits_stopped"], true);
    operator.refuses("deposit 10 --asset SOL", "DepositsStopped");
    operator.ok("admin stop-deposits sol --off");
    operator.ok("deposit 10 --asset SOL");
}

fn limits_the_outflow(operator: &Shell) {
    operator.ok("insurance stake ETH-PERP 500");
    operator.ok("insurance stake ETH-HOUR 500");
    assert_eq!(operator.json("exchange")["outflow_allowance"], "10000");
    operator.ok("crank outflow-floor");
    operator.ok("crank outflow-floor --asset SOL");
    operator.refuses("withdraw 2 --asset SOL", "OutflowLimit");
    operator.refuses("withdraw 1500", "can leave now, under the exchange's outflow limit");
    let withdrawn = number(operator.json("withdraw all")["events"][0]["amount"].as_str().unwrap());
    assert!(number("1000") <= withdrawn && withdrawn < number("1200"), "{withdrawn}");
}

fn lets_stakes_out(network: &Server, operator: &Shell) {
    let stakers = |market| network.chain(EXCHANGE).pool(market).unwrap().state.stakers;
    operator.ok("insurance request-unstake ETH-PERP");
    operator.refuses(&format!("crank pay-out-stake ETH-HOUR {}", operator.wallet()), "MarketNotExpired");
    network.skip(301);
    assert!(operator.ok("insurance unstake ETH-PERP").contains("all that the outflow limit allows"));
    assert_eq!(stakers(0), 1);

    network.skip(TERM);
    operator.ok("crank price ETH-HOUR --post 100");
    operator.ok("insurance unstake ETH-PERP");
    network.skip(2);
    assert!(operator.ok(&format!("crank pay-out-stake ETH-HOUR {}", operator.wallet())).starts_with("Paid 500 "));
    assert_eq!((stakers(0), stakers(1)), (0, 0));
}
