//! Stops and the other order types on a local network, whose `SOL-PERP` starts at 140.

use crate::shell::{until, Server, Shell};
use serde_json::Value;

fn hash(order: &Value) -> &str {
    order["hash"].as_str().unwrap()
}

/// The order, once a field of it has this value.
#[track_caller]
fn once(server: &Server, order: &Value, field: &str, value: &str) -> Value {
    let read = || serde_json::from_str::<Value>(&server.get(&format!("/v1/orders/{}", hash(order)))).unwrap();
    until(&format!("{field} is {value} in {order}"), || read().pointer(field).is_some_and(|found| found == value));
    read()
}

#[test]
fn stops_and_order_types_through_the_command() {
    let host = Shell::offline();
    let server = host.start("localnet --port 0 --still");
    let (alice, bob) = (Shell::newcomer(&server, 5_000), Shell::newcomer(&server, 5_000));
    ladders_edits_and_learns_who_cancelled(&server, &alice, &bob);
    slices_an_order(&server, &alice);
    protects_a_position(&server, &alice);
    the_released_stop_survives_a_gap_on_an_isolated_position(&server, &alice, &bob);
    server.stop("TERM");
}

fn ladders_edits_and_learns_who_cancelled(server: &Server, alice: &Shell, bob: &Shell) {
    alice.refuses("order buy SOL-PERP 3 --price 135 --ladder-to 133 --rungs 65", "from 2 to 64 rungs");
    alice.refuses("order buy SOL-PERP 3 --price 135 --ladder-to 133", "--rungs");
    let ladder = alice.json("order buy SOL-PERP 3 --price 135 --ladder-to 133 --rungs 3 --post-only");
    assert_eq!([0, 1, 2].map(|rung| ladder[rung]["price"].as_str().unwrap()), ["135", "134", "133"]);
    let edited = alice.json(&format!("edit {} --price 136 --size 2", &hash(&ladder[0])[..8]));
    assert_eq!((&edited["nonce"], &edited["post_only"]), (&ladder[0]["nonce"], &true.into()));
    alice.refuses(&format!("edit {} --size 3", hash(&ladder[0])), "is not open");
    alice.refuses(&format!("edit {} --trigger 3", hash(&edited)), "no fixed trigger");

    assert!(alice.ok(&format!("cancel {}", hash(&edited))).contains("The owner cancelled it at the relayer"));
    alice.ok(&format!("delegate set {} --expires-in 1h", bob.wallet()));
    let by_bob = bob.json(&format!("cancel {} --owner {}", hash(&ladder[1]), alice.wallet()));
    assert_eq!(by_bob[0]["cancelled_by"], "delegate");
    alice.ok(&format!("cancel --on-chain {}", hash(&ladder[2])));
    once(server, &ladder[2], "/cancelled_by", "chain");
    let listed = alice.ok("orders --all");
    for said in ["The owner edited it", "The delegate cancelled it", "cancelled it on chain", "post-only"] {
        assert!(listed.contains(said), "{listed}");
    }
}

fn slices_an_order(server: &Server, alice: &Shell) {
    alice.refuses("order buy SOL-PERP 4 --slices 2 --every 29s", "at least 30 seconds apart");
    let sliced = alice.json("order buy SOL-PERP 4 --slices 4 --every 10m");
    assert_eq!((&sliced["filled"], &sliced["status"]), (&"1".into(), &"open".into()));
    assert!(alice.ok("orders").contains("4 slices 600s apart"));
    alice.ok("cancel --all");
    once(server, &sliced, "/status", "cancelled");
}

fn protects_a_position(server: &Server, alice: &Shell) {
    alice.refuses("protect SOL-PERP", "--take-profit");
    alice.refuses("protect SOL-PERP --stop-loss 150", "the stop-loss must be below 14");
    alice.refuses("protect BTC-PERP --stop-loss 150", "no position in BTC-PERP");
    let exits = alice.json("protect SOL-PERP --take-profit 150 --stop-loss 130 --trail 5%");
    let entry = alice.json("order buy SOL-PERP 2 --take-profit 155 --stop-loss 120");
    assert_eq!((&entry["filled"], &entry["exits"][1]["remaining"]), (&"2".into(), &"2".into()));
    once(server, &exits[0], "/remaining", "3");
    let moved = alice.json(&format!("edit {} --trigger 131", hash(&exits[1])));
    let listed = alice.ok("orders");
    for said in ["above 150", "below 131", "trailing by 5%", "reduce-only, protective", "exit of "] {
        assert!(listed.contains(said), "{listed}");
    }

    alice.ok("close SOL-PERP");
    for exit in [&exits[0], &moved, &exits[2], &entry["exits"][0], &entry["exits"][1]] {
        once(server, exit, "/reason/code", "PositionClosed");
    }
}

fn the_released_stop_survives_a_gap_on_an_isolated_position(server: &Server, alice: &Shell, bob: &Shell) {
    alice.ok("order buy SOL-PERP 5 --isolated --leverage 2");
    alice.refuses("order sell SOL-PERP 5 --trigger-below 135 --reduce-only --cross", "the position is isolated");
    let stop = alice.json("order sell SOL-PERP 5 --trigger-below 135 --reduce-only");
    assert_eq!((&stop["margin"], &stop["protective"]), (&"isolated".into(), &true.into()));
    assert_eq!((&stop["trigger"]["price"], &stop["status"]), (&"135".into(), &"untriggered".into()));
    let take_profit = alice.json("order sell SOL-PERP 5 --trigger-above 150 --reduce-only");

    bob.ok("order buy SOL-PERP 5");
    let tight = bob.json("order sell SOL-PERP 5 --trigger-below 135 --price 134 --reduce-only");
    let open_to_all = bob.json("order sell SOL-PERP 5 --trigger-below 100 --reduce-only --any-relayer");
    assert_eq!((&open_to_all["trigger"]["price"], &open_to_all["conditions"]), (&"100".into(), &Value::Null));

    alice.ok("price SOL-PERP 121");
    once(server, &stop, "/status", "filled");
    once(server, &take_profit, "/reason/code", "PositionClosed");
    assert_eq!(once(server, &tight, "/notice/code", "PastLimit")["status"], "open");
    assert!(bob.ok("orders").contains("It stays as a limit order"));
}
