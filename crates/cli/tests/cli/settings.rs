//! Changing a local network's settings: export, a dry run, and the timelock.

use crate::shell::Shell;

#[test]
fn an_exported_file_changes_nothing_until_it_is_edited_and_its_timelock_is_skipped() {
    let host = Shell::offline();
    let network = host.start("localnet --port 0 --still --save-authority authority.json");
    let key = host.home.path().join("authority.json");
    let variables = [("BALLAST_URL", network.url("rpc")), ("BALLAST_RELAYER", network.url("relayer"))];
    let operator = Shell::with(&variables).always(&format!("--keypair {}", key.display()));

    let exported = operator.ok("admin export");
    operator.write("markets.toml", &exported);
    assert!(operator.ok("admin apply markets.toml").starts_with("Nothing to do"));

    let second = format!("[markets.BTC-PERP.second_oracle]\noracle_authority = '{}'\nband = 0.01\n", operator.wallet());
    let edited = exported.replacen("taker_fee = 0.0005", "taker_fee = 0.0007", 1);
    operator.write("markets.toml", format!("{}{second}", edited.replacen("lazer_feed = 6", "lazer_feed = 1", 1)));
    let planned = operator.ok("admin apply markets.toml --dry-run");
    let fields = "SOL-PERP\n  taker_fee: 0.0005 -> 0.0007\n  oracle: Pyth Lazer feed 6 -> Pyth Lazer feed 1\nWould";
    assert!(planned.contains(fields) && planned.contains("  band: 0.01"), "{planned}");
    let field = &operator.json("admin apply markets.toml --dry-run")[0]["fields"][0];
    assert_eq!([&field["name"], &field["from"], &field["to"]], ["taker_fee", "0.0005", "0.0007"]);

    operator.write("markets.toml", format!("{edited}{second}"));
    operator.ok("admin apply markets.toml");
    assert!(operator.ok("admin apply markets.toml").starts_with("Waiting until"));
    assert!(operator.ok("admin export").starts_with("# Change"));
    assert_eq!(operator.ok("skip-timelock"), "Moved the clock on by 3600 seconds.\n");
    assert!(operator.ok("admin apply markets.toml").starts_with("Done: make change"));
    assert_eq!(operator.json("market SOL-PERP")["taker_fee"], "0.0007");

    // Trading goes on at once, and the second oracle can stop it.
    let user = Shell::newcomer(&network, 10_000);
    user.eventually("order buy SOL-PERP 1");
    user.ok("crank price SOL-PERP");
    operator.ok("crank price BTC-PERP --second --post 60000");
    assert_eq!(operator.json("market BTC-PERP")["second_oracle"]["disagrees"], true);
    assert!(crate::doctor::findings(&user, "", "problem").concat().contains("the oracles of BTC-PERP disagree"));
}

#[test]
fn a_desk_trade_carries_the_price_that_the_chain_lacks() {
    let host = Shell::offline();
    let network = host.start("localnet --port 0 --still");
    let user = Shell::newcomer(&network, 10_000);
    // The keeper cannot pay, so it posts nothing.
    let keeper = network.chain(0).roles.into_keys().next().unwrap();
    network.call("surfnet_setAccount", serde_json::json!([keeper.to_string(), { "lamports": 0 }]));
    network.skip(100);
    crate::shell::until("the stream has caught up", || {
        user.run("desk quote buy SOL-QUARTER 1 --margin 50").status.success()
    });
    assert_eq!(user.json("market SOL-QUARTER")["status"], "stale");
    let events = user.json("desk open buy SOL-QUARTER 1 --margin 50")["events"].take();
    assert_eq!([&events[0]["name"], &events[1]["name"]], ["PriceUpdated", "TradeExecuted"]);
}

#[test]
fn the_streams_settings_are_checked_before_anything_starts() {
    let user = Shell::offline();
    user.ok("keygen");
    for service in ["keeper", "relayer"] {
        user.refuses(
            &format!("{service} --lazer-url ws://127.0.0.1:1"),
            "needs the stream's token in PYTH_LAZER_TOKEN",
        );
        user.refuses(&format!("{service} --lazer-url http://127.0.0.1:1"), "ws://");
        user.refuses(&format!("{service} --lazer-channel hourly"), "no such channel");
        user.refuses(&format!("{service} --price-move 2"), "from 0 to 100%");
    }
}
