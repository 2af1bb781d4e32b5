//! Several RPC addresses, the keys in them, and backups.

use crate::shell::{until, Shell};
use std::{fs, net::TcpListener};

/// The host and port of a server that hangs up on every request.
fn dead_host() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    host
}

fn with_keys(scheme: &str, host: &str) -> String {
    format!("{scheme}://SECRET-user:SECRET-word@{host}/SECRET-path?key=SECRET-query,more")
}

#[test]
fn no_message_holds_a_key() {
    let (shell, host) = (Shell::offline(), dead_host());
    let (url, mistyped) = (with_keys("http", &host), with_keys("htp", &host));
    shell.ok("keygen");
    for (arguments, cause) in [
        (format!("markets --url {url}"), format!("no Solana node answers at http://{host};")),
        (format!("keeper --url {url},{url}"), format!("no Solana node answers at http://{host}, http://{host};")),
        (format!("faucet --relayer {url}"), format!("no relayer answers at http://{host};")),
        (format!("markets --url {mistyped}"), "starts with http://".into()),
        (format!("markets --json --url {mistyped}"), "InvalidArgument".into()),
        (format!("markets --relayer {mistyped}"), "starts with http://".into()),
        (format!("keeper --ws {url}"), "starts with ws://".into()),
        (format!("relayer --visitor-url {mistyped}"), "starts with http://".into()),
    ] {
        let said = shell.refuses(&arguments, &cause);
        assert!(!said.contains("SECRET"), "{said}");
    }
    let variables = ["BALLAST_URL", "BALLAST_RELAYER", "BALLAST_VISITOR_URL"].map(|name| (name, url.as_str()));
    assert!(!Shell::with(&variables).ok("relayer --help").contains("SECRET"));
}

#[test]
fn commands_and_services_pass_over_a_dead_address_and_log_no_key() {
    let (host, offline) = (dead_host(), Shell::offline());
    let network = offline.start("localnet --port 0");
    let (dead, dead_socket) = (with_keys("http", &host), with_keys("ws", &host));
    let (rpc, websocket) = (network.url("rpc"), network.url("websocket"));
    let user = Shell::with(&[("BALLAST_URL", &format!("{dead}, {rpc}")), ("BALLAST_RELAYER", network.url("relayer"))]);
    for command in ["keygen", "faucet 100", "deposit 10", &format!("withdraw 1 --url {dead} --url {rpc}")] {
        user.ok(command);
    }
    assert_eq!(network.chain(0).account_view(&user.account()).unwrap().balance, 9.into());

    for service in ["keeper --dry-run", "relayer --listen 127.0.0.1:0 --database own.db"] {
        let log = user.write("log", "");
        let mut command = user.command(&format!("{service} --ws {dead_socket},{websocket} --json"));
        command.env("RUST_LOG", "trace").stderr(fs::File::create(&log).unwrap());
        let running = crate::shell::Server::spawn(command);
        let read = || String::from_utf8_lossy(&fs::read(&log).unwrap()).into_owned();
        until("it subscribes at the second address", || read().contains("is back") || read().contains("node again"));
        if service.starts_with("relayer") {
            assert!(user.json("backup own.db copy.db")["bytes"].as_u64().unwrap() > 0);
            user.refuses("backup own.db copy.db", "already exists");
        }
        running.stop("TERM");
        let said = read();
        assert!(said.contains(&format!("at ws://{host}")) && said.contains("Passing over an RPC node"));
        assert_eq!(said.lines().find(|line| line.contains("SECRET")), None);
    }
}
