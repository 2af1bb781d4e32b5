use super::*;
use crate::{
    api::Code,
    matcher::{Tick, Write},
};
use ballast_engine::{Atoms, Lots, Price};
use std::sync::Arc;

fn failure(path: &Path) -> String {
    Database::open(path, "us").err().map(|error| format!("{error:#}")).unwrap_or_default()
}

#[test]
fn a_newer_database_or_another_programs_file_is_refused_and_left_alone() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let [newer, foreign, text] = ["newer", "foreign", "text"].map(|name| directory.path().join(name));
    Database::open(&newer, "us")?.connection.pragma_update(None, "user_version", 99)?;
    Connection::open(&foreign)?.execute_batch("CREATE TABLE recipes (name TEXT)")?;
    std::fs::write(&text, "these are somebody's notes, and no database")?;

    for (path, cause) in [(newer, "it has version 99"), (foreign, "it is not a relayer's"), (text, "not a database")] {
        let before = std::fs::read(&path)?;
        assert!(failure(&path).contains(cause), "{}", failure(&path));
        assert_eq!(std::fs::read(&path)?, before);
    }
    Ok(())
}

#[tokio::test]
async fn candles_open_and_close_by_sequence_whatever_the_order_of_arrival() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("relayer.db");
    let database = Database::open(&path, "us")?;
    for (sequence, time, price, size) in [(3, 70, 9, 2), (4, 299, 11, 0), (2, 5, 14, 1), (5, 300, 12, 0), (1, 5, 10, 0)]
    {
        let (price, size) = (Price(price), Lots(size));
        let tick = Tick { market: 0, sequence, time, price, size, notional: size.at(price)? };
        writes::apply(Write::Tick(tick), &database.connection)?;
    }

    let archive = Archive::open(&path)?;
    let first = Bar { time: 0, open: 10, high: 14, low: 9, close: 11, size: 3, notional: 32, trades: 2 };
    let second = Bar { time: 300, open: 12, high: 12, low: 12, close: 12, size: 0, notional: 0, trades: 0 };
    assert_eq!(archive.candles(0, 300, i64::MAX, 10).await?, [first, second]);
    assert_eq!(archive.candles(0, 300, 1, 10).await?, [first]);
    assert_eq!(archive.candles(0, 300, i64::MAX, 1).await?, [second]);
    Ok(())
}

#[tokio::test]
async fn after_a_write_fails_nothing_is_acknowledged() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let database = Database::open(&directory.path().join("relayer.db"), "us")?;
    database.connection.pragma_update(None, "query_only", true)?;
    let (journal, write) = Journal::new(database, Arc::default(), Arc::default());

    let tick = Tick { market: 0, sequence: 1, time: 0, price: Price(1), size: Lots(0), notional: Atoms::ZERO };
    let commit = journal.append(vec![Write::Tick(tick)]);
    assert!(tokio::task::spawn_blocking(write).await?.is_err());
    for commit in [commit, journal.append(Vec::new())] {
        assert!(commit.on_disk().await.is_err_and(|refusal| refusal.is(Code::Unavailable)));
    }
    Ok(())
}

#[tokio::test]
async fn a_database_in_the_first_releases_format_opens_whole() -> Result<()> {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("relayer.db");
    Connection::open(&path)?.execute_batch(&[MIGRATIONS[0], include_str!("released_rows.sql")].concat())?;

    let (database, mut orders) = (Database::open(&path, "us")?, Vec::new());
    database.unfinished_orders(|entry| orders.push(entry))?;
    let [order] = &orders[..] else { bail!("not one open order: {orders:?}") };
    let terms = order.order();
    assert_eq!((terms.price, terms.size, terms.nonce, terms.flags), (Price(100_000), Lots(5_000), 7, 5));
    assert_eq!((order.progress.filled, order.available()), (Lots(2_000), Lots(3_000)));

    let saved = database.load()?;
    assert_eq!((saved.next_id, saved.nonces[0].2.nonce, saved.seen[0].1.complete_to()), (3, 6, 4));
    let (archive, account) = (Archive::open(&path)?, Pubkey::default());
    assert_eq!(archive.trades(0, None, 10).await?[0].notional, 200.into());
    assert!(statements::restate(&database.connection, account, 6, 10)?);
    let truth = Truth { account, slot: 9, balance: 1_000.into() };
    assert_eq!(archive.history(truth, None, None, 10).await?[0].amount, 1_000.into());
    assert_eq!(archive.candles(0, 60, i64::MAX, 10).await?[0].size, 2_000);
    Ok(())
}
