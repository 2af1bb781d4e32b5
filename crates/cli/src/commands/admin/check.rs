//! Saying what is unsafe in a market file.

use crate::output::{self, Report};
use anyhow::Result;
use ballast_client::config::{MarketFile, Warning};
use serde_json::json;
use std::{
    path::Path,
    process::ExitCode,
    time::{SystemTime, UNIX_EPOCH},
};

const UNREADABLE: u8 = 2;

pub fn run(path: &Path, as_json: bool) -> Result<ExitCode> {
    let now = SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs().try_into()?;
    let warnings = match MarketFile::read(path).and_then(|file| file.warnings(now)) {
        Ok(warnings) => warnings,
        Err(error) => {
            output::failure(&error.into(), as_json);
            return Ok(UNREADABLE.into());
        }
    };
    let unsafe_count = warnings.iter().filter(|warning| !warning.is_reminder).count();
    let verdict = match unsafe_count {
        0 => "Found nothing unsafe.".into(),
        1 => "Found 1 unsafe setting.".into(),
        count => format!("Found {count} unsafe settings."),
    };
    let text = Vec::from_iter(warnings.iter().map(line).chain([verdict])).join("\n");
    Report::new(text, json!({ "warnings": warnings })).print(as_json)?;
    Ok(if unsafe_count == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn line(warning: &Warning) -> String {
    output::printable(&warning.to_string())
}
