//! Mistakes, and files as people really save them.

use crate::shell::Shell;
use ballast_client::{Keypair, Signer};
use std::{fs, net::TcpListener, os::unix::fs::PermissionsExt};

const ID: &str = ".config/solana/id.json";
const CONFIG: &str = ".config/solana/cli/config.yml";

fn key() -> Keypair {
    Keypair::new_from_array([7; 32])
}

fn key_file() -> String {
    format!("{:?}", key().to_bytes())
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_keypair_reads_the_same_however_it_was_saved() {
    let shell = Shell::offline();
    let on_many_lines = key_file().replace(", ", ",\r\n  ");
    let exported = format!("{}\n", key().to_base58_string());
    for saved in [format!("\u{feff}{}", key_file()).into(), utf16(&key_file()), on_many_lines.into(), exported.into()] {
        shell.write(ID, saved);
        assert_eq!(shell.wallet(), key().pubkey());
    }
}

#[test]
fn a_broken_keypair_is_named_but_never_repeated() {
    let shell = Shell::offline();
    shell.refuses("address", "make one with `ballast keygen`");
    let secret = key().to_base58_string();
    for (saved, cause) in [
        (String::new(), "it is empty"),
        (key_file().replace(']', ""), "its JSON breaks at line 1"),
        (key_file().replacen("7, ", "", 1), "it holds 63 bytes"),
        (key_file().replacen('7', "700", 1), "item 1 is not a number"),
        (key_file().replacen('7', "8", 1), "its public key does not belong"),
        (format!("[\"{secret}\"]"), "item 1 is not a number"),
    ] {
        shell.write(ID, saved);
        assert!(!shell.refuses("address", cause).contains(&secret));
    }
    assert!(!shell.refuses(&format!("address -k {secret}"), "not the key itself").contains(&secret));
}

#[test]
fn keygen_makes_a_private_file_and_never_replaces_it() {
    let shell = Shell::offline();
    let made = shell.json("keygen");
    assert_eq!(fs::metadata(shell.home.path().join(ID)).unwrap().permissions().mode() & 0o777, 0o600);
    shell.refuses("keygen", "already exists");
    assert_eq!(made["wallet"], shell.wallet().to_string());
}

#[test]
fn the_solana_config_names_the_keypair_however_it_was_saved() {
    let shell = Shell::offline();
    shell.write("trader.json", key_file());
    let config = "---\nwebsocket_url: ''\nkeypair_path: ~/trader.json\ncommitment: confirmed\n";
    for saved in
        [config.into(), utf16(&config.replace('\n', "\r\n")), config.replace("keypair_path", "Keypair_Path").into()]
    {
        shell.write(CONFIG, saved);
        assert_eq!(shell.wallet(), key().pubkey());
    }
    shell.write(CONFIG, "keypair_path: [unclosed\n");
    shell.refuses("address", "config.yml is not usable");
    shell.write(CONFIG, "json_rpc_url: 8899\n");
    shell.refuses("address", "json_rpc_url should be text");
    shell.refuses("address --config elsewhere.yml", "elsewhere.yml");
}

#[test]
fn a_mistyped_argument_says_what_to_write() {
    let shell = Shell::offline();
    for (arguments, cause) in [
        ("deposit 1,000", "has a comma"),
        ("deposit -5", "above zero"),
        ("deposti 5", "deposit"),
        ("order buy SOL-PERP 1 --post-only", "--price"),
        ("order buy SOL-PERP 1 --expires-in soon", "such as 90s"),
        ("order buy SOL-PERP 1 --trigger-above 2 --trigger-below 1", "cannot be used with"),
        ("cancel", "--all"),
        ("markets --url example", "starts with http://"),
        ("markets --program-id 0x12", "not a Solana address"),
        ("localnet --port 0 --terminal nowhere", "has no index.html"),
    ] {
        shell.refuses(arguments, cause);
    }
}

#[test]
fn an_address_where_nothing_answers_is_named() {
    let shell = Shell::offline();
    shell.ok("keygen");
    for command in ["markets", "relayer --listen 127.0.0.1:0", "keeper"] {
        shell.refuses(command, "no Solana node answers at http://127.0.0.1:");
    }
    let said = shell.refuses("faucet --json", "no relayer answers");
    assert!(serde_json::from_str::<serde_json::Value>(&said).unwrap()["error"]["message"].is_string());
}

#[test]
fn a_port_that_is_taken_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    for command in ["localnet", "validator"] {
        Shell::offline().refuses(&format!("{command} --port {port}"), &format!("cannot listen on port {port}"));
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let shell = Shell::offline();
    assert!(shell.ok("completions bash").contains("buy-collateral"));
    for arguments in ["completions bash", "keygen", "--help", "--version"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = shell.command(arguments).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
}

#[test]
fn a_bare_validator_has_no_exchange_and_stops_on_ctrl_c() {
    let shell = Shell::offline();
    let validator = shell.start("validator --port 0");
    shell.refuses(&format!("markets --url {}", validator.url("rpc")), "has no exchange 0");
    validator.stop("INT");
}

#[test]
fn a_wrong_argument_obeys_json() {
    let user = Shell::offline();
    for (arguments, cause) in [("order buy SOL-PERP lots", "'lots'"), ("ordr", "'ordr'"), ("deposit", "<AMOUNT>")] {
        let output = user.run(&format!("{arguments} --json"));
        let said: serde_json::Value = serde_json::from_slice(&output.stderr).unwrap();
        assert_eq!((output.status.code(), &said["error"]["code"]), (Some(2), &"InvalidArgument".into()));
        assert!(said["error"]["message"].as_str().unwrap().contains(cause), "{said}");
    }
    assert!(user.ok("deposit --json --help").contains("Usage:"));
}
