//! Working out an account's entries, from the first slot that something has changed.

use super::{
    read,
    record::{add_note, mark_stale},
    run, value, FUNDING_IDS,
};
use crate::{
    api::{Address, Cause, FundingRate, HistoryEntry, Signature},
    statement::{take_slot, Books, Cumulative, Line, Movement, Record},
    store::{json, rows},
};
use anyhow::Result;
use ballast_client::Pubkey;
use rusqlite::{params, Connection};
use serde_json::to_string;
use std::collections::{BTreeMap, BTreeSet};

/// Takes at most `slots` slots, so that a long history never holds up a commit. Returns whether that was all.
pub fn restate(database: &Connection, account: Pubkey, decimals: u32, mut slots: u32) -> Result<bool> {
    let revision: u64 = value(database, "SELECT max(id) FROM revisions", [])?.unwrap_or(0);
    let stale_source = "SELECT source FROM sources JOIN ledgers ON ledgers.account = source
        WHERE sources.account = ?1 AND (stale_from IS NOT NULL OR revised AND revision < ?2) LIMIT 1";
    let stale = "SELECT account FROM ledgers WHERE account = ?1 AND (stale_from IS NOT NULL OR revision < ?2)";
    loop {
        let find = |query| value::<[u8; 32]>(database, query, params![account.as_array(), revision]);
        let Some(next) = find(stale_source)?.or(find(stale)?) else { return Ok(true) };
        if slots == 0 {
            return Ok(false);
        }
        slots -= advance(database, Pubkey::new_from_array(next), revision, decimals, slots)?.max(1);
    }
}

/// Returns how many slots it took.
fn advance(database: &Connection, account: Pubkey, revision: u64, decimals: u32, slots: u32) -> Result<u32> {
    let (key, end) = (account.as_array(), i64::MAX.unsigned_abs());
    let first_stale = "SELECT min(ifnull(stale_from, ?2),
        ifnull((SELECT slot FROM revisions WHERE id > revision ORDER BY id LIMIT 1), ?2)) FROM ledgers WHERE account = ?1";
    let mut from = value(database, first_stale, params![key, end])?.unwrap_or(end);
    run(database, "UPDATE ledgers SET stale_from = NULL, revision = ?2 WHERE account = ?1", params![key, revision])?;
    let mut books = read::books_before(database, account, from)?;
    for taken in 0..slots {
        let slot = next_slot(database, account, &books, from)?;
        // What lies further on stays until its turn, so that a reader never finds the history cut short.
        let cleared = params![key, from, slot.unwrap_or(end)];
        let clear =
            "UPDATE statements SET entry = NULL WHERE account = ?1 AND slot BETWEEN ?2 AND ?3 AND entry IS NOT NULL";
        run(database, clear, cleared)?;
        run(database, "DELETE FROM books WHERE account = ?1 AND slot BETWEEN ?2 AND ?3", cleared)?;
        let Some(slot) = slot else { return Ok(taken) };

        let records = records(database, account, &books, slot)?;
        for (place, line) in take_slot(&mut books, Address(account), slot, decimals, records).into_iter().enumerate() {
            match line {
                Line::Entry(entry) => {
                    let values = params![key, entry.id, slot, place, to_string(&entry)?];
                    run(database, "REPLACE INTO statements VALUES (?1, ?2, ?3, ?4, ?5)", values)?;
                }
                Line::Note(note) => add_note(database, &note, slot)?,
            }
        }
        run(database, "INSERT INTO books VALUES (?1, ?2, ?3)", params![key, slot, to_string(&books)?])?;
        from = slot + 1;
    }
    mark_stale(database, account, from).map(|()| slots)
}

fn next_slot(database: &Connection, account: Pubkey, books: &Books, from: u64) -> Result<Option<u64>> {
    let own = "SELECT min(slot) FROM history WHERE account = ?1 AND slot >= ?2";
    let mut slots = vec![value::<u64>(database, own, params![account.as_array(), from])?];
    for market in books.markets() {
        let funded = "SELECT min(slot) FROM fundings WHERE market = ?1 AND slot >= ?2";
        slots.push(value(database, funded, params![market, from])?);
    }
    Ok(slots.into_iter().flatten().min())
}

/// The account's records of one slot, and the funding in it of the markets that it holds or trades.
fn records(database: &Connection, account: Pubkey, books: &Books, slot: u64) -> Result<Vec<Record>> {
    let query =
        "SELECT id, ifnull(source, iif(own, account, zeroblob(32))), sequence, ifnull(part, 0), movement, entry,
        time FROM history WHERE account = ?1 AND slot = ?2 AND (movement IS NOT NULL OR entry IS NOT NULL)";
    let mut records = rows(database, query, params![account.as_array(), slot], |row| {
        let id = row.get(0)?;
        let movement = row.get::<_, Option<String>>(4)?.map_or(Ok(Movement::Unread), |it| serde_json::from_str(&it))?;
        let entry = match row.get::<_, Option<String>>(5)? {
            Some(text) => serde_json::from_str(&text)?,
            None => HistoryEntry::new(row.get(6)?, Signature(Default::default()), Cause::Other),
        };
        let (source, entry) = (Address(Pubkey::new_from_array(row.get(1)?)), HistoryEntry { id, ..entry });
        Ok(Record {
            id,
            source,
            sequence: row.get(2)?,
            part: row.get(3)?,
            movement,
            entry,
            unbroken_from: 0,
            funded: None,
        })
    })?;

    let mut traded = BTreeMap::new();
    for record in &mut records {
        let Some(market) = record.fill().map(|fill| fill.market) else { continue };
        let last = "SELECT sequence, atoms, billionths FROM fundings WHERE market = ?1 AND sequence < ?2
            ORDER BY sequence DESC LIMIT 1";
        let read = |row: &rusqlite::Row| Ok((row.get(0)?, Cumulative(row.get(1)?, row.get(2)?)));
        record.funded = rows(database, last, params![market, record.sequence], read)?.pop();
        record.unbroken_from = unbroken_from(database, market, record.sequence)?;
        traded.insert(market, record.source);
    }
    for market in books.markets().chain(traded.keys().copied()).collect::<BTreeSet<_>>() {
        let query = "SELECT id, atoms, billionths, rate FROM fundings WHERE market = ?1 AND slot = ?2";
        records.extend(rows(database, query, params![market, slot], |row| {
            let (id, rate) = (FUNDING_IDS + 2 * row.get::<_, u64>(0)?, json::<FundingRate>(row, 3)?);
            Ok(Record {
                id,
                // Only its order among the account's trades in that market matters.
                source: traded.get(&market).copied().unwrap_or(Address(Pubkey::default())),
                sequence: rate.sequence,
                part: 0,
                movement: Movement::Funding { market, cumulative: Cumulative(row.get(1)?, row.get(2)?) },
                entry: HistoryEntry::new(rate.time, rate.transaction, Cause::Funding),
                unbroken_from: unbroken_from(database, market, rate.sequence)?,
                funded: None,
            })
        })?);
    }
    Ok(records)
}

fn unbroken_from(database: &Connection, market: u16, sequence: u64) -> Result<u64> {
    let query = "SELECT max(first) FROM runs WHERE market = ?1 AND first <= ?2";
    Ok(value(database, query, params![market, sequence])?.unwrap_or(sequence))
}
