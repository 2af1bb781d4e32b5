//! `ballast doctor` on a local network, healthy and then broken in each way.

use crate::shell::{block_on, until, Server, Shell};
use ballast_client::{Addresses, Pubkey, Rpc};
use serde_json::{json, Value};

/// The messages with this status. The exit code must agree with the problems.
pub fn findings(user: &Shell, options: &str, status: &str) -> Vec<String> {
    let output = user.run(&format!("doctor --json {options}"));
    let report: Value = serde_json::from_slice(&output.stdout).expect("a report");
    assert_eq!(output.status.code(), Some((report["problems"] != 0).into()), "{report:#}");
    let checks = report["checks"].as_array().unwrap().iter().filter(|check| check["status"] == status);
    checks
        .map(|check| format!("{}: {}", check["check"].as_str().unwrap(), check["message"].as_str().unwrap()))
        .collect()
}

#[track_caller]
fn finds(user: &Shell, options: &str, status: &str, wanted: &[&str]) {
    let found = findings(user, options, status);
    for text in wanted {
        assert!(found.iter().any(|finding| finding.contains(text)), "no {status} says {text:?}: {found:#?}");
    }
}

fn change_vault(network: &Server, vault: Pubkey, by: i64) {
    let rpc = Rpc::new(network.url("rpc"), Addresses::default());
    let mut data = block_on(rpc.accounts(&[vault])).unwrap().remove(0).unwrap().data;
    let amount = u64::from_le_bytes(data[64..72].try_into().unwrap()).wrapping_add_signed(by);
    data[64..72].copy_from_slice(&amount.to_le_bytes());
    let hex = String::from_iter(data.iter().map(|byte| format!("{byte:02x}")));
    network.call("surfnet_setAccount", json!([vault.to_string(), { "data": hex }]));
}

#[test]
fn it_passes_a_healthy_exchange_and_names_each_problem() {
    let host = Shell::offline();
    let network = host.start("localnet --port 0 --still --save-authority authority.json");
    let (user, chain) = (Shell::newcomer(&network, 1000), network.chain(0));
    user.ok("order buy SOL-PERP 10");
    assert_eq!(findings(&user, "", "problem"), [""; 0]);
    let healthy =
        ["takes v1 transactions", "is this build", "SOL-PERP is", "has both roles", "equals all claims", "it is ready"];
    finds(&user, "", "ok", &healthy);
    finds(&user, "", "note", &["one key, which can replace every rule", "security.txt: it names no contact"]);
    assert!(user.ok("doctor").ends_with("Found no problem.\n"));

    user.write("other.so", b"\x7fELF and no more");
    let stranger = Pubkey::new_unique();
    let options = format!("--bytecode other.so --keeper {stranger} --upgrade-authority {stranger}");
    finds(&user, &options, "problem", &["is not other.so", "lacks the keeper role", "has 0 SOL", "holds it, and not"]);

    change_vault(&network, chain.exchange.quote.address, 1);
    finds(&user, "", "note", &["the quote vault holds 0.000001 more than all claims"]);
    change_vault(&network, chain.exchange.quote.address, -2);
    change_vault(&network, chain.asset(0).unwrap().account.vault.address, -1);
    finds(
        &user,
        "",
        "problem",
        &["the quote vault holds", "the vault of SOL holds 99999.999999999, but claims come to 100000"],
    );

    // Pyth drops its signer, so no price can be posted.
    let storage = ballast_client::program::lazer::LAZER_STORAGE.to_string();
    network.call("surfnet_setAccount", json!([storage, { "data": "00".repeat(381) }]));
    network.skip(100);
    until("the prices are stale", || findings(&user, "", "problem").iter().any(|it| it.contains("SOL-PERP is stale")));
    finds(&user, "", "problem", &["trusts no signer"]);
    finds(&user, "--exchange-id 9", "problem", &["has no exchange 9"]);
    finds(&host, "", "problem", &["no Solana node answers"]);
}
