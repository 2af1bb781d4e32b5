//! The SQLite database: a [`Journal`] that writes it and an [`Archive`] that reads it.

mod archive;
mod backup;
mod journal;
mod orders;
mod protections;
#[cfg(test)]
mod released;
mod statements;
#[cfg(test)]
mod tests;
mod writes;

pub use archive::{Archive, Bar};
pub use backup::backup;
pub use journal::{Commit, Journal};
pub use statements::{Cursor, Statements, Truth};

use crate::matcher::{Entry, Saved, Sent, Serial, Slot};
use anyhow::{bail, ensure, Context, Result};
use ballast_client::Pubkey;
use rusqlite::{Connection, OptionalExtension};
use std::{
    fs::{File, TryLockError},
    path::Path,
};

/// Each step takes the database to the next version. A released step never changes.
const MIGRATIONS: [&str; 3] = [
    include_str!("v1.sql"),
    concat!(include_str!("v2_orders.sql"), include_str!("v2_statement.sql")),
    include_str!("v3.sql"),
];
/// Marks the file as a relayer's: "BLST".
const APPLICATION_ID: i32 = 0x424c_5354;
/// The periods, in seconds, for which candles are stored. Longer ones are sums of these.
const PERIODS: [i64; 3] = [5, 60, 3_600];

/// The database, open for writing by this process alone.
pub struct Database {
    connection: Connection,
    _lock: File,
}

impl Database {
    /// `owner` names the relayer and deployment. A database serves only the one that created it.
    pub fn open(path: &Path, owner: &str) -> Result<Self> {
        Self::try_open(path, owner).with_context(|| format!("cannot use the database {}", path.display()))
    }

    fn try_open(path: &Path, owner: &str) -> Result<Self> {
        path.parent().map(std::fs::create_dir_all).transpose()?;
        let lock = File::create(path.with_added_extension("lock"))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("another relayer has it open"),
            locked => locked?,
        }
        let mut connection = Connection::open(path)?;
        migrate(&mut connection)?;
        // With FULL a commit survives the loss of power, not only of the process.
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -16000")?;
        match connection.query_row("SELECT owner FROM relayer", [], |row| row.get::<_, String>(0)).optional()? {
            Some(found) => ensure!(found == owner, "it belongs to {found}, and this is {owner}"),
            None => drop(connection.execute("INSERT INTO relayer (owner) VALUES (?1)", [owner])?),
        }
        Ok(Self { connection, _lock: lock })
    }

    /// Oldest first, and one at a time, so that a large book is never in memory twice.
    pub fn unfinished_orders(&self, mut take: impl FnMut(Entry)) -> Result<()> {
        let query = format!("SELECT {} FROM orders WHERE finished_at IS NULL ORDER BY id", orders::COLUMNS);
        rows(&self.connection, &query, [], |row| orders::read(row).map(&mut take)).map(drop)
    }

    pub fn load(&self) -> Result<Saved> {
        let database = &self.connection;
        let last_id = "SELECT max(ifnull(max(id), 0), ifnull(max(priority), 0)) FROM orders";
        Ok(Saved {
            next_id: database.query_row(last_id, [], |row| row.get::<_, u64>(0))? + 1,
            nonces: rows(database, "SELECT account, opened_slot, epoch, nonce, slot FROM nonces", [], |row| {
                let nonce = u64::from_be_bytes(row.get(3)?);
                Ok((
                    Pubkey::new_from_array(row.get(0)?),
                    Slot(row.get(4)?),
                    Serial { opened_slot: row.get(1)?, epoch: row.get(2)?, nonce },
                ))
            })?,
            protections: protections::load(database)?,
            sent: rows(database, "SELECT legs, bytes, last_valid_height FROM transactions", [], |row| {
                let transaction = wincode::deserialize(&row.get::<_, Vec<u8>>(1)?)?;
                Ok((json(row, 0)?, Sent { transaction, last_valid_height: row.get(2)? }))
            })?,
            seen: rows(database, "SELECT market, seen FROM sequences", [], |row| Ok((row.get(0)?, json(row, 1)?)))?,
        })
    }
}

fn migrate(connection: &mut Connection) -> Result<()> {
    // Statements use more queries than the default keeps prepared.
    connection.set_prepared_statement_cache_capacity(128);
    let number = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    let is_empty = number("schema_version")? == 0;
    ensure!(is_empty || number("application_id")? == APPLICATION_ID, "it is not a relayer's");
    let version = usize::try_from(number("user_version")?)?;
    let Some(steps) = MIGRATIONS.get(version..) else {
        bail!("it has version {version}, and this relayer knows only up to {}", MIGRATIONS.len());
    };
    let transaction = connection.transaction()?;
    steps.iter().try_for_each(|step| transaction.execute_batch(step))?;
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", MIGRATIONS.len())?;
    Ok(transaction.commit()?)
}

fn rows<T>(
    database: &Connection,
    query: &str,
    parameters: impl rusqlite::Params,
    read: impl FnMut(&rusqlite::Row) -> Result<T>,
) -> Result<Vec<T>> {
    database.prepare_cached(query)?.query_and_then(parameters, read)?.collect()
}

fn json<T: serde::de::DeserializeOwned>(row: &rusqlite::Row, column: usize) -> Result<T> {
    Ok(serde_json::from_str(row.get_ref(column)?.as_str()?)?)
}
