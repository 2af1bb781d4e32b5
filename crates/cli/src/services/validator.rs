//! The embedded validator.

use super::signals::Stop;
use crate::{
    output::{self, say},
    settings::{Settings, DEFAULT_RPC_PORT},
};
use anyhow::{Context, Result};
use serde_json::json;

#[derive(clap::Args)]
pub struct Validator {
    /// The RPC port; the WebSocket takes the next one. With 0 both are any free ones
    #[arg(long, default_value_t = DEFAULT_RPC_PORT)]
    port: u16,
}

impl Validator {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        let mut stop = Stop::listen()?;
        let validator = start(self.port).await?;
        let addresses = json!({ "rpc": validator.rpc_url, "websocket": validator.ws_url });
        if settings.json {
            say(addresses)?;
        } else {
            say(format_args!("{}\nReady. Ctrl-C stops it, and nothing is kept.", output::fields(&addresses)))?;
        }
        stop.requested().await;
        Ok(())
    }
}

/// The WebSocket is where the Solana CLI looks for it.
pub async fn start(port: u16) -> Result<ballast_sandbox::Validator> {
    let next = if port == 0 { 0 } else { port.checked_add(1).context("the WebSocket needs the port after 65535")? };
    ballast_sandbox::Validator::start_on(port, next).await
}
