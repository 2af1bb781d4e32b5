//! What a scenario did: as JSON, and as tables that a person can read.

use ballast_client::config::{Node, Table};
use comfy_table::{presets, CellAlignment, ContentArrangement};
use serde_json::{json, Value};
use std::fmt;

const WIDTH: u16 = 120;

#[derive(Clone, Debug)]
pub struct Report {
    pub title: String,
    /// The state before the first step.
    pub opening: Value,
    pub steps: Vec<StepReport>,
}

#[derive(Clone, Debug)]
pub struct StepReport {
    /// Its `do`.
    pub kind: &'static str,
    pub line: usize,
    pub summary: String,
    /// The name of the error that refused it.
    pub error: Option<String>,
    /// Each `expect` or `refused` that does not hold.
    pub failures: Vec<String>,
    pub compute_units: u64,
    pub bytes: usize,
    pub events: Vec<Value>,
    pub state: Value,
}

impl Report {
    pub fn passed(&self) -> bool {
        self.steps.iter().all(|step| step.failures.is_empty())
    }

    pub fn to_json(&self) -> Value {
        let steps = self.steps.iter().map(|step| {
            json!({
                "do": step.kind,
                "line": step.line,
                "ok": step.error.is_none(),
                "error": step.error,
                "failures": step.failures,
                "compute_units": step.compute_units,
                "bytes": step.bytes,
                "events": step.events,
                "state": step.state,
            })
        });
        json!({ "title": self.title, "passed": self.passed(), "steps": Vec::from_iter(steps) })
    }

    fn step_rows(&self) -> impl Iterator<Item = [String; 7]> + '_ {
        let earlier = [&self.opening].into_iter().chain(self.steps.iter().map(|step| &step.state));
        let unless_zero = |count: u64| if count == 0 { String::new() } else { count.to_string() };
        (1..).zip(&self.steps).zip(earlier).map(move |((number, step), before): ((u64, _), _)| {
            let result = step.error.as_ref().map_or("ok".into(), |error| format!("refused: {error}"));
            let result = if step.failures.is_empty() { result } else { format!("FAILED ({result})") };
            let changes = status_changes(before, &step.state).join("; ");
            let (units, bytes) = (unless_zero(step.compute_units), unless_zero(step.bytes as u64));
            [number.to_string(), step.kind.into(), step.summary.clone(), result, changes, units, bytes]
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", printable(&self.title))?;
        table(f, ["#", "Step", "Details", "Result", "New status", "Units", "Bytes"], &[0, 5, 6], self.step_rows())?;

        let last = self.steps.last().map_or(&self.opening, |step| &step.state);
        let traders = having(last, "balance").map(|(name, trader)| {
            let [balance, value, withdrawable, status] =
                ["balance", "value", "withdrawable", "status"].map(|key| text(&trader[key]));
            [name.clone(), balance, value, withdrawable, status, holdings(trader).join("\n")]
        });
        table(f, ["Trader", "Balance", "Value", "Withdrawable", "Status", "Holds"], &[1, 2, 3], traders)?;
        let markets = having(last, "mark").map(|(name, market)| {
            let [index, mark, interest, funding, insurance, fees] =
                ["index", "mark", "open_interest", "cumulative_funding", "insurance", "fees"]
                    .map(|key| text(&market[key]));
            [name.clone(), index, mark, interest, funding, insurance, fees]
        });
        let header = ["Market", "Index", "Mark", "Open interest", "Funding", "Insurance", "Fees"];
        table(f, header, &[1, 2, 3, 4, 5, 6], markets)?;
        writeln!(f, "Vault: {}", text(&last["vault"]))?;

        for (number, step) in (1..).zip(&self.steps) {
            step.failures.iter().try_for_each(|failure| writeln!(f, "Step {number}, {}", printable(failure)))?;
        }
        match self.steps.iter().filter(|step| !step.failures.is_empty()).count() {
            0 => writeln!(f, "Passed: every step went as expected."),
            failed => writeln!(f, "FAILED: {failed} of {} steps did not go as expected.", self.steps.len()),
        }
    }
}

fn table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    header: [&str; N],
    numeric: &[usize],
    rows: impl Iterator<Item = [String; N]>,
) -> fmt::Result {
    let mut table = comfy_table::Table::new();
    table.load_preset(presets::NOTHING).set_style(comfy_table::TableComponent::HeaderLines, '-');
    table.set_content_arrangement(ContentArrangement::Dynamic).set_width(WIDTH).set_header(header);
    table.add_rows(rows.map(|row| row.map(|cell| printable(&cell))));
    for (place, column) in table.column_iter_mut().enumerate() {
        if numeric.contains(&place) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        // Only prose may wrap: a number or an error's name stays whole.
        if !["Details", "New status", "Holds"].contains(&header[place]) {
            column.set_constraint(comfy_table::ColumnConstraint::ContentWidth);
        }
    }
    if table.is_empty() {
        return Ok(());
    }
    writeln!(f, "{}\n", table.trim_fmt())
}

/// A file's text must not drive the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// The traders or the markets of a state, told apart by a field.
fn having<'a>(state: &'a Value, field: &'a str) -> impl Iterator<Item = (&'a String, &'a Value)> {
    members(state).filter(move |(_, member)| member[field].is_string())
}

fn holdings(trader: &Value) -> Vec<String> {
    let position = |name: &str, it: &Value| format!("{} {name} at {}", text(&it["size"]), text(&it["entry"]));
    let cross = members(&trader["cross"]).map(|(name, it)| position(name, it));
    let isolated = members(&trader["isolated"]).map(|(name, it)| {
        format!("{}, isolated, worth {}, {}", position(name, it), text(&it["value"]), text(&it["status"]))
    });
    let assets = members(&trader["assets"]).map(|(name, amount)| format!("{} {name} as collateral", text(amount)));
    let stakes = members(&trader["stakes"]).map(|(name, worth)| format!("a stake of {} in {name}", text(worth)));
    cross.chain(isolated).chain(assets).chain(stakes).collect()
}

fn status_changes(before: &Value, after: &Value) -> Vec<String> {
    let mut changes = Vec::new();
    for (name, trader) in having(after, "status") {
        let isolated = members(&trader["isolated"])
            .map(|(market, position)| (format!("{name}'s {market}"), &before[name]["isolated"][market], position));
        for (domain, was, is) in [(name.clone(), &before[name], trader)].into_iter().chain(isolated) {
            if was["status"].as_str().unwrap_or("healthy") != is["status"] {
                changes.push(format!("{domain} {}", text(&is["status"])));
            }
        }
    }
    changes
}

/// A step's own keys, in a few words.
pub(super) fn summary(step: &Node) -> String {
    let parts = step.entries().unwrap_or_default().iter().filter_map(|entry| {
        let values = Vec::from_iter(entry.list().iter().map(brief)).join(" and ");
        match entry.key().to_ascii_lowercase().as_str() {
            "do" | "expect" | "refused" => None,
            "market" | "asset" | "who" | "side" | "taker" | "order" | "distressed" => Some(values),
            "makers" => Some(format!("against {values}")).filter(|_| !values.is_empty()),
            key if entry.flag() == Ok(true) => Some(key.into()),
            key => Some(format!("{key} {values}")),
        }
    });
    Vec::from_iter(parts).join(", ")
}

/// A plain value, a domain or an order.
fn brief(node: &Node) -> String {
    let Ok(table) = Table::peek(node) else { return node.text().unwrap_or_default().into() };
    match ["who", "side", "size", "price"].map(|key| table.get(key).map(brief)) {
        [Some(who), Some(side), Some(size), Some(price)] => format!("{who} {}s {size} at {price}", side.to_lowercase()),
        [who, ..] => who.unwrap_or_default(),
    }
}
