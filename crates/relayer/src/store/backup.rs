//! Copying the database while a relayer writes to it.

use super::APPLICATION_ID;
use anyhow::{ensure, Context, Result};
use rusqlite::{Connection, OpenFlags};
use std::{fs::File, path::Path};

/// Writes the database, as of one commit, to a new file, and returns its size in bytes. The file appears whole or not
/// at all, and never replaces another.
pub fn backup(database: &Path, to: &Path) -> Result<u64> {
    copy(database, to).with_context(|| format!("cannot back up {} to {}", database.display(), to.display()))
}

fn copy(database: &Path, to: &Path) -> Result<u64> {
    ensure!(database.is_file(), "there is no such database");
    // SQLite would replay a log that it found under the copy's name.
    for taken in [to.into(), with_suffix(to, "-wal"), with_suffix(to, "-journal")] {
        ensure!(taken.symlink_metadata().is_err(), "{} already exists", taken.display());
    }
    let source = Connection::open_with_flags(database, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let application: i32 = source.pragma_query_value(None, "application_id", |row| row.get(0))?;
    ensure!(application == APPLICATION_ID, "it is not a relayer's database");

    let folder = std::path::absolute(to)?.parent().context("the copy needs a file name")?.to_owned();
    let draft = tempfile::Builder::new().prefix(".ballast-backup-").tempfile_in(&folder);
    let draft = draft.with_context(|| format!("cannot write in {}", folder.display()))?;
    source.execute("VACUUM INTO ?1", [draft.path().to_str().context("the folder's name is not UTF-8")?])?;
    let verdict: String = Connection::open(draft.path())?.pragma_query_value(None, "quick_check", |row| row.get(0))?;
    ensure!(verdict == "ok", "the copy is damaged: {verdict}");

    draft.as_file().sync_all()?;
    let bytes = draft.persist_noclobber(to).map_err(|failure| failure.error)?.metadata()?.len();
    File::open(folder)?.sync_all()?;
    Ok(bytes)
}

fn with_suffix(path: &Path, suffix: &str) -> std::path::PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
