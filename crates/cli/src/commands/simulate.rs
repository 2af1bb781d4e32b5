//! `ballast simulate`.

use crate::output::UntilClosed;
use anyhow::Result;
use std::{io, path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
#[command(
    after_help = "Exits 0 if every `expect` and `refused` holds, 1 if one does not, and 2 for a file it cannot read."
)]
pub struct Simulate {
    /// Scenario files, in TOML
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Simulate {
    pub async fn run(self, as_json: bool) -> Result<ExitCode> {
        let (mut out, mut errors) = (UntilClosed(io::stdout()), UntilClosed(io::stderr()));
        Ok(ballast_sandbox::scenario::simulate(&self.files, as_json, &mut out, &mut errors).await?.into())
    }
}
