//! Addresses of nodes and relayers, with the Solana CLI's monikers.

use super::DEFAULT_RPC_PORT;
use anyhow::{Context, Result};
use reqwest::Url;

pub fn cluster(text: &str) -> Result<Url> {
    match text.trim().to_ascii_lowercase().as_str() {
        "l" | "localhost" => http(&format!("http://127.0.0.1:{DEFAULT_RPC_PORT}")),
        "d" | "devnet" => http("https://api.devnet.solana.com"),
        "t" | "testnet" => http("https://api.testnet.solana.com"),
        "m" | "mainnet-beta" => http("https://api.mainnet-beta.solana.com"),
        _ => http(text)
            .ok()
            .context("write a URL that starts with http:// or https://, or localhost, devnet, testnet or mainnet-beta"),
    }
}

pub fn http(text: &str) -> Result<Url> {
    with_scheme(text, "http", "https")
}

pub fn websocket(text: &str) -> Result<Url> {
    with_scheme(text, "ws", "wss")
}

/// Where the Solana CLI assumes the WebSocket to be: on the next port, if the address has one.
pub fn websocket_beside(rpc: &Url) -> Url {
    let mut url = rpc.clone();
    // Neither can fail on a URL that starts with http.
    url.set_scheme(if rpc.scheme() == "https" { "wss" } else { "ws" }).ok();
    url.set_port(rpc.port().map(|port| port.saturating_add(1))).ok();
    url
}

/// Without the slash that parsing adds after a bare host.
pub fn show(url: &Url) -> String {
    let bare = url.as_str().strip_suffix('/').filter(|_| url.path() == "/" && url.query().is_none());
    bare.unwrap_or(url.as_str()).into()
}

fn with_scheme(text: &str, plain: &str, secure: &str) -> Result<Url> {
    let url = Url::parse(text.trim()).ok().filter(|url| [plain, secure].contains(&url.scheme()));
    url.with_context(|| format!("write a URL that starts with {plain}:// or {secure}://"))
}
