//! Statements in the database. Indexing only records events; an account's entries are worked out when they are wanted.

mod memory;
mod read;
mod record;
mod restate;

pub use memory::Statements;
pub use read::{Cursor, Truth};
pub use record::record;
pub use restate::restate;

use anyhow::Result;
use rusqlite::{Connection, OptionalExtension, Params};

/// Added to twice the id of a funding, for the ids of its entries: one for each margin mode.
const FUNDING_IDS: u64 = 1 << 51;

/// The most slots that one commit works out.
pub const SLOTS_AT_ONCE: u32 = 100;

fn run(database: &Connection, sql: &str, values: impl Params) -> Result<usize> {
    Ok(database.prepare_cached(sql)?.execute(values)?)
}

/// The first column of the first row, unless there is none or it is null.
fn value<T: rusqlite::types::FromSql>(database: &Connection, sql: &str, values: impl Params) -> Result<Option<T>> {
    Ok(database.prepare_cached(sql)?.query_row(values, |row| row.get::<_, Option<T>>(0)).optional()?.flatten())
}
