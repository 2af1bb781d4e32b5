//! One value of a TOML file, which knows its line. Numbers come from the source text, never through a float.

use super::{quoted, table::folded, FileError, FileResult, Table};
use crate::{units, Decimal};
use anchor_lang::prelude::Pubkey;
use ballast_engine::Rate;
use std::{fmt::Display, sync::Arc};
use toml::de::{DeTable, DeValue};

#[derive(Clone, Debug)]
pub struct Node {
    file: Arc<str>,
    line: usize,
    key: String,
    value: Value,
}

#[derive(Clone, Debug)]
enum Value {
    /// A string, number, boolean or date. What it is read as is up to its key, so `"8"` is as good as `8`.
    Scalar(String),
    List(Vec<Node>),
    Table(Vec<Node>),
}

struct Source {
    file: Arc<str>,
    line_starts: Vec<usize>,
}

impl Source {
    fn line_at(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    fn node(&self, key: &str, offset: usize, value: &DeValue) -> Node {
        let value = match value {
            DeValue::String(text) => Value::Scalar(text.to_string()),
            DeValue::Integer(whole) => Value::Scalar(whole.to_string()),
            DeValue::Float(number) => Value::Scalar(number.to_string()),
            DeValue::Boolean(flag) => Value::Scalar(flag.to_string()),
            DeValue::Datetime(time) => Value::Scalar(time.to_string()),
            DeValue::Array(items) => {
                Value::List(items.iter().map(|item| self.node(key, item.span().start, item.get_ref())).collect())
            }
            DeValue::Table(entries) => {
                let mut entries = Vec::from_iter(entries);
                entries.sort_by_key(|(key, _)| key.span().start);
                let nodes =
                    entries.iter().map(|(key, item)| self.node(key.get_ref(), key.span().start, item.get_ref()));
                Value::Table(nodes.collect())
            }
        };
        Node { file: self.file.clone(), line: self.line_at(offset), key: key.into(), value }
    }
}

impl Node {
    /// The root of a document. `file` names it in errors.
    pub fn parse(file: &str, text: &str) -> FileResult<Self> {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let source = Source { file: file.into(), line_starts };
        match DeTable::parse(text) {
            Ok(root) => Ok(source.node("", 0, &DeValue::Table(root.into_inner()))),
            Err(error) => {
                let line = error.span().map(|span| source.line_at(span.start));
                let written = line.and_then(|line| text.lines().nth(line - 1)).unwrap_or_default().trim();
                let place = if written.is_empty() { String::new() } else { format!(" in {}", quoted(written)) };
                let cause = format!("not valid TOML: {}{place}{}", error.message(), syntax_hint(written));
                Err(FileError { file: source.file, line, cause })
            }
        }
    }

    /// As it was written. The items of a list have the list's key.
    pub fn key(&self) -> &str {
        &self.key
    }

    pub(super) fn file(&self) -> &str {
        &self.file
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// An error at this line.
    pub fn error(&self, cause: impl Display) -> FileError {
        FileError { file: self.file.clone(), line: Some(self.line), cause: cause.to_string() }
    }

    /// Gives a failure this line and key.
    pub fn check<T>(&self, outcome: Result<T, impl Display>) -> FileResult<T> {
        outcome.map_err(|cause| self.error(format_args!("{}: {cause}", quoted(&self.key))))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    /// The entries of a table whose keys the user chooses, in the file's order.
    pub fn entries(&self) -> FileResult<&[Node]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            Value::List(items) if items.first().is_some_and(Self::is_table) => {
                self.check(Err("write a table in single brackets, not as a list"))
            }
            _ => Err(self.must_be("a table")),
        }
    }

    /// A table that may hold only these keys.
    pub fn table(&self, keys: &[&str]) -> FileResult<Table<'_>> {
        Table::new(self, keys)
    }

    /// A lone value counts as a list of one.
    pub fn list(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn text(&self) -> FileResult<&str> {
        self.scalar("text")
    }

    pub fn decimal(&self) -> FileResult<Decimal> {
        let text = self.scalar("a number")?;
        if text.ends_with('%') {
            return self.check(Err("write a share as a decimal, such as 0.05 for 5%"));
        }
        self.check(text.parse())
    }

    /// A number that is not below zero.
    pub fn amount(&self) -> FileResult<Decimal> {
        Some(self.decimal()?).filter(|amount| *amount >= Decimal::ZERO).ok_or_else(|| self.must_be("zero or more"))
    }

    pub fn positive(&self) -> FileResult<Decimal> {
        Some(self.decimal()?).filter(|amount| *amount > Decimal::ZERO).ok_or_else(|| self.must_be("above zero"))
    }

    pub fn whole<T: TryFrom<i128>>(&self) -> FileResult<T> {
        self.check(self.decimal()?.units(0, "number"))
    }

    pub fn rate(&self) -> FileResult<Rate> {
        self.check(units::rate(self.decimal()?, "ratio"))
    }

    pub fn flag(&self) -> FileResult<bool> {
        match folded(self.scalar("true or false")?).as_str() {
            "true" | "yes" => Ok(true),
            "false" | "no" => Ok(false),
            _ => Err(self.must_be("true or false")),
        }
    }

    pub fn address(&self) -> FileResult<Pubkey> {
        self.scalar("an address")?.parse().map_err(|_| self.must_be("an address in base58"))
    }

    /// Unix time, from a number of seconds or from a date with a time and a zone.
    pub fn time(&self) -> FileResult<i64> {
        let text = self.scalar("a time")?;
        let dated = || chrono::DateTime::parse_from_rfc3339(text).ok().map(|time| time.timestamp());
        let time = text.replace('_', "").parse().ok().or_else(dated).filter(|time| *time > 0);
        time.ok_or_else(|| self.must_be("a date with a time and a zone, such as 2027-03-26T08:00:00Z"))
    }

    /// The meaning of one of a few words, in any letter case.
    pub fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> FileResult<T> {
        let written = self.text()?;
        let found = choices.iter().find(|(word, _)| *word == folded(written)).map(|(_, meaning)| *meaning);
        found.ok_or_else(|| self.unknown(&self.key, written, choices.iter().map(|(word, _)| *word)))
    }

    /// The error for a `kind` of word that is none of the `valid` ones, with the nearest of them.
    pub fn unknown<'a>(&self, kind: &str, written: &str, valid: impl IntoIterator<Item = &'a str>) -> FileError {
        const LISTED: usize = 12;
        let valid = Vec::from_iter(valid);
        let mut cause = format!("unknown {kind} {}", quoted(written));
        if let Some(nearest) = super::nearest(written, valid.iter().copied()) {
            cause += &format!("; did you mean {}?", quoted(nearest));
        }
        if (2..=LISTED).contains(&valid.len()) {
            cause += &format!(" (valid: {})", Vec::from_iter(valid.iter().map(|word| quoted(word))).join(", "));
        }
        self.error(cause)
    }

    fn scalar(&self, expected: &str) -> FileResult<&str> {
        match &self.value {
            Value::Scalar(text) => Ok(text.trim()),
            _ => Err(self.must_be(expected)),
        }
    }

    fn must_be(&self, expected: &str) -> FileError {
        let found = match &self.value {
            Value::Scalar(text) => quoted(text),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
        };
        self.error(format_args!("{} must be {expected}, not {found}", quoted(&self.key)))
    }
}

/// What word processors and other locales do to a line.
fn syntax_hint(line: &str) -> &'static str {
    let has_decimal_comma = |three: &[u8]| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit();
    if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if line.contains(['\u{a0}', '\u{200b}', '\u{202f}', '\u{feff}']) {
        "; the line holds an invisible character"
    } else if line.as_bytes().windows(3).any(has_decimal_comma) {
        "; write a point for decimals and nothing between thousands"
    } else {
        ""
    }
}
