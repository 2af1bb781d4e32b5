//! The `ballast` command.
#![forbid(unsafe_code)]

mod cli;
mod commands;
mod dealer;
mod demo;
mod localnet;
mod output;
mod services;
mod session;
mod settings;
mod stack;
mod values;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    let as_json = cli.settings.json;
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(cli.run());
        // The validator's threads may be busy, and hold nothing worth waiting for.
        runtime.shutdown_background();
        outcome
    });
    outcome.unwrap_or_else(|error| {
        output::failure(&error, as_json);
        ExitCode::FAILURE
    })
}
