//! What commands print: the same facts as text for people and as JSON for programs.

use anyhow::{Context, Result};
use ballast_client::{engine::Error, ClientError};
use ballast_relayer::{api::Refusal, client::RelayerError};
use comfy_table::{presets, CellAlignment, Table};
use serde::Serialize;
use serde_json::Value;
use std::{
    fmt::Display,
    io::{self, Write},
    sync::{Mutex, PoisonError},
    time::{Duration, UNIX_EPOCH},
};

/// The last second that a four-digit year can show.
const LAST_SHOWN_SECOND: u64 = 253_402_300_799;

/// Warnings that wait for the end of a command with `--json`, whose standard error is one object. `None` without it.
static UNSAID: Mutex<Option<Vec<Value>>> = Mutex::new(None);

pub struct Report {
    pub text: String,
    pub json: Value,
}

impl Report {
    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json }
    }

    /// The JSON holds every field of the items, and the text those named in `columns`.
    pub fn list(items: &[impl Serialize], columns: &[&str], if_empty: &str) -> Result<Self> {
        let rows = items.iter().map(serde_json::to_value).collect::<Result<Vec<_>, _>>()?;
        Ok(Self::new(if rows.is_empty() { if_empty.into() } else { table(&rows, columns) }, rows.into()))
    }

    pub fn record(json: Value) -> Self {
        Self::new(fields(&json), json)
    }

    pub fn print(&self, as_json: bool) -> Result<()> {
        if as_json {
            say(format_args!("{:#}", self.json))
        } else {
            say(&self.text)
        }
    }
}

/// A stream whose reader may go, as `head` does, without that being an error.
pub struct UntilClosed<W>(pub W);

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

fn unless_closed<T>(outcome: io::Result<T>, otherwise: T) -> io::Result<T> {
    outcome.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(otherwise) } else { Err(error) })
}

pub fn say(line: impl Display) -> Result<()> {
    writeln!(UntilClosed(io::stdout()), "{line}").context("cannot write the output")
}

/// Prints a line to standard error, if anyone still reads it.
pub fn complain(line: impl Display) {
    writeln!(io::stderr(), "{line}").ok();
}

pub fn hold_warnings() {
    *UNSAID.lock().unwrap_or_else(PoisonError::into_inner) = Some(Vec::new());
}

/// On standard error: the text at once, or the JSON at the end.
pub fn warn(text: impl Display, json: Value) {
    match &mut *UNSAID.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(unsaid) => unsaid.push(json),
        None => complain(printable(&text.to_string())),
    }
}

/// Prints `report` with the warnings that were held, unless there is nothing to say.
pub fn complain_as_json(mut report: Value) {
    let unsaid = UNSAID.lock().unwrap_or_else(PoisonError::into_inner).take();
    if let Some(warnings) = unsaid.filter(|warnings| !warnings.is_empty()) {
        report["warnings"] = warnings.into();
    }
    if !report.is_null() {
        complain(report);
    }
}

/// A column is a field's name, or a path such as `trade/price`.
pub fn table(rows: &[Value], columns: &[&str]) -> String {
    let cells = |row: &Value| -> Vec<String> {
        columns.iter().map(|column| cell(column, row.pointer(&format!("/{column}")).unwrap_or(&Value::Null))).collect()
    };
    let rows: Vec<_> = rows.iter().map(cells).collect();
    let mut table = Table::new();
    table.set_header(columns.iter().map(|column| label(column.rsplit('/').next().unwrap_or(column))));
    table.add_rows(&rows);
    for (place, column) in table.column_iter_mut().enumerate() {
        if rows.iter().all(|row| row[place].bytes().all(|byte| byte.is_ascii_digit() || b"-.".contains(&byte))) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    render(table)
}

/// One line for each field of an object, and of the objects in it.
pub fn fields(object: &Value) -> String {
    fn add(table: &mut Table, object: &Value) {
        for (name, value) in object.as_object().into_iter().flatten() {
            match value {
                Value::Object(_) => add(table, value),
                _ => drop(table.add_row([label(name), cell(name, value)])),
            }
        }
    }
    let mut table = Table::new();
    add(&mut table, object);
    render(table)
}

pub fn time(unix_seconds: i64) -> String {
    match u64::try_from(unix_seconds) {
        Ok(seconds @ ..=LAST_SHOWN_SECOND) => {
            humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(seconds)).to_string()
        }
        _ => unix_seconds.to_string(),
    }
}

/// Text that came from a server cannot move the cursor or recolour the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
}

fn render(mut table: Table) -> String {
    table.load_preset(presets::NOTHING);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt()
}

fn label(name: &str) -> String {
    let mut label = match name {
        "pnl" => "PnL".into(),
        "realised_pnl" => "Realised PnL".into(),
        "rpc" => "RPC".into(),
        "websocket" => "WebSocket".into(),
        _ => name.replace('_', " "),
    };
    if let Some(first) = label.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    label
}

fn cell(name: &str, value: &Value) -> String {
    let is_time = name == "time" || name.ends_with("expiry") || name.ends_with("_at");
    match value {
        Value::Null => "-".into(),
        Value::Bool(set) => if *set { "yes" } else { "no" }.into(),
        Value::Number(number) => number.as_i64().filter(|_| is_time).map_or_else(|| number.to_string(), time),
        Value::String(text) => printable(text),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => {
            let between = if items.iter().any(Value::is_object) { "\n" } else { ", " };
            items.iter().map(|item| cell(name, item)).collect::<Vec<_>>().join(between)
        }
        Value::Object(parts) => {
            let part = |(name, value): (&String, &Value)| format!("{} {}", name.replace('_', " "), cell(name, value));
            printable(&parts.iter().map(part).collect::<Vec<_>>().join(", "))
        }
    }
}

/// Says why a command failed, on standard error. JSON adds the refusal's stable name, if it has one.
pub fn failure(error: &anyhow::Error, as_json: bool) {
    let mut message = String::new();
    // Many errors repeat their cause in their own text.
    for cause in error.chain().map(ToString::to_string) {
        if !message.contains(&cause) {
            message += &if message.is_empty() { cause } else { format!(": {cause}") };
        }
    }
    if as_json {
        complain_as_json(serde_json::json!({ "error": { "code": error.chain().find_map(code), "message": message } }));
    } else {
        complain(format_args!("error: {}", printable(&message)));
    }
}

fn code(cause: &(dyn std::error::Error + 'static)) -> Option<String> {
    let rule = cause.downcast_ref::<Error>().copied().or_else(|| cause.downcast_ref::<ClientError>()?.refusal());
    let refusal = cause.downcast_ref::<Refusal>().map(|refusal| refusal.code.as_str());
    let code = rule.map(Error::name).or(refusal).or_else(|| cause.downcast_ref::<RelayerError>()?.code());
    code.map(Into::into)
}
