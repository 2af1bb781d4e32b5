//! Storing what a transaction adds to statements. Each event counts once, however often it arrives.

use super::{read, restate, run, value, FUNDING_IDS};
use crate::{
    api::{HistoryEntry, StreamMessage},
    hub::Topic,
    statement::{Digest, FundingRow, Movement, Note, Row},
};
use anyhow::Result;
use ballast_client::Pubkey;
use rusqlite::{params, Connection};
use serde_json::to_string;

/// The part of an event under which one account's books tell another's of it.
const NOTE: u8 = 3;
/// How many slots of a followed account are worked out with each transaction. One is usually all that there is.
const SLOTS_TO_FOLLOW: u32 = 8;

/// Returns the new entries of the `followed` accounts.
pub fn record(
    database: &Connection,
    digest: &Digest,
    followed: &[Pubkey],
    decimals: u32,
) -> Result<Vec<(Topic, StreamMessage)>> {
    let (mut revises, mut new_rows, mut funding_ids) = (false, Vec::new(), Vec::new());
    for (market, (first, last)) in &digest.runs {
        revises |= add_run(database, *market, *first, *last)?;
    }
    for FundingRow { market, cumulative, rate } in &digest.fundings {
        let insert = "INSERT OR IGNORE INTO fundings VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6) RETURNING id";
        let values = params![market, rate.sequence, digest.slot, cumulative.0, cumulative.1, to_string(rate)?];
        if let Some(id) = value::<u64>(database, insert, values)? {
            funding_ids.extend([0, 1].map(|mode| FUNDING_IDS + 2 * id + mode));
        }
    }
    if revises || !funding_ids.is_empty() {
        run(database, "INSERT INTO revisions VALUES (NULL, ?1)", [digest.slot])?;
        run(database, "DELETE FROM revisions WHERE slot >= ?1 AND +id < last_insert_rowid()", [digest.slot])?;
    }
    for row in &digest.rows {
        new_rows.extend(add_row(database, row, digest.slot)?.map(|id| (id, row)));
    }

    let mut messages = Vec::new();
    for account in followed {
        let is_current = restate(database, *account, decimals, SLOTS_TO_FOLLOW)?;
        let own = new_rows.iter().filter(|(_, row)| row.account == *account).map(|(id, row)| (*id, row.entry.as_ref()));
        for (id, plain) in own.chain(funding_ids.iter().map(|id| (*id, None))) {
            let worked = if is_current { read::entry(database, *account, id)? } else { None };
            let entry = worked.or_else(|| plain.map(|entry| HistoryEntry { id, ..unworked(entry) }));
            messages.extend(entry.map(|entry| (Topic::Account(*account), StreamMessage::History(entry))));
        }
    }
    Ok(messages)
}

/// For a follower whose earlier history has yet to be worked out.
fn unworked(entry: &HistoryEntry) -> HistoryEntry {
    match entry.trade {
        Some(_) => entry.clone().unworked(),
        None => HistoryEntry { exact: false, ..entry.clone() },
    }
}

/// Returns whether the numbers are new, and came after later ones.
fn add_run(database: &Connection, market: u16, first: u64, last: u64) -> Result<bool> {
    let before = "SELECT first FROM (SELECT first, last FROM runs WHERE market = ?1 AND first <= ?2
        ORDER BY first DESC LIMIT 1) WHERE last + 1 >= ?2";
    let start = value(database, before, params![market, first])?.unwrap_or(first);
    let touching = "SELECT max(last) FROM runs WHERE market = ?1 AND first BETWEEN ?2 AND ?3";
    if value::<u64>(database, touching, params![market, start, first])?.is_some_and(|end| end >= last) {
        return Ok(false);
    }
    let is_late = value::<u64>(database, touching, params![market, first, i64::MAX])?.is_some();
    let end = value(database, touching, params![market, start, last + 1])?.unwrap_or(last).max(last);
    run(database, "DELETE FROM runs WHERE market = ?1 AND first BETWEEN ?2 AND ?3", params![market, start, end])?;
    run(database, "INSERT INTO runs VALUES (?1, ?2, ?3)", params![market, start, end])?;
    Ok(is_late)
}

fn key(mut running_hash: [u8; 32], part: u8) -> [u8; 32] {
    running_hash[31] ^= part;
    running_hash
}

/// Returns its id if it is new. One that version 1 wrote is completed, and keeps its id.
fn add_row(database: &Connection, row: &Row, slot: u64) -> Result<Option<u64>> {
    let (account, source, stamp) = (row.account.as_array(), row.source.as_array(), row.stamp);
    let (key, entry) = (key(stamp.running_hash, row.part), row.entry.as_ref().map(to_string).transpose()?);
    let is_read = "SELECT movement IS NOT NULL FROM history WHERE account = ?1 AND running_hash = ?2";
    let found = value::<bool>(database, is_read, params![account, key])?;
    if found == Some(true) {
        return Ok(None);
    }
    let upsert = "INSERT INTO history VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?1 = ?7, ?6, ?7, ?8, ?9)
        ON CONFLICT DO UPDATE SET entry = ?6, source = ?7, part = ?8, movement = ?9 RETURNING id, slot";
    let movement = to_string(&row.movement)?;
    let values = params![account, key, stamp.time, slot, stamp.sequence, entry, source, row.part, movement];
    let (id, slot) = database.prepare_cached(upsert)?.query_row(values, |row| <(u64, u64)>::try_from(row))?;
    for reader in row.movement.readers().iter().filter(|reader| reader.0 != row.account) {
        let upsert = "INSERT INTO sources VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET revised = max(revised, ?3)";
        run(database, upsert, params![reader.0.as_array(), account, matches!(row.movement, Movement::Fill(_))])?;
    }
    mark_stale(database, row.account, slot)?;
    Ok(found.is_none().then_some(id))
}

/// A note replaces the last one about the same record.
pub(super) fn add_note(database: &Connection, note: &Note, slot: u64) -> Result<()> {
    let Some(about) = value(database, "SELECT running_hash FROM history WHERE id = ?1", [note.about])? else {
        return Ok(());
    };
    let upsert = "INSERT INTO history SELECT NULL, ?1, ?2, time, slot, sequence, 0, ?3, source, ?4, ?5
        FROM history WHERE id = ?6 ON CONFLICT DO UPDATE SET movement = ?5 WHERE movement != ?5";
    let (entry, movement) = (note.entry.as_ref().map(to_string).transpose()?, to_string(&note.movement)?);
    if run(database, upsert, params![note.to.0.as_array(), key(about, NOTE), entry, NOTE, movement, note.about])? > 0 {
        mark_stale(database, note.to.0, slot)?;
    }
    Ok(())
}

pub(super) fn mark_stale(database: &Connection, account: Pubkey, slot: u64) -> Result<()> {
    let upsert = "INSERT INTO ledgers (account, stale_from) VALUES (?1, ?2)
        ON CONFLICT DO UPDATE SET stale_from = ?2 WHERE stale_from IS NULL OR stale_from > ?2";
    run(database, upsert, params![account.as_array(), slot]).map(drop)
}
