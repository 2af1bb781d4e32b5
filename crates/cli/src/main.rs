//! The `ballast` command.

use anyhow::{Context, Result};
use ballast_sandbox::Validator;
use clap::Parser;
use tokio::signal::unix::{signal, SignalKind};

#[derive(Parser)]
#[command(name = "ballast", version)]
enum Command {
    /// Run a bare offline validator on loopback
    Validator {
        /// The RPC port; the WebSocket takes the next one
        #[arg(long, default_value_t = 8899)]
        port: u16,
    },
}

#[tokio::main]
async fn main() -> Result<()> {
    let Command::Validator { port } = Command::parse();
    let mut terminate = signal(SignalKind::terminate())?;
    let validator = Validator::start_on(port, port.checked_add(1).context("no port follows this one")?).await?;
    println!("RPC        {}\nWebSocket  {}\nReady. Ctrl-C stops it.", validator.rpc_url, validator.ws_url);
    tokio::select! {
        _ = terminate.recv() => {}
        _ = tokio::signal::ctrl_c() => {}
    }
    Ok(())
}
