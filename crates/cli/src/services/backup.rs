//! `ballast backup`.

use crate::output::Report;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Backup {
    /// The relayer's SQLite file
    database: PathBuf,
    /// Where to write the copy. It must not exist
    to: PathBuf,
}

impl Backup {
    pub fn run(self) -> Result<Report> {
        let (bytes, to) = (ballast_relayer::backup(&self.database, &self.to)?, self.to.display().to_string());
        Ok(Report::new(format!("Wrote {bytes} bytes to {to}."), json!({ "backup": to, "bytes": bytes })))
    }
}
