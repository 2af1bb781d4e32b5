//! The SQL for each kind of change.

use super::{orders, protections, statements, PERIODS};
use crate::{
    api::StreamMessage,
    hub::Topic,
    matcher::{Tick, Write},
};
use anyhow::Result;
use rusqlite::{params, Connection};
use serde_json::to_string;

/// Keeps a commit short, so that pruning does not hold up orders.
const PRUNED_AT_ONCE: u32 = 2_000;

/// Returns what to publish after the commit.
pub(super) fn apply(write: Write, database: &Connection) -> Result<Vec<(Topic, StreamMessage)>> {
    let run = |sql: &str, values: &[&dyn rusqlite::ToSql]| database.prepare_cached(sql)?.execute(values).map(drop);
    match write {
        Write::Order(entry) => orders::insert(database, &entry)?,
        Write::Progress(id, progress) => orders::update(database, id, &progress)?,
        Write::Held(id, held) => orders::update_held(database, id, &held)?,
        Write::LateFill(hash, size) => run(
            "UPDATE orders SET indexed_fill = indexed_fill + ?2, filled = max(filled, indexed_fill + ?2)
                 WHERE hash = ?1 AND finished_at IS NOT NULL",
            params![hash, size.0],
        )?,
        Write::Nonce(account, slot, serial) => run(
            "INSERT INTO nonces VALUES (?1, ?2, ?3, ?4, ?5)
                 ON CONFLICT DO UPDATE SET opened_slot = ?3, epoch = ?4, nonce = ?5
                 WHERE (opened_slot, epoch, nonce) < (?3, ?4, ?5)",
            params![account.as_array(), slot.0, serial.opened_slot, serial.epoch, serial.nonce.to_be_bytes()],
        )?,
        Write::Stamp(subject, stamp) => protections::stamp(database, subject, stamp)?,
        Write::Deadline(account, time) => protections::set_deadline(database, account, time)?,
        Write::FillLimit(account, market, limit) => protections::set_fill_limit(database, account, market, limit)?,
        Write::Sent(legs, sent) => {
            let (signature, bytes) = (sent.signature(), wincode::serialize(&sent.transaction)?);
            let values = params![signature.as_array(), bytes, sent.last_valid_height, to_string(&legs)?];
            run("INSERT INTO transactions VALUES (?1, ?2, ?3, ?4)", values)?
        }
        Write::Concluded(signature) => {
            run("DELETE FROM transactions WHERE signature = ?1", params![signature.as_array()])?
        }
        Write::Seen(market, seen) => run("REPLACE INTO sequences VALUES (?1, ?2)", params![market, to_string(&seen)?])?,
        Write::Trade(market, trade) => {
            let values = params![market, trade.sequence, trade.time, trade.kind.is_forced(), to_string(&trade)?];
            run("REPLACE INTO trades VALUES (?1, ?2, ?3, ?4, ?5)", values)?;
            return Ok(vec![(Topic::Trades(market), StreamMessage::Trade(*trade))]);
        }
        Write::Tick(tick) => PERIODS.iter().try_for_each(|period| add_to_candle(database, &tick, *period))?,
        Write::Digest { digest, followed, decimals } => {
            return statements::record(database, &digest, &followed, decimals);
        }
        Write::Restate { account, decimals, is_current } => {
            is_current.send(statements::restate(database, account, decimals, statements::SLOTS_AT_ONCE)?).ok();
        }
        Write::Reread(market) => run("DELETE FROM rereads WHERE market = ?1", params![market])?,
        Write::Prune { orders, candles } => {
            run(
                "DELETE FROM orders WHERE id IN (SELECT id FROM orders WHERE finished_at < ?1 LIMIT ?2)",
                params![orders, PRUNED_AT_ONCE],
            )?;
            run(
                "DELETE FROM candles WHERE market IN (SELECT market FROM sequences) AND period = ?1 AND time < ?2",
                params![PERIODS[0], candles],
            )?
        }
        Write::Announce(topic, message) => return Ok(vec![(topic, *message)]),
    }
    Ok(Vec::new())
}

/// The sequence number decides the open and the close, since a gap may be filled late. Sums stop at 2^62.
fn add_to_candle(database: &Connection, tick: &Tick, period: i64) -> Result<()> {
    let upsert = "INSERT INTO candles VALUES (?1, ?2, ?3, ?4, ?4, ?5, ?5, ?5, ?5, ?6, ?7, ?6 > 0)
        ON CONFLICT DO UPDATE SET
            open = iif(?4 < first_sequence, ?5, open), first_sequence = min(first_sequence, ?4),
            close = iif(?4 > last_sequence, ?5, close), last_sequence = max(last_sequence, ?4),
            high = max(high, ?5), low = min(low, ?5), trades = trades + (?6 > 0),
            size = min(size + ?6, 1 << 62), notional = min(notional + ?7, 1 << 62)";
    let start = tick.time - tick.time.rem_euclid(period);
    let values = params![tick.market, period, start, tick.sequence, tick.price.0, tick.size.0, tick.notional.get()];
    database.prepare_cached(upsert)?.execute(values)?;
    Ok(())
}
