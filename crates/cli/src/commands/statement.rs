//! Where an account's money went: its history, totals and fills, past funding, and a wallet's accounts.

use super::feeds::Rows;
use crate::{
    output::{self, Report},
    session::Session,
};
use anyhow::{ensure, Context, Result};
use ballast_relayer::api::{self, Cause, Hash, HistoryEntry};
use serde_json::{json, Value};
use std::path::PathBuf;

const FIGURES: [&str; 4] = ["realised_pnl", "fee", "funding", "penalty"];
const INEXACT: &str =
    "The relayer lacks some of this account's events: ? is unknown, and a row marked ~ is unconfirmed.";
const LARGEST_PAGE: u32 = 1_000;

#[derive(clap::Args)]
pub struct History {
    #[command(flatten)]
    rows: Rows,
    /// Export the whole history, oldest first, to this file or to standard output
    #[arg(long, value_name = "FILE", conflicts_with = "limit")]
    csv: Option<Option<PathBuf>>,
}

#[derive(clap::Args)]
pub struct Fills {
    /// The order's hash
    order: Hash,
    #[command(flatten)]
    rows: Rows,
}

#[derive(clap::Args)]
pub struct Funding {
    /// The market's name
    market: String,
    #[command(flatten)]
    rows: Rows,
}

fn page(rows: Rows) -> api::Page {
    api::Page { limit: Some(rows.limit), before: None }
}

impl History {
    pub async fn run(self, session: &Session) -> Result<Report> {
        let (account, (relayer, _)) = (session.account_address()?, session.relayer().await?);
        let Some(file) = self.csv else {
            let entries = relayer.history(account, &page(self.rows)).await?;
            let columns = ["time", "cause", "market", "trade/side", "trade/size", "trade/price", "amount", "asset"];
            return list(entries, &[&columns[..], &FIGURES, &["balance"]].concat(), "There is no history yet.");
        };
        ensure!(file.is_some() || !session.settings.json, "with --json, --csv needs the name of a file");
        let csv = relayer.history_csv(account).await?;
        let Some(file) = file else {
            let lines: Vec<_> = csv.lines().map(|line| output::printable(line) + "\r").collect();
            return Ok(Report::new(lines.join("\n"), Value::Null));
        };
        std::fs::write(&file, &csv).with_context(|| format!("cannot write {}", file.display()))?;
        let (entries, file) = (csv.lines().skip(1).count(), file.display().to_string());
        Ok(Report::new(format!("Wrote {entries} entries to {file}."), json!({ "file": file, "entries": entries })))
    }
}

impl Fills {
    pub async fn run(self, session: &Session) -> Result<Report> {
        let fills = session.relayer().await?.0.fills(self.order, &page(self.rows)).await?;
        let columns =
            ["time", "market", "trade/role", "trade/side", "trade/size", "trade/price", "realised_pnl", "fee"];
        list(fills, &columns, "The relayer knows no fill of that order.")
    }
}

impl Funding {
    pub async fn run(self, session: &Session) -> Result<Report> {
        let (market, (relayer, _)) = (session.market(&self.market)?, session.relayer().await?);
        let rates = relayer.funding(&market.name, &page(self.rows)).await?;
        Report::list(&rates, &["time", "rate", "cumulative"], "The relayer knows no funding in that market.")
    }
}

pub async fn totals(session: &Session) -> Result<Report> {
    let statement = session.relayer().await?.0.statement(session.account_address()?).await?;
    Ok(Report::record(serde_json::to_value(statement)?))
}

pub async fn accounts(session: &Session) -> Result<Report> {
    let ((relayer, _), owner) = (session.relayer().await?, session.owner()?.into());
    let mut accounts: Vec<api::Account> = Vec::new();
    loop {
        let after = accounts.last().map(|last| last.sub_account);
        let page = relayer.accounts(&api::OwnerQuery { owner, limit: Some(LARGEST_PAGE), after }).await?;
        let is_last = page.len() < LARGEST_PAGE as usize || page.last().map(|last| last.sub_account) <= after;
        accounts.extend(page);
        if is_last {
            let columns = ["sub_account", "address", "health/balance", "health/value", "health/status"];
            return Report::list(&accounts, &columns, "The wallet has no margin account.");
        }
    }
}

fn list(entries: Vec<HistoryEntry>, columns: &[&str], if_empty: &str) -> Result<Report> {
    let mut rows = Vec::new();
    for entry in &entries {
        let mut row = serde_json::to_value(entry)?;
        // A relayer of the first release gives no cause, and no figure but a trade's fee.
        if entry.cause == Cause::Other && entry.transfer.is_none() {
            let fee = entry.trade.as_ref().map(|trade| trade.fee);
            (row["cause"], row["fee"], row["balance"]) = (json!(entry.cause_by_kind()), json!(fee), json!("?"));
        }
        if entry.cause == Cause::Unexplained {
            row["amount"] = json!(entry.change);
        }
        for figure in FIGURES {
            if row[figure].is_null() {
                row[figure] = json!("?");
            }
        }
        if !entry.exact {
            row["cause"] = json!(format!("{} ~", row["cause"].as_str().unwrap_or_default()));
        }
        rows.push(row);
    }
    let mut text = Report::list(&rows, columns, if_empty)?.text;
    if entries.iter().any(|entry| !entry.exact) {
        text += &format!("\n\n{INEXACT}");
    }
    Ok(Report::new(text, serde_json::to_value(entries)?))
}
