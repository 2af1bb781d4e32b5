//! The commands that keep running.

pub mod backup;
pub mod desk;
pub mod keeper;
mod lazer;
pub mod maker;
pub mod relayer;
pub mod signals;
pub mod terminal;
#[cfg(feature = "sandbox")]
pub mod validator;

use crate::{session::read_exchange, settings::Settings};
use anyhow::Result;
use std::io::IsTerminal;
use tracing_subscriber::EnvFilter;

/// Logs to standard error. `RUST_LOG` replaces the filter.
pub fn log(filter: &str) {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| filter.into());
    // At the level `trace` it prints a WebSocket's whole address, with any key.
    let filter = "tungstenite::handshake::client=info".parse().into_iter().fold(filter, EnvFilter::add_directive);
    let logger = tracing_subscriber::fmt().with_env_filter(filter).with_target(false).with_writer(std::io::stderr);
    // The logger's own report of a closed pipe would panic.
    logger.with_ansi(std::io::stderr().is_terminal()).log_internal_errors(false).try_init().ok();
}

/// A wrong address is told in the same words as by every other command.
async fn ensure_exchange(settings: &Settings) -> Result<()> {
    read_exchange(&settings.node()?.connect(settings.addresses())).await.map(drop)
}
