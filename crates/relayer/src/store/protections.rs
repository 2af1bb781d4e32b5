//! Deadlines and fill limits as rows.

use super::rows;
use crate::matcher::{FillLimit, Protections, Stamp, Subject};
use anyhow::Result;
use ballast_client::Pubkey;
use ballast_engine::Lots;
use rusqlite::{params, Connection, Row};

pub fn stamp(database: &Connection, Subject { account, signer, market }: Subject, stamp: Stamp) -> Result<()> {
    let market = market.map_or(-1, i64::from);
    let values = params![account.as_array(), signer.as_array(), market, stamp.serial.to_be_bytes(), stamp.signature];
    database.prepare_cached("REPLACE INTO stamps VALUES (?1, ?2, ?3, ?4, ?5)")?.execute(values)?;
    Ok(())
}

pub fn set_deadline(database: &Connection, account: Pubkey, time: Option<i64>) -> Result<()> {
    let account = account.as_array();
    match time {
        Some(time) => database.execute("REPLACE INTO deadlines VALUES (?1, ?2)", params![account, time]),
        None => database.execute("DELETE FROM deadlines WHERE account = ?1", [account]),
    }?;
    Ok(())
}

pub fn set_fill_limit(database: &Connection, account: Pubkey, market: u16, limit: Option<FillLimit>) -> Result<()> {
    let account = account.as_array();
    match limit {
        Some(FillLimit { size, seconds, freeze }) => database.execute(
            "REPLACE INTO fill_limits VALUES (?1, ?2, ?3, ?4, ?5)",
            params![account, market, size.0.to_be_bytes(), seconds, freeze],
        ),
        None => {
            database.execute("DELETE FROM fill_limits WHERE account = ?1 AND market = ?2", params![account, market])
        }
    }?;
    Ok(())
}

pub fn load(database: &Connection) -> Result<Protections> {
    let key = |row: &Row, column: usize| row.get(column).map(Pubkey::new_from_array);
    let mut all = Protections::default();
    let deadlines =
        rows(database, "SELECT account, cancel_at FROM deadlines", [], |row| Ok((key(row, 0)?, row.get::<_, i64>(1)?)));
    all.deadlines.extend(deadlines?);
    all.stamps.extend(rows(database, "SELECT account, signer, market, serial, signature FROM stamps", [], |row| {
        let market = u16::try_from(row.get::<_, i64>(2)?).ok();
        let stamp = Stamp { serial: u64::from_be_bytes(row.get(3)?), signature: row.get(4)? };
        Ok((Subject { account: key(row, 0)?, signer: key(row, 1)?, market }, stamp))
    })?);
    rows(database, "SELECT account, market, size, seconds, freeze FROM fill_limits", [], |row| {
        let size = Lots(u64::from_be_bytes(row.get(2)?));
        all.limit_fills(key(row, 0)?, row.get(1)?, FillLimit { size, seconds: row.get(3)?, freeze: row.get(4)? });
        Ok(())
    })?;
    Ok(all)
}
