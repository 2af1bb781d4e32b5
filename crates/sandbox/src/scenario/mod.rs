//! Scenario files, played against the bytecode. docs/scenarios.md describes the format.
//!
//! A file is read whole before anything runs, so that a mistake in its last line costs no time.

mod action;
mod expect;
mod play;
mod read;
mod report;

pub use read::Scenario;
pub use report::{Report, StepReport};

use std::{
    io::{self, Write},
    path::PathBuf,
};

/// The exit codes of [`simulate`]. With several files it gives the highest.
pub const PASSED: u8 = 0;
pub const FAILED: u8 = 1;
pub const UNUSABLE: u8 = 2;

/// Plays each file and writes its report to `out`: tables, or one line of JSON. Returns the exit code.
pub async fn simulate(files: &[PathBuf], json: bool, out: &mut impl Write, errors: &mut impl Write) -> io::Result<u8> {
    let mut code = PASSED;
    for file in files {
        let played = async { Scenario::read(file)?.play().await };
        match played.await {
            Ok(report) => {
                writeln!(out, "{}", if json { report.to_json().to_string() } else { report.to_string() })?;
                code = code.max(if report.passed() { PASSED } else { FAILED });
            }
            Err(error) => {
                writeln!(errors, "error: {error:#}")?;
                code = UNUSABLE;
            }
        }
    }
    Ok(code)
}
