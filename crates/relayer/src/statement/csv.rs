//! A history as CSV (RFC 4180) that a spreadsheet reads as it is meant.

use crate::api::{Decimal, HistoryEntry};
use serde::Serialize;
use std::fmt::Display;

pub const HEADER: &str = "time,cause,forced,market,margin,trade_kind,role,side,size,price,asset,amount,transfer,\
    realised_pnl,fee,funding,penalty,change,balance,exact,other_account,order,transaction\r\n";

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub fn row(entry: &HistoryEntry) -> String {
    let trade = entry.trade.as_ref();
    let number = |figure: Option<Decimal>| figure.map(|figure| figure.to_string());
    let cells = [
        chrono::DateTime::from_timestamp(entry.time, 0).map(|time| format!("{time:?}")),
        word(entry.cause),
        Some(entry.forced.to_string()),
        entry.market.as_deref().map(name),
        trade.and_then(|trade| word(trade.margin)),
        trade.and_then(|trade| word(trade.kind)),
        trade.and_then(|trade| word(trade.role)),
        trade.and_then(|trade| word(trade.side)),
        number(trade.map(|trade| trade.size)),
        number(trade.map(|trade| trade.price)),
        entry.asset.as_deref().map(name),
        number(Some(entry.amount)),
        number(entry.transfer),
        number(entry.realised_pnl),
        number(entry.fee),
        number(entry.funding),
        number(entry.penalty),
        number(Some(entry.change)),
        number(Some(entry.balance)),
        Some(entry.exact.to_string()),
        entry.other_account.map(identifier),
        trade.and_then(|trade| trade.order).map(identifier),
        (entry.transaction.0 != Default::default()).then(|| identifier(entry.transaction)),
    ];
    cells.map(Option::unwrap_or_default).join(",") + "\r\n"
}

/// One of the API's own words, which need no care.
fn word(value: impl Serialize) -> Option<String> {
    serde_json::to_value(value).ok()?.as_str().map(String::from)
}

/// Letters and digits, which by chance may be a number.
fn identifier(value: impl Display) -> String {
    let text = value.to_string();
    if text.parse::<f64>().is_ok() {
        format!("'{text}")
    } else {
        text
    }
}

/// A name that someone chose. An apostrophe keeps it from being a formula, a number, a date or a truth value.
fn name(text: &str) -> String {
    let text = text.replace(char::is_control, "\u{fffd}");
    let letters = text.chars().take_while(char::is_ascii_alphabetic).collect::<String>().to_ascii_lowercase();
    let is_month = letters.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(&letters));
    let is_plain = !letters.is_empty() && !is_month && !["true", "false"].contains(&letters.as_str());
    // Where semicolons part the cells, a spreadsheet starts one after each.
    let text = if is_plain { text } else { format!("'{text}") }.replace(';', ";'");
    if text.contains([',', ';', '"', ' ']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::{Cause, Signature};

    #[test]
    fn a_name_stays_text_and_stays_in_its_cell() {
        for (text, cell) in [
            ("SOL-PERP", "SOL-PERP"),
            ("MARKET", "MARKET"),
            ("=1+1", "'=1+1"),
            ("-X", "'-X"),
            ("+1", "'+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("1E5", "'1E5"),
            ("DEC-26", "'DEC-26"),
            ("True", "'True"),
            ("'A", "''A"),
            ("\t=1\r\n", "'\u{fffd}=1\u{fffd}\u{fffd}"),
            ("A,=1", "\"A,=1\""),
            ("A;=1", "\"A;'=1\""),
            ("\"=1", "\"'\"\"=1\""),
        ] {
            assert_eq!(name(text), cell);
        }
        assert_eq!([identifier("12e34"), identifier("12e3a")], ["'12e34", "12e3a"]);
    }

    #[test]
    fn a_negative_figure_stays_a_number_and_an_unknown_one_is_empty() {
        let (paid, entry) =
            (Decimal::new(-1, 6), HistoryEntry::new(86_400, Signature(Default::default()), Cause::Funding));
        let entry = HistoryEntry { market: Some("-X".into()), funding: Some(paid), fee: None, exact: false, ..entry };
        assert_eq!(row(&entry), "1970-01-02T00:00:00Z,funding,false,'-X,,,,,,,,0,0,0,,-0.000001,0,0,0,false,,,\r\n");
        assert_eq!(row(&entry).split(',').count(), HEADER.split(',').count());
    }
}
