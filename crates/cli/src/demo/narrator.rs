//! Prints the story as it happens, or keeps it for one JSON document.

use crate::output::say;
use anyhow::Result;
use ballast_client::Receipt;
use serde_json::{json, Value};

pub struct Narrator {
    as_json: bool,
    steps: Vec<Value>,
}

impl Narrator {
    pub fn new(as_json: bool) -> Self {
        Self { as_json, steps: Vec::new() }
    }

    pub fn aside(&self, line: &str) -> Result<()> {
        if self.as_json {
            return Ok(());
        }
        say(line)
    }

    /// What happened in a transaction, with what the program consumed for it.
    pub fn step(&mut self, what: &str, receipt: &Receipt) -> Result<()> {
        let units = receipt.own_compute_units();
        if self.steps.is_empty() {
            self.aside("\nCompute units")?;
        }
        self.steps.push(json!({ "step": what, "compute_units": units, "signature": receipt.signature.to_string() }));
        self.aside(&format!("{units:>13}  {what}"))
    }

    pub fn into_json(self) -> Option<Vec<Value>> {
        self.as_json.then_some(self.steps)
    }
}
