//! The docs and the tests keep in step with the program's lists of instructions, events and errors.

use crate::support::*;
use sha2::{Digest, Sha256};
use std::{collections::BTreeSet, path::Path};

const INSTRUCTIONS_PAGE: &str = "docs/instructions.md";

/// A row of the tables of instructions.
pub struct Documented {
    pub name: String,
    pub pause: u8,
}

impl Documented {
    pub fn discriminator(&self) -> Vec<u8> {
        Sha256::digest(format!("global:{}", self.name))[..8].into()
    }
}

pub fn documented_instructions() -> Result<Vec<Documented>> {
    let row = |line: &str| {
        let ["", name, _, _, pause, _, ""] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            return None;
        };
        let pause = match pause {
            "trading" => pauses::TRADING,
            "withdrawals" => pauses::WITHDRAWALS,
            "liquidations" => pauses::LIQUIDATIONS,
            "exits" => pauses::EXITS,
            _ => pauses::NONE,
        };
        Some(Documented { name: name.strip_prefix('`')?.split(['(', '`']).next()?.into(), pause })
    };
    Ok(read_project_file(INSTRUCTIONS_PAGE)?.lines().filter_map(row).collect())
}

/// The identifiers that follow `marker` in a text.
fn names_after(text: &str, marker: &str) -> BTreeSet<String> {
    let name = |rest: &str| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    text.split(marker).skip(1).map(name).collect()
}

/// All the Rust files under a folder, with no white space, so that line breaks do not matter.
fn sources(folder: &Path) -> Result<String> {
    let mut text = String::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            text += &sources(&path)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            text.extend(std::fs::read_to_string(path)?.split_whitespace());
        }
    }
    Ok(text)
}

pub fn event_names() -> Result<BTreeSet<String>> {
    let source = sources(&project_file("programs/ballast/src/events"))?;
    let name = |rest: &str| names_after(rest.split_once('{')?.0, "pubstruct").pop_first();
    Ok(source.split("#[event]").skip(1).filter_map(name).collect())
}

/// The tour plays every documented instruction, so this also fails for one without a test.
#[test]
fn every_instruction_is_documented() -> Result<()> {
    let documented = BTreeSet::from_iter(documented_instructions()?.into_iter().map(|row| row.name));
    assert_eq!(documented, names_after(&read_project_file("programs/ballast/src/lib.rs")?, "pub fn "));
    Ok(())
}

#[test]
fn every_event_and_error_is_documented() -> Result<()> {
    let page = read_project_file(INSTRUCTIONS_PAGE)?;
    for event in event_names()? {
        assert!(page.contains(&format!("| `{event}` |")), "{INSTRUCTIONS_PAGE} lacks {event}");
    }
    let row = |error: &Error| format!("| {} | `{}` | {} |", error.number(), error.name(), error.message());
    let documented: Vec<_> = page.lines().filter(|line| line.starts_with("| 6")).collect();
    assert_eq!(documented, Error::ALL.iter().map(row).collect::<Vec<_>>());
    Ok(())
}

/// A story expects an error as `refused(Name)`, or in a table of cases whose rows start `(Name,`.
#[test]
fn the_bytecode_returns_every_error_in_some_test() -> Result<()> {
    let tests = sources(&project_file("tests/program"))?;
    let is_tested = |name: &str| tests.contains(&format!(".refused({name})")) || tests.contains(&format!("),({name},"));
    let untested: Vec<_> = Error::ALL.iter().map(|error| error.name()).filter(|name| !is_tested(name)).collect();
    assert!(untested.is_empty(), "no test expects {untested:?}");
    Ok(())
}

#[test]
fn the_security_page_names_only_tests_that_exist() -> Result<()> {
    let page = read_project_file("docs/security.md")?;
    let tests = sources(&project_file("tests"))? + &sources(&project_file("crates/engine/tests"))?;
    let paths = page.split('`').skip(1).step_by(2).filter_map(|code| code.rsplit_once("::"));
    let names: Vec<_> = paths.map(|(_, name)| name).collect();
    let missing: Vec<_> = names.iter().filter(|name| !tests.contains(&format!("fn{name}("))).collect();
    assert!(!names.is_empty() && missing.is_empty(), "there are no tests called {missing:?}");
    Ok(())
}

#[test]
fn the_orders_page_shows_the_first_test_vector() -> Result<()> {
    let vectors: serde_json::Value = serde_json::from_str(&read_project_file("tests/vectors/orders.json")?)?;
    let page: String = read_project_file("docs/orders.md")?.split_whitespace().collect();
    for field in ["order_bytes", "domain", "hash", "forms/hash/signature", "forms/readable/signature"] {
        let value = vectors.pointer(&format!("/orders/0/{field}")).and_then(|value| value.as_str());
        assert!(value.is_some_and(|value| page.contains(value)), "docs/orders.md lacks the vector's {field}");
    }
    Ok(())
}
