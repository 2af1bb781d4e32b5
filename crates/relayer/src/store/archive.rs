//! Reading what is finished: orders, trades, candles and history.

use super::{json, orders, rows, PERIODS};
use crate::{
    api::{ClientId, Code, Refusal, Trade},
    matcher::Entry,
};
use ballast_client::{program::events::EventLog, Pubkey};
use parking_lot::Mutex;
use rusqlite::{params, Connection, OpenFlags};
use std::{path::Path, sync::Arc};

type Result<T> = std::result::Result<T, Refusal>;

/// A connection of its own, so that reading never holds up a commit.
pub struct Archive(Arc<Mutex<Connection>>);

/// A candle in the program's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bar {
    pub time: i64,
    pub open: u64,
    pub high: u64,
    pub low: u64,
    pub close: u64,
    pub size: u64,
    pub notional: u64,
    pub trades: u64,
}

impl Bar {
    /// This period followed by a later one.
    pub fn then(self, later: Self) -> Self {
        Self {
            high: self.high.max(later.high),
            low: self.low.min(later.low),
            close: later.close,
            size: self.size.saturating_add(later.size),
            notional: self.notional.saturating_add(later.notional),
            trades: self.trades + later.trades,
            ..self
        }
    }
}

/// SQLite's integers are signed.
pub(super) fn bound(before: Option<u64>) -> i64 {
    before.and_then(|before| before.try_into().ok()).unwrap_or(i64::MAX)
}

impl Archive {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        Ok(Self(Arc::new(Mutex::new(Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?))))
    }

    pub async fn order(&self, hash: [u8; 32]) -> Result<Option<Entry>> {
        let query = format!("SELECT {} FROM orders WHERE hash = ?1 AND finished_at IS NOT NULL", orders::COLUMNS);
        self.read(move |database| Ok(rows(database, &query, [hash], orders::read)?.pop())).await
    }

    pub async fn orders(
        &self,
        account: Pubkey,
        market: Option<u16>,
        client_id: Option<ClientId>,
        limit: usize,
    ) -> Result<Vec<Entry>> {
        // Written in two ways, so that each uses its index.
        let named = if client_id.is_some() { "client_id = ?4" } else { "?4 IS NULL" };
        let query = format!(
            "SELECT {} FROM orders WHERE account = ?1 AND finished_at IS NOT NULL AND market = ifnull(?2, market)
             AND {named} ORDER BY id DESC LIMIT ?3",
            orders::COLUMNS
        );
        self.read(move |database| {
            let values = params![account.as_array(), market, limit, client_id.as_ref().map(ClientId::as_str)];
            rows(database, &query, values, orders::read)
        })
        .await
    }

    pub async fn trades(&self, market: u16, before: Option<u64>, limit: usize) -> Result<Vec<Trade>> {
        let query = "SELECT trade FROM trades WHERE market = ?1 AND sequence < ?2 ORDER BY sequence DESC LIMIT ?3";
        self.read(move |database| rows(database, query, params![market, bound(before), limit], |row| json(row, 0)))
            .await
    }

    pub async fn forced_trades(&self, limit: usize) -> Result<Vec<Trade>> {
        let query = "SELECT trade FROM trades WHERE forced ORDER BY time DESC, sequence DESC LIMIT ?1";
        self.read(move |database| rows(database, query, [limit], |row| json(row, 0))).await
    }

    /// The last `limit` candles of `interval` seconds that start by `until`, oldest first.
    pub async fn candles(&self, market: u16, interval: i64, until: i64, limit: usize) -> Result<Vec<Bar>> {
        let period = PERIODS.into_iter().rfind(|period| interval % period == 0).unwrap_or(PERIODS[0]);
        let start_of = move |time: i64| time.saturating_sub(time.rem_euclid(interval));
        let values =
            [market.into(), period, start_of(until).saturating_add(interval), limit as i64 * (interval / period)];
        let query = "SELECT time, open, high, low, close, size, notional, trades FROM candles
            WHERE market = ?1 AND period = ?2 AND time < ?3 ORDER BY time DESC LIMIT ?4";
        let read = move |row: &rusqlite::Row| {
            let (time, open, high, low, close, size, notional, trades) = row.try_into()?;
            Ok(Bar { time: start_of(time), open, high, low, close, size, notional, trades })
        };
        let parts = self.read(move |database| rows(database, query, values, read)).await?;
        let candles = parts.chunk_by(|one, other| one.time == other.time).take(limit);
        let mut candles: Vec<_> = candles.filter_map(|parts| parts.iter().rev().copied().reduce(Bar::then)).collect();
        candles.reverse();
        Ok(candles)
    }

    /// Whether the account's own events are all here, from its last opening up to `log`.
    pub async fn has_history(&self, account: Pubkey, log: EventLog) -> Result<bool> {
        let query = "SELECT EXISTS (SELECT 1 FROM history WHERE account = ?1 AND running_hash = ?2) AND ?3 = (
            SELECT count(DISTINCT sequence) FROM history WHERE account = ?1 AND own AND sequence <= ?3
            AND time >= (SELECT max(time) FROM history WHERE account = ?1 AND own AND sequence = 1))";
        self.read(move |database| {
            Ok(database
                .query_row(query, params![account.as_array(), log.running_hash, log.sequence], |row| row.get(0))?)
        })
        .await
    }

    pub(super) async fn read<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Connection) -> anyhow::Result<T> + Send + 'static,
    ) -> Result<T> {
        let connection = self.0.clone();
        let result = tokio::task::spawn_blocking(move || query(&connection.lock())).await;
        result.unwrap_or_else(|error| Err(error.into())).map_err(|error| {
            tracing::error!("Cannot read the database: {error:#}");
            Code::Unavailable.because("The database cannot be read")
        })
    }
}
