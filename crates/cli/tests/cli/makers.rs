//! `ballast maker` and `ballast desk run` on a local network, whose `SOL-PERP` starts at 140.

use crate::shell::{number, until, Server, Shell};
use ballast_client::Decimal;
use serde_json::Value;

/// Its quotes lie inside those of the network's own maker, which are at 139.95 and 140.05.
const MAKER: &str = "maker --market sol-perp --size 140 --levels 3 --edge 0 --step 0.005% --silence 60000";
const RATES: &str = "[markets.SOL-QUARTER]
base_lend = 0.02
base_borrow = 0.03
quote_lend = 0.06
quote_borrow = 0.08
spread = 0.002
max_position = 500
hedge = \"SOL-PERP\"
";

fn get(server: &Server, path: String) -> Value {
    serde_json::from_str(&server.get(&path)).unwrap()
}

fn orders(server: &Server, account: &str, side: &str) -> Vec<Value> {
    let open = get(server, format!("/v1/orders?account={account}&limit=2000"));
    open.as_array().unwrap().iter().filter(|it| it["side"] == side && it["status"] == "open").cloned().collect()
}

fn prices(server: &Server, account: &str, side: &str) -> Vec<String> {
    let mut prices: Vec<_> = orders(server, account, side).iter().map(|it| decimal(&it["price"])).collect();
    prices.sort();
    prices.iter().map(Decimal::to_string).collect()
}

fn decimal(value: &Value) -> Decimal {
    number(value.as_str().unwrap())
}

/// Negative for a short.
fn position(server: &Server, account: &str, market: &str) -> Decimal {
    let account = get(server, format!("/v1/accounts/{account}"));
    let held = account["positions"].as_array().unwrap().iter().find(|it| it["market"] == market);
    let signed = |it: &Value| decimal(&it["size"]).checked_mul(if it["side"] == "long" { 1 } else { -1 }.into());
    held.and_then(signed).unwrap_or_default()
}

#[test]
fn the_maker_quotes_within_its_limits_and_its_quotes_end_with_it() {
    let host = Shell::offline();
    let server = host.start("localnet --port 0 --still");
    let (maker, customer) = (Shell::newcomer(&server, 50_000), Shell::newcomer(&server, 50_000));
    let account = &maker.account().to_string();
    let quotes = |side| prices(&server, account, side);

    maker.refuses(
        "maker --size 100 --levels 20",
        "need 122 order slots, and the account has 64; `ballast account widen`",
    );
    maker.refuses("maker --size 100 --levels 33", "from 1 to 32 levels");
    maker.refuses("maker --size 100 --edge 0.5", "the edge must be from 0 to 10%");
    maker.refuses("maker --size 100 --lane 2/2", "a lane such as 0/2");
    maker.refuses("maker --size 100 --market SOL-PREP", "the nearest is SOL-PERP");

    // It stops at its position limit, and leans away from it.
    let own = maker.json("order buy SOL-PERP 1 --price 130");
    let bot = maker.start(&format!("{MAKER} --max-position 420 --skew 0.1% --fill-limit 10000 --no-deadline"));
    until("it quotes", || quotes("sell") == ["140.01", "140.02", "140.03"]);
    assert_eq!(quotes("buy"), ["130", "139.97", "139.98", "139.99"]);
    customer.ok("order buy SOL-PERP 2 --price 140.03");
    until("it leans", || quotes("sell").first().is_some_and(|best| best == "140.1"));
    assert_eq!(position(&server, account, "SOL-PERP"), number("-2"));
    let offered =
        orders(&server, account, "sell").iter().map(|it| decimal(&it["size"])).reduce(|a, b| a.checked_add(b).unwrap());
    assert_eq!(offered, Some(number("1")));

    // Killed, it leaves only the order that was not its own.
    drop(bot);
    until("its quotes are gone", || quotes("sell").is_empty() && quotes("buy") == ["130"]);
    assert_eq!(orders(&server, account, "buy")[0]["hash"], own["hash"]);

    // A sweep past its fill limit has all of the account's quotes pulled, and it comes back after the freeze.
    let bot = maker.start(&format!("{MAKER} --fill-limit 100 --freeze 2s --skew 0"));
    until("it quotes", || quotes("sell").len() == 3);
    assert!(get(&server, format!("/v1/accounts/{account}"))["protection"]["deadline"].is_i64());
    customer.ok("order buy SOL-PERP 3 --price 140.03 --immediate-or-cancel");
    until("only one level has filled", || position(&server, account, "SOL-PERP") == number("-2.99"));
    assert!(maker.ok("orders --all").contains("limit"));
    until("it is back", || quotes("sell").len() == 3);
    bot.stop("TERM");
    assert_eq!((quotes("sell").len(), quotes("buy").len()), (0, 0));
    assert!(get(&server, format!("/v1/accounts/{account}"))["protection"]["deadline"].is_null());

    // With a wide record one account quotes 20 levels a side everywhere.
    maker.ok("account widen");
    assert_eq!(maker.json("account")["order_slots"], 1024);
    until("the relayer knows", || get(&server, format!("/v1/accounts/{account}"))["order_slots"] == 1024);
    let bot = maker.start("maker --size 100 --levels 20 --silence 60000");
    until("it quotes", || quotes("sell").len() == 60 && quotes("buy").len() == 60);
    bot.stop("INT");
    maker.ok("account narrow");
    assert_eq!(maker.json("account")["order_slots"], 64);

    // The network's maker is the same code. It takes a bid that a move leaves above the mark.
    let bid = customer.json("order buy SOL-PERP 1 --price 139");
    customer.ok("price SOL-PERP 138");
    until("the bid is taken", || {
        get(&server, format!("/v1/orders/{}", bid["hash"].as_str().unwrap()))["status"] == "filled"
    });

    // Its quotes serve a liquidation, which pays them no rebate.
    customer.eventually("order buy SOL-PERP 50 --isolated --leverage 9");
    customer.ok("price SOL-PERP 128");
    let forced = || get(&server, "/v1/liquidations".into());
    until("it is liquidated", || forced()[0].is_object());
    assert_eq!(forced()[0]["kind"], "liquidation");
    server.stop("TERM");
}

#[test]
fn a_hedged_desk_rides_out_a_move_of_a_fifth() {
    let host = Shell::offline();
    let server = host.start("localnet --port 0 --still");
    let (desk, customer) =
        (Shell::with(&[("BALLAST_RELAYER", server.url("relayer"))]), Shell::newcomer(&server, 50_000));
    desk.write(".config/solana/id.json", format!("{:?}", ballast_sandbox::world::keypair("desk").to_bytes()));
    let account = &desk.account().to_string();
    let moved_by = |price: &str| {
        let value = || decimal(&desk.json("account")["value"]);
        let before = value();
        customer.ok(&format!("price SOL-PERP {price}"));
        value().checked_sub(before).unwrap().abs()
    };

    for (wrong, right, cause) in [
        ("spread", "sprad", "line 6"),
        ("0.02", "0.04", "a lend rate may not exceed its borrow rate"),
        ("SOL-QUARTER", "SOL-PERP", "this market has no desk"),
        ("\"SOL-PERP\"", "\"SOL-QUARTER\"", "a hedge must be a perpetual"),
        ("max_position = 500", "", "lacks the key `max_position`"),
    ] {
        desk.write("wrong.toml", RATES.replace(wrong, right));
        desk.refuses("desk run wrong.toml", cause);
    }
    customer.write("rates.toml", RATES);
    customer.refuses("desk run rates.toml", &format!("its desk is the account {account}"));

    customer.ok("desk open buy SOL-QUARTER 100 --margin 7000");
    let unhedged = moved_by("112");
    assert!(unhedged > number("2800"), "{unhedged}");
    moved_by("140");

    let utf16: Vec<u8> =
        format!("\u{feff}{}", RATES.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("rates.toml", utf16);
    let bot = desk.start("desk run rates.toml");
    let posted = desk.json("desk rates SOL-QUARTER");
    assert_eq!((&posted["price_age"], &posted["max_position"]), (&5.into(), &"500".into()));
    until("it is hedged", || position(&server, account, "SOL-PERP") > number("100"));
    let hedged = moved_by("112");
    println!("A move of 20% changed the desk's value by {unhedged} unhedged, and by {hedged} hedged.");
    assert!(hedged.checked_mul(10.into()).unwrap() < unhedged, "{hedged} against {unhedged}");

    // A file that is half written changes nothing, and a new one is posted.
    desk.write("rates.toml", "[markets.SOL-QU");
    desk.write("rates.toml", RATES.replace("500", "800").replace("hedge", "price_age = 30\nhedge"));
    until("the new limit is posted", || desk.json("desk rates SOL-QUARTER")["max_position"] == "800");
    customer.eventually("desk close SOL-QUARTER");
    until("the hedge is unwound", || position(&server, account, "SOL-PERP") == Decimal::ZERO);
    bot.stop("TERM");
    server.stop("TERM");
}
