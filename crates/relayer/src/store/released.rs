//! A database that the first release wrote opens with all that it held.

use super::*;
use crate::api::{Cause, Decimal, HistoryEntry, Trade};
use ballast_engine::order::flags;
use serde_json::Value;

const DUMP: &str = include_str!("../../../../tests/vectors/released-relayer.sql");

struct Upgraded {
    /// The same rows, left as they were.
    old: Connection,
    database: Database,
    archive: Archive,
    _directory: tempfile::TempDir,
}

fn upgrade() -> Result<Upgraded> {
    let (old, directory) = (Connection::open_in_memory()?, tempfile::tempdir()?);
    let path = directory.path().join("relayer.db");
    old.execute_batch(DUMP)?;
    Connection::open(&path)?.execute_batch(DUMP)?;
    let owner: String = old.query_row("SELECT owner FROM relayer", [], |row| row.get(0))?;
    // The second opening finds it upgraded.
    drop(Database::open(&path, &owner)?);
    Ok(Upgraded {
        old,
        database: Database::open(&path, &owner)?,
        archive: Archive::open(&path)?,
        _directory: directory,
    })
}

#[tokio::test]
async fn every_order_trade_and_candle_is_still_there() -> Result<()> {
    let Upgraded { old, database, archive, _directory } = upgrade()?;
    let mut resting = Vec::new();
    database.unfinished_orders(|entry| resting.push(entry))?;
    assert_eq!(resting.len(), 113);
    for flag in [flags::POST_ONLY, flags::ISOLATED, flags::REDUCE_ONLY, flags::TRIGGER_ABOVE, flags::TRIGGER_BELOW] {
        assert!(resting.iter().any(|entry| entry.order().has(flag)), "none has the flag {flag}");
    }
    let query = "SELECT hash, terms, signature, filled FROM orders";
    let orders = rows(&old, query, [], |row| Ok(<([u8; 32], Vec<u8>, [u8; 64], u64)>::try_from(row)?))?;
    assert_eq!(orders.len(), 188);
    for (hash, terms, signature, filled) in orders {
        let open = resting.iter().position(|entry| entry.signed.hash == hash).map(|place| resting.remove(place));
        let entry = open.or(archive.order(hash).await?).context("an order is gone")?;
        assert_eq!(bytemuck::bytes_of(entry.order()), terms);
        assert_eq!((entry.signed.signature, entry.progress.filled.0), (signature, filled));
    }
    let saved = database.load()?;
    assert_eq!((saved.nonces.len(), saved.seen.len(), archive.rereads().await?.len()), (75, 3, 3));

    for market in 0..3 {
        let query = "SELECT trade FROM trades WHERE market = ?1 ORDER BY sequence DESC";
        assert_eq!(archive.trades(market, None, 100).await?, rows(&old, query, [market], |row| json::<Trade>(row, 0))?);
        let query = "SELECT time, close, size FROM candles WHERE market = ?1 AND period = 5 ORDER BY time";
        let candles = archive.candles(market, 5, i64::MAX, 100).await?;
        let candles: Vec<_> = candles.iter().map(|bar| (bar.time, bar.close, bar.size)).collect();
        assert_eq!(candles, rows(&old, query, [market], |row| Ok(<(i64, u64, u64)>::try_from(row)?))?);
        assert!(!candles.is_empty());
    }
    assert_eq!(archive.forced_trades(100).await?.len(), 1);
    Ok(())
}

#[tokio::test]
async fn every_entry_is_still_there_and_says_what_the_release_did_not_keep() -> Result<()> {
    let Upgraded { old, database, archive, _directory } = upgrade()?;
    let query = "SELECT account, id, entry FROM history WHERE entry IS NOT NULL";
    let entries = rows(&old, query, [], |row| Ok((Pubkey::new_from_array(row.get(0)?), row.get(1)?, json(row, 2)?)))?;
    let mut forced: Vec<HistoryEntry> = Vec::new();
    for (account, id, was) in entries {
        let (id, was): (u64, Value) = (id, was);
        assert!(statements::restate(&database.connection, account, 6, 100)?);
        let truth = Truth { account, slot: u64::MAX, balance: Decimal::ZERO };
        let history = archive.history(truth, None, None, 100).await?;
        let entry = history.into_iter().find(|entry| entry.id == id).context("an entry is gone")?;
        let is = serde_json::to_value(&entry)?;
        for (field, value) in was.as_object().into_iter().flatten().filter(|(field, _)| *field != "id") {
            assert_eq!(is[field], *value);
        }
        assert_eq!(entry.exact, entry.trade.is_none());
        if let Some(order) = entry.trade.as_ref().and_then(|trade| trade.order) {
            assert_eq!(archive.filler(order).await?, Some(account));
            assert!(archive.history(truth, Some(order), None, 100).await?.contains(&entry));
        }
        if entry.forced {
            // Of what is gone from a deposit of 1,000, these rows explain only a fee.
            let statement = archive.statement(Truth { balance: "100.7985".parse()?, ..truth }).await?;
            assert_eq!((statement.fee, statement.unexplained), ("4.2015".parse()?, (-895).into()));
            assert!(!statement.exact);
            forced.push(entry);
        }
    }
    let [liquidation] = &forced[..] else { bail!("not one forced trade: {forced:?}") };
    assert_eq!((liquidation.cause, liquidation.realised_pnl, liquidation.penalty), (Cause::Liquidation, None, None));
    Ok(())
}
