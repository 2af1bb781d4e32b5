//! Copies of the database, taken while the relayer runs.

use crate::harness::*;
use anyhow::Result;
use ballast_client::engine::Side::*;
use ballast_relayer::{api::Page, backup};
use std::{fs, path::Path};
use tempfile::TempDir;

#[tokio::test(flavor = "multi_thread")]
async fn a_copy_taken_during_writes_restores_what_was_acknowledged_and_catches_up() -> Result<()> {
    let (mut exchange, alice, bob) = Exchange::open(|_| {}).await?;
    exchange.trade(alice, bob, 2).await?;
    let ask = exchange.limit(bob, Sell, 10, 101).await?;
    let (folder, mut bids, mut copies) = (TempDir::new()?, Vec::new(), Vec::new());
    for number in 0..8 {
        let (from, to) = (exchange.config.database.clone(), folder.path().join(format!("{number}.db")));
        copies.push((to.clone(), bids.len()));
        let copying = tokio::task::spawn_blocking(move || backup(&from, &to));
        for _ in 0..4 {
            bids.push(exchange.limit(alice, Buy, 1, 90).await?.hash);
        }
        copying.await??;
    }
    let later = exchange.limit(alice, Buy, 3, 101).await?;
    exchange.finished(later.hash).await?;
    assert_eq!(fs::read_dir(&folder)?.count(), copies.len());

    for (copy, acknowledged) in copies.into_iter().step_by(3) {
        exchange.stop().await?;
        exchange.config.database = copy;
        exchange.start().await?;
        let mut kept = Vec::new();
        for bid in &bids {
            kept.push(exchange.api.order(*bid).await.is_ok());
        }
        // The copy is of one moment: it holds the orders up to some one, and none after.
        assert!(kept[..acknowledged].iter().all(|it| *it) && kept.is_sorted_by(|a, b| a >= b), "{kept:?}");
        until(async || Ok(exchange.api.trades(SOL, &Page::default()).await?.len()), |trades| *trades == 2).await?;
        assert_eq!(exchange.api.order(ask.hash).await?.filled, 3.into());
    }
    Ok(())
}

#[tokio::test]
async fn a_backup_that_cannot_be_made_says_why_and_leaves_nothing() -> Result<()> {
    let mut exchange = Exchange::new().await?;
    exchange.start().await?;
    let (database, folder) = (exchange.config.database.as_path(), TempDir::new()?);
    let [taken, foreign, copy, absent] =
        ["taken", "foreign.db", "copy.db", "absent/copy.db"].map(|it| folder.path().join(it));
    fs::write(&taken, "precious, and long enough to be no database")?;
    rusqlite::Connection::open(&foreign)?.execute("CREATE TABLE other (id)", [])?;
    let tries: [(&Path, &Path, &str); 6] = [
        (database, &taken, "already exists"),
        (database, database, "already exists"),
        (database, &absent, "cannot write in"),
        (&absent, &copy, "no such database"),
        (&foreign, &copy, "not a relayer's"),
        (&taken, &copy, "not a database"),
    ];
    for (from, to, cause) in tries {
        let error = format!("{:#}", backup(from, to).expect_err(cause));
        assert!(error.contains(cause), "{error}");
    }
    assert!(fs::read_dir(&folder)?.count() == 2 && fs::read_to_string(taken)?.starts_with("precious"));
    Ok(())
}
