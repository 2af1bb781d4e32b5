//! The options that every command shares, filled in from the Solana CLI's config file.

pub mod keypair;
mod solana_config;
pub mod urls;

use crate::values;
use anyhow::{Context, Result};
use ballast_client::{Addresses, Keypair, Pubkey, Rpc, TransactionOptions};
use reqwest::Url;
use solana_config::SolanaConfig;
use std::path::PathBuf;
use urls::{List, Unquoted};

pub const DEFAULT_RPC_PORT: u16 = 8899;
pub const DEFAULT_RELAYER_PORT: u16 = 8080;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Settings {
    /// The Solana CLI's config file [default: ~/.config/solana/cli/config.yml]
    #[arg(short = 'C', long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// An RPC address, or localhost, devnet, testnet, mainnet-beta or its first letter. Several, repeated or with commas,
    /// are tried in turn
    #[arg(short, long, global = true, env = "BALLAST_URL", hide_env_values = true, value_parser = Unquoted(urls::clusters))]
    url: Vec<List>,
    /// The RPC node's WebSocket address, or several [default: follows from each RPC address]
    #[arg(long, global = true, env = "BALLAST_WS", hide_env_values = true, value_name = "URL")]
    #[arg(value_parser = Unquoted(urls::websockets))]
    ws: Vec<List>,
    /// The relayer's address. Without --url, the chain is reached through it [default: http://127.0.0.1:8080]
    #[arg(short, long, global = true, env = "BALLAST_RELAYER", hide_env_values = true, value_name = "URL")]
    #[arg(value_parser = Unquoted(urls::http))]
    relayer: Option<Url>,
    /// The keypair file that signs and pays [default: ~/.config/solana/id.json]
    #[arg(short, long, global = true, env = "BALLAST_KEYPAIR", hide_env_values = true, value_name = "FILE")]
    keypair: Option<PathBuf>,
    /// The wallet whose account to look at, or to trade as its delegate [default: the keypair's]
    #[arg(long, global = true, value_name = "ADDRESS", value_parser = values::address)]
    pub owner: Option<Pubkey>,
    /// Which of the wallet's margin accounts
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub sub_account: u16,
    /// The program's address, if it is not the default one
    #[arg(long, global = true, env = "BALLAST_PROGRAM_ID", value_name = "ADDRESS", value_parser = values::address)]
    program_id: Option<Pubkey>,
    /// Which of the program's exchanges [default: 0]
    #[arg(long, global = true, value_name = "N")]
    pub exchange_id: Option<u16>,
    /// The priority fee, in micro-lamports a compute unit
    #[arg(long = "with-compute-unit-price", global = true, value_name = "PRICE", default_value_t = 0)]
    pub compute_unit_price: u64,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
}

/// The first node's two addresses, and those to fail over to.
pub struct Node {
    pub rpc: String,
    pub websocket: String,
    pub fallback_rpcs: Vec<String>,
    pub fallback_websockets: Vec<String>,
}

impl Node {
    pub fn connect(&self, addresses: Addresses) -> Rpc {
        Rpc::with_fallbacks([&self.rpc].into_iter().chain(&self.fallback_rpcs), addresses)
    }
}

impl Settings {
    pub fn node(&self) -> Result<Node> {
        let (mut rpcs, mut websockets) = (self.url.concat(), self.ws.concat());
        if rpcs.is_empty() {
            let config = self.solana_config()?;
            rpcs.push(config.rpc.map_or_else(|| urls::cluster("localhost"), Ok)?);
            websockets.extend(config.websocket.filter(|_| self.ws.is_empty()));
        }
        if websockets.is_empty() {
            websockets.extend(rpcs.iter().map(urls::websocket_beside));
        }
        let (mut rpcs, mut websockets) = (rpcs.iter().map(urls::show), websockets.iter().map(urls::show));
        let (rpc, websocket) = rpcs.next().zip(websockets.next()).context("there is no RPC address")?;
        Ok(Node { rpc, websocket, fallback_rpcs: rpcs.collect(), fallback_websockets: websockets.collect() })
    }

    /// The relayer, if one was named.
    pub fn named_relayer(&self) -> Option<String> {
        self.relayer.as_ref().map(urls::show)
    }

    pub fn relayer_url(&self) -> String {
        self.named_relayer().unwrap_or_else(|| format!("http://127.0.0.1:{DEFAULT_RELAYER_PORT}"))
    }

    /// Whether the relayer is the only address given.
    pub fn goes_through_relayer(&self) -> bool {
        self.relayer.is_some() && self.url.is_empty()
    }

    /// For a command that needs a node itself. Only a local network's relayer says where its node is.
    pub async fn find_local_node(&mut self) -> Result<()> {
        if self.goes_through_relayer() {
            let asked = async { reqwest::get(format!("{}/v1/localnet/node", self.relayer_url())).await?.json().await };
            let node: serde_json::Value = asked.await.unwrap_or_default();
            let address =
                |key: &str| node[key].as_str().context("this needs an RPC node, and not only a relayer; pass --url");
            (self.url, self.ws) =
                (vec![urls::clusters(address("rpc")?)?], vec![urls::websockets(address("websocket")?)?]);
        }
        Ok(())
    }

    pub fn addresses(&self) -> Addresses {
        Addresses::new(self.program_id.unwrap_or(ballast_client::program::ID), self.exchange_id.unwrap_or(0))
    }

    pub fn transaction_options(&self) -> TransactionOptions {
        TransactionOptions { compute_unit_price: self.compute_unit_price, ..TransactionOptions::default() }
    }

    pub fn keypair_path(&self) -> Result<PathBuf> {
        if let Some(path) = &self.keypair {
            return Ok(path.clone());
        }
        let default = || solana_folder().map(|folder| folder.join("id.json"));
        self.solana_config()?.keypair.or_else(default).context("there is no home folder, so pass --keypair")
    }

    pub fn keypair(&self) -> Result<Keypair> {
        keypair::read(&self.keypair_path()?)
    }

    fn solana_config(&self) -> Result<SolanaConfig> {
        let default = || solana_folder().map(|folder| folder.join("cli/config.yml")).filter(|path| path.exists());
        self.config
            .clone()
            .or_else(default)
            .map_or_else(|| Ok(SolanaConfig::default()), |path| SolanaConfig::read(&path))
    }
}

fn solana_folder() -> Option<PathBuf> {
    std::env::home_dir().map(|home| home.join(".config/solana"))
}
