//! The `ballast` command.
#![forbid(unsafe_code)]

mod cli;
mod commands;
mod dealer;
#[cfg(feature = "sandbox")]
mod demo;
mod doctor;
#[cfg(feature = "sandbox")]
mod localnet;
mod output;
mod services;
mod session;
mod settings;
#[cfg(feature = "sandbox")]
mod stack;
mod values;

use clap::Parser;
use serde_json::{json, Value};
use std::process::ExitCode;

const WRONG_ARGUMENT: u8 = 2;

fn main() -> ExitCode {
    let cli = match cli::Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return wrong_argument(&error),
    };
    let as_json = cli.settings.json;
    if as_json {
        output::hold_warnings();
    }
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(cli.run());
        // The validator's threads may be busy, and hold nothing worth waiting for.
        runtime.shutdown_background();
        outcome
    });
    match &outcome {
        Ok(_) => output::complain_as_json(Value::Null),
        Err(error) => output::failure(error, as_json),
    }
    outcome.unwrap_or(ExitCode::FAILURE)
}

/// The arguments could not be read, so `--json` is looked for among them as they were typed.
fn wrong_argument(error: &clap::Error) -> ExitCode {
    let as_json = std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json");
    if !as_json || !error.use_stderr() {
        error.exit();
    }
    let text = error.to_string();
    let cause = text.split("\n\nUsage:").next().and_then(|it| it.split("\n\nFor more").next()).unwrap_or_default();
    let message = Vec::from_iter(cause.trim_start_matches("error: ").split_whitespace()).join(" ");
    output::complain_as_json(json!({ "error": { "code": "InvalidArgument", "message": message } }));
    WRONG_ARGUMENT.into()
}
