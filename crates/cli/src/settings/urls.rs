//! Addresses of nodes and relayers, with the Solana CLI's monikers.

use super::DEFAULT_RPC_PORT;
use anyhow::{Context, Result};
use clap::{builder::TypedValueParser, error::ErrorKind, Arg, Command};
use reqwest::Url;
use std::ffi::OsStr;

/// The addresses in one argument.
pub type List = Vec<Url>;

/// Parses an argument without quoting it in an error, as clap would: it may hold a key.
#[derive(Clone)]
pub struct Unquoted<T>(pub fn(&str) -> Result<T>);

impl<T: Clone + Send + Sync + 'static> TypedValueParser for Unquoted<T> {
    type Value = T;

    fn parse_ref(&self, command: &Command, argument: Option<&Arg>, value: &OsStr) -> Result<T, clap::Error> {
        value.to_str().context("it is not UTF-8").and_then(self.0).map_err(|why| {
            let name = argument.map(ToString::to_string).unwrap_or_default();
            let message = format!("invalid value for '{name}': {why}\n\nFor more information, try '--help'.\n");
            clap::Error::raw(ErrorKind::ValueValidation, message).with_cmd(command)
        })
    }
}

pub fn clusters(text: &str) -> Result<List> {
    list(text, cluster)
}

pub fn websockets(text: &str) -> Result<List> {
    list(text, websocket)
}

/// A comma in a path or a query is part of the address, unless another address follows it.
fn list(text: &str, parse: fn(&str) -> Result<Url>) -> Result<List> {
    let mut addresses: Vec<String> = Vec::new();
    for part in text.split(',') {
        let has_tail = |address: &&mut String| address.split_once("://").is_some_and(|it| it.1.contains(['/', '?']));
        let has_scheme =
            part.split_once("://").is_some_and(|it| it.0.trim().chars().all(|it| it.is_ascii_alphabetic()));
        let is_address = has_scheme || part.trim().len() > 1 && parse(part).is_ok();
        match addresses.last_mut().filter(has_tail) {
            Some(last) if !is_address => *last = format!("{last},{part}"),
            _ => addresses.push(part.into()),
        }
    }
    addresses.iter().map(|address| parse(address)).collect()
}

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
