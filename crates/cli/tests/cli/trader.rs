//! One session on a local network, by users who know only the relayer's address.

use crate::{
    dishonest,
    shell::{block_on, number, until, Server, Shell},
};
use ballast_client::{views::AccountView, Addresses, Decimal, Rpc};

const WRAPPED_SOL: &str = "So11111111111111111111111111111111111111112";

struct Network {
    server: Server,
}

impl Network {
    fn newcomer(&self, deposit: u32) -> Shell {
        let user = Shell::with(&[("BALLAST_RELAYER", self.server.url("relayer"))]);
        user.ok("keygen");
        user.refuses("deposit 1", "holds only 0");
        user.ok("faucet");
        user.ok(&format!("deposit {deposit}"));
        user
    }

    fn account_of(&self, user: &Shell) -> AccountView {
        self.server.chain(0).account_view(&user.account()).unwrap()
    }
}

#[test]
fn a_day_on_a_local_network() {
    let host = Shell::offline();
    let network = Network { server: host.start("localnet --port 0 --still") };
    assert!(network.server.get("/").contains("Ballast"));

    let alice = network.newcomer(5000);
    looks_around(&alice);
    trades_and_closes(&network, &alice);
    manages_an_isolated_position(&network, &alice);
    rests_and_cancels_orders(&network, &alice);
    lets_a_delegate_trade(&network, &alice);
    keeps_a_sub_account(&alice);
    trades_with_the_desk(&network, &alice);
    stakes(&network, &alice);
    reads_her_statement(&alice);
    takes_everything_out(&network, &alice);
    a_fall_fires_a_stop_and_liquidates_a_gambler(&network);

    network.server.stop("TERM");
    assert_eq!(host.files(), Vec::<std::path::PathBuf>::new());
}

#[test]
fn a_wallet_pays_in_plain_sol_and_is_paid_in_it() {
    let host = Shell::offline();
    let network = host.start("localnet --port 0 --still --save-authority authority.json");
    let (node, key) = (network.url("rpc"), host.home.path().join("authority.json"));
    let on_exchange = |id: u16| Shell::with(&[("BALLAST_URL", node)]).always(&format!("--exchange-id {id}"));
    let launch = |id: u16, quote_mint: &str, table: &str| {
        let operator = on_exchange(id);
        operator.write(".config/solana/id.json", std::fs::read(&key).unwrap());
        let priced = format!("oracle_authority = '{}'\nmax_price = 1000\nmax_price_age = 3000", operator.wallet());
        operator.write("markets.toml", format!("[exchange]\nquote_mint = '{quote_mint}'\n{table}\n{priced}"));
        operator.ok("admin create markets.toml");
        operator.ok("admin launch");
        let user = on_exchange(id);
        user.ok("keygen");
        Shell::with(&[("BALLAST_RELAYER", network.url("relayer"))]).ok(&format!("faucet --owner {}", user.wallet()));
        (operator, user)
    };
    // In hundredths, so that fees do not show.
    let sol = |user: &Shell| {
        let wallet = user.wallet();
        block_on(async { Rpc::new(node, Addresses::default()).client.get_balance(&wallet).await.unwrap() }) / 10_000_000
    };

    let asset = format!("[assets.SOL]\nmint = '{WRAPPED_SOL}'\nweight = 0.8\ndeposit_cap = 1000");
    let (operator, alice) = launch(1, network.url("quote_mint"), &asset);
    operator.ok("crank asset-price SOL --post 140");
    alice.refuses("deposit 10 --asset SOL", "holds only 9.95 of SOL, after keeping 0.05 SOL for fees and rent");
    assert!(alice.ok("deposit all --asset SOL").starts_with("Deposited 9.95 of SOL"));
    let left = sol(&alice);
    assert!((1..5).contains(&left), "{left}");
    alice.ok("withdraw 4 --asset SOL");
    assert_eq!(sol(&alice), left + 400);

    let market = "[markets.ETH-PERP]\nlot = 0.01\ntick = 0.01\ninsurance_draw_limit = 1\nunstake_cooldown = 600";
    let (operator, bob) = launch(2, WRAPPED_SOL, market);
    operator.ok("crank price ETH-PERP --post 20");
    for command in ["deposit 3", "withdraw 1", "insurance stake ETH-PERP 2", "insurance request-unstake ETH-PERP"] {
        bob.ok(command);
    }
    network.skip(601);
    let staked = sol(&bob);
    bob.ok("insurance unstake ETH-PERP");
    bob.ok("insurance fund ETH-PERP 1");
    assert_eq!((sol(&bob) / 100, staked / 100), (6, 5));
    assert_eq!(bob.json("account")["balance"], "2");
}

fn reads_her_statement(alice: &Shell) {
    until("the statement adds up", || alice.json("statement")["exact"] == true);
    assert!(alice.ok("history").contains("Realised PnL"));
    let (entries, csv) = (alice.json("history --limit 1000"), alice.ok("history --csv"));
    let entries = entries.as_array().unwrap();
    let changes = csv.lines().skip(1).map(|row| number(row.split(',').nth(17).unwrap()));
    let balance = number(alice.json("statement")["balance"].as_str().unwrap());
    assert_eq!(changes.reduce(|sum, change| sum.checked_add(change).unwrap()), Some(balance));

    let file = alice.write("history.csv", "");
    assert_eq!(alice.json("history --csv history.csv")["entries"], entries.len());
    assert_eq!(std::fs::read_to_string(file).unwrap(), csv);
    alice.refuses("history --csv nowhere/history.csv", "cannot write");

    let order = entries.iter().find_map(|entry| entry["trade"]["order"].as_str()).unwrap();
    assert_eq!(alice.json(&format!("fills {order}"))[0]["trade"]["order"], order);
    assert_eq!(alice.json("accounts")[0]["address"], alice.account().to_string());
    assert!(alice.json("funding SOL-PERP").is_array());
}

fn looks_around(alice: &Shell) {
    let markets = alice.json("markets");
    let names: Vec<_> = markets.as_array().unwrap().iter().map(|market| &market["market"]).collect();
    assert_eq!(names, ["SOL-PERP", "BTC-PERP", "SOL-QUARTER"]);
    for market in ["sol-perp", "BTC-PERP", "SOL-QUARTER"] {
        let (book, mark) = (alice.json(&format!("book {market}")), alice.json(&format!("market {market}")));
        let price = |value: &serde_json::Value| number(value.as_str().unwrap());
        let mark = price(&mark["mark"]);
        assert!(price(&book["bids"][9]["price"]) < mark && mark < price(&book["asks"][0]["price"]), "{book}");
    }
    alice.refuses("book SOL-PREP", "the nearest is SOL-PERP");
    alice.refuses("order buy SOL-PERP 0.0001", "not a multiple of 0.001");
    alice.refuses("order buy SOL-PERP 1 --leverage 11", "from 1 to 10");
    alice.refuses("price SOL-PERP 0.01", "must be from 1.4 to 14000");
    alice.refuses("faucet 1e12", "at most 10000000");
}

fn trades_and_closes(network: &Network, alice: &Shell) {
    assert_eq!(alice.json("order buy SOL-PERP 10")["filled"], "10");
    assert_eq!(network.account_of(alice).cross["SOL-PERP"].size, number("10"));
    assert!(alice.ok("account").contains("Cross positions"));
    alice.refuses("order buy SOL-PERP 5000 --json", r#""code":"InsufficientMargin""#);
    alice.refuses("withdraw 4999", "can leave");

    alice.ok("leverage SOL-PERP 2x");
    assert_eq!(network.account_of(alice).cross["SOL-PERP"].leverage, number("2"));
    alice.refuses("close SOL-PERP --price 150", "InsufficientLiquidity");
    let loosening = dishonest::relayer(network.server.url("relayer"), "limit_price", "1");
    alice.refuses(&format!("close SOL-PERP --relayer {loosening}"), "was not signed: its size, limit or fee differs");
    let misleading = dishonest::relayer(network.server.url("relayer"), "program", &alice.wallet().to_string());
    alice.refuses(&format!("withdraw 1 --relayer {misleading}"), "if you trust that program");
    assert!(alice.ok("close SOL-PERP --size 4").starts_with("Closed 4 SOL-PERP at 139.9"));
    assert_eq!(network.account_of(alice).cross["SOL-PERP"].size, number("6"));
    let garbling = dishonest::relayer(network.server.url("relayer"), "confirmed", "perhaps");
    assert!(alice.ok(&format!("close SOL-PERP --size 1 --relayer {garbling}")).starts_with("Closed 1 SOL-PERP"));
    alice.ok("close SOL-PERP");
    assert!(network.account_of(alice).cross.is_empty());
    until("the history has the closes", || alice.ok("history").contains("sell"));
    assert!(alice.ok("trades SOL-PERP").contains("match"));
}

fn manages_an_isolated_position(network: &Network, alice: &Shell) {
    alice.ok("order sell BTC-PERP 0.01 --isolated --fill-or-kill");
    assert_eq!(network.account_of(alice).isolated["BTC-PERP"].position.leverage, number("10"));
    let margin = || network.account_of(alice).isolated["BTC-PERP"].margin;
    let opened_with = margin();
    alice.ok("margin add BTC-PERP 50");
    alice.ok("margin remove BTC-PERP 20");
    assert_eq!(margin().checked_sub(opened_with), Some(number("30")));
    alice.refuses("close BTC-PERP --cross", "no cross position");
    alice.ok("close BTC-PERP");
    assert!(network.account_of(alice).isolated.is_empty());
}

fn rests_and_cancels_orders(network: &Network, alice: &Shell) {
    let open = || alice.json("orders").as_array().unwrap().len();
    let bid = alice.json("order buy SOL-PERP 1 --price 135 --post-only --expires-in 1h");
    alice.ok("order sell BTC-PERP 0.01 --price 66000");
    alice.ok("order buy SOL-PERP 1 --price 134 --any-relayer");
    alice.refuses("order buy SOL-PERP 1 --price 141 --post-only", "PostOnly");
    alice.refuses("order buy SOL-PERP 1 --price 135 --ioc", "nothing filled");
    assert_eq!(open(), 3);

    alice.ok(&format!("cancel {}", &bid["hash"].as_str().unwrap()[..8]));
    alice.ok("cancel --all --market BTC-PERP");
    assert_eq!(open(), 1);
    let doomed = alice.json("order buy SOL-PERP 1 --price 133 --any-relayer");
    let cancelled = alice.json(&format!("cancel --on-chain {}", doomed["hash"].as_str().unwrap()));
    assert_eq!(cancelled["events"][0]["nonce"], doomed["nonce"]);
    let epoch = || network.server.chain(0).account(&alice.account()).unwrap().state.orders.epoch;
    let before = epoch();
    alice.ok("cancel --all --on-chain");
    assert!(epoch() > before);
    until("the relayer drops the last order", || open() == 0);
}

fn lets_a_delegate_trade(network: &Network, alice: &Shell) {
    let bot = network.newcomer(1);
    let for_alice = format!("--owner {}", alice.wallet());
    bot.refuses(&format!("order buy SOL-PERP 1 {for_alice}"), "WrongSigner");
    alice.ok(&format!("delegate set {} --expires-in 1h", bot.wallet()));
    bot.ok(&format!("order buy SOL-PERP 1 {for_alice}"));
    assert_eq!(network.account_of(alice).cross["SOL-PERP"].size, number("1"));
    bot.refuses(&format!("withdraw 1 {for_alice}"), "only the account's owner");
    bot.ok(&format!("close SOL-PERP {for_alice}"));
    alice.ok("delegate revoke");
    assert!(alice.json("account")["delegate"].is_null());
}

fn keeps_a_sub_account(alice: &Shell) {
    alice.refuses("transfer 1 --to 0", "sub-account 0 itself");
    alice.refuses("transfer 9999 --to 7", "can leave");
    alice.ok("transfer 1000 --to 7");
    let warned = alice.run("order buy SOL-PERP 1 --sub-account 7 --slippage 0.5");
    assert!(warned.status.success() && String::from_utf8_lossy(&warned.stderr).contains("0.5 means 50%"));
    let long = &alice.json("account --sub-account 7")["cross"]["SOL-PERP"];
    assert!(long["size"] == "1" && long["liquidation_price"].is_null() && long["bankruptcy_price"].is_null(), "{long}");
    assert!(alice.run("close SOL-PERP --sub-account 7 --slippage 50%").stderr.is_empty());
    alice.ok("transfer all --sub-account 7 --to 0");
    alice.ok("account close --sub-account 7");
}

fn trades_with_the_desk(network: &Network, alice: &Shell) {
    assert_eq!(alice.json("desk rates SOL-QUARTER")["quote_borrow"], "0.08");
    let quoted = number(alice.json("desk quote buy SOL-QUARTER 2 --margin 100")["price"].as_str().unwrap());
    alice.refuses("desk open buy SOL-QUARTER 2 --margin 100 --price 140", "PricesDoNotCross");
    alice.ok("desk open buy SOL-QUARTER 2 --margin 100");
    let position = network.account_of(alice).isolated["SOL-QUARTER"].clone();
    assert!(position.at_desk && position.position.entry.checked_sub(quoted).unwrap().abs() < number("0.001"));
    let shown = alice.ok("account");
    let row = shown.lines().find(|line| line.starts_with("SOL-QUARTER")).unwrap();
    assert!(row.split_whitespace().nth(5).unwrap().starts_with("2.8"), "{shown}");
    alice.refuses("close SOL-QUARTER", "ballast desk close");
    alice.ok("desk close SOL-QUARTER");
    assert!(network.account_of(alice).isolated.is_empty());
}

fn stakes(network: &Network, alice: &Shell) {
    let stakers = || network.server.chain(0).pool(2).unwrap().state.stakers;
    alice.ok("insurance stake SOL-QUARTER 500");
    assert_eq!(stakers(), 1);
    alice.ok("insurance request-unstake SOL-QUARTER");
    assert_eq!(alice.json("insurance")[2]["unstaking"], "500");
    network.server.skip(61);
    assert!(alice.ok("insurance unstake SOL-QUARTER").starts_with("Unstaked 500 "));
    assert_eq!(stakers(), 0);
    // The skip has made every price stale.
    alice.ok("price SOL-PERP 140");
}

fn takes_everything_out(network: &Network, alice: &Shell) {
    alice.ok("deposit 2.5 --asset sol");
    assert_eq!(network.account_of(alice).assets["SOL"], number("2.5"));
    assert_eq!(alice.json("assets")[0]["in_wallet"], "97.5");
    alice.refuses("account close", "AccountNotEmpty");
    alice.ok("withdraw all --asset SOL");
    alice.ok("withdraw all");
    alice.ok("account close");
    assert!(network.server.chain(0).account(&alice.account()).is_err());
    alice.refuses("account", "has no margin account");
    alice.ok("account create --sub-account 3");
    assert_eq!(alice.json("account --sub-account 3")["sub_account"], 3);
}

fn a_fall_fires_a_stop_and_liquidates_a_gambler(network: &Network) {
    let (careful, gambler) = (network.newcomer(1000), network.newcomer(1000));
    careful.ok("order buy SOL-PERP 5");
    let stop = careful.json("order sell SOL-PERP 5 --reduce-only --trigger-below 135 --slippage 10%");
    assert_eq!(stop["status"], "untriggered");
    gambler.ok("order buy SOL-PERP 60");
    assert!(careful.ok("risk").lines().nth(1).unwrap().starts_with(&gambler.account().to_string()));

    careful.ok("price SOL-PERP 128");
    assert_eq!(careful.json("market SOL-PERP")["index"], "128");
    assert_eq!(careful.json("book SOL-PERP")["asks"][0]["price"], "128.05");
    until("the stop fills", || network.account_of(&careful).cross.is_empty());
    let kept = || network.account_of(&gambler).cross["SOL-PERP"].size;
    until("the keeper liquidates a part", || kept() < number("30"));
    assert!(kept() > number("20"));
    assert!(network.account_of(&gambler).balance > Decimal::ZERO);
}
