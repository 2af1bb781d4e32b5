//! Reading statements that have been worked out, and past funding.

use super::value;
use crate::{
    api::{Address, Cause, Decimal, FundingRate, Hash, HistoryEntry, Refusal, Statement},
    statement::Books,
    store::{archive::bound, json, rows, Archive},
};
use anyhow::Result;
use ballast_client::{DomainKey, Pubkey, Snapshot};
use rusqlite::{params, Connection, Row};

type Answer<T> = std::result::Result<T, Refusal>;

/// An entry's slot, and its place in that.
pub type Cursor = (i64, i64);

/// What an account held on chain in a slot.
#[derive(Clone, Copy)]
pub struct Truth {
    pub account: Pubkey,
    pub slot: u64,
    pub balance: Decimal,
}

impl Truth {
    /// An account that is not there holds nothing.
    pub fn of(snapshot: &Snapshot, account: Pubkey, slot: u64) -> ballast_client::Result<Self> {
        let cross = snapshot.account(&account).ok().map(|_| (DomainKey::cross(account), 0));
        let isolated = snapshot.isolated_positions(&account).map(|it| it.state.holding.market);
        let mut balance = ballast_engine::Atoms::ZERO;
        for (domain, market) in cross.into_iter().chain(isolated.map(|market| (DomainKey::isolated(account), market))) {
            balance = balance.plus(snapshot.health(domain, market)?.cash)?;
        }
        Ok(Self { account, slot, balance: snapshot.show_quote(balance) })
    }

    fn books(&self, database: &Connection) -> Result<Books> {
        books_before(database, self.account, self.slot.saturating_add(1))
    }

    pub(super) fn statement(&self, database: &Connection) -> Result<Statement> {
        Ok(self.books(database)?.statement(Address(self.account), self.balance))
    }

    /// Reads a slot and an entry. What no event reports is exact only once the balance has borne it out.
    fn reader(self, database: &Connection) -> Result<impl Fn(&Row) -> Result<HistoryEntry>> {
        let books = self.books(database)?;
        Ok(move |row: &Row| {
            let (slot, entry): (u64, HistoryEntry) = (row.get(0)?, json(row, 1)?);
            let is_confirmed = slot <= self.slot && books.confirms(slot, self.balance);
            Ok(HistoryEntry { exact: entry.exact && (is_confirmed || !is_presumed(&entry)), ..entry })
        })
    }

    /// Oldest first, up to the slot.
    pub(super) fn after(
        self,
        database: &Connection,
        after: Cursor,
        limit: usize,
    ) -> Result<Vec<(Cursor, HistoryEntry)>> {
        let query = "SELECT slot, entry, place FROM statements WHERE account = ?1 AND entry IS NOT NULL
            AND (slot, place) > (?2, ?3) AND slot <= ?4 ORDER BY slot, place LIMIT ?5";
        let values = params![self.account.as_array(), after.0, after.1, bound(Some(self.slot)), limit];
        let read = self.reader(database)?;
        rows(database, query, values, |row| Ok(((row.get(0)?, row.get(2)?), read(row)?)))
    }

    /// Newest first: all entries, or the fills of one order.
    fn page(
        self,
        database: &Connection,
        order: Option<Hash>,
        before: Option<u64>,
        limit: usize,
    ) -> Result<Vec<HistoryEntry>> {
        let account = self.account.as_array();
        let place = "SELECT slot, place FROM statements WHERE account = ?1 AND id = ?2";
        let cursor = match before {
            Some(_) => rows(database, place, params![account, bound(before)], |row| Ok(Cursor::try_from(row)?))?.pop(),
            None => Some((i64::MAX, 0)),
        };
        let Some((slot, place)) = cursor else { return Ok(Vec::new()) };
        let Some(order) = order else {
            let query = "SELECT slot, entry FROM statements WHERE account = ?1 AND entry IS NOT NULL
                AND (slot, place) < (?2, ?3) ORDER BY slot DESC, place DESC LIMIT ?4";
            return rows(database, query, params![account, slot, place, limit], self.reader(database)?);
        };
        let query = "SELECT it.slot, it.entry FROM history CROSS JOIN statements AS it ON it.account = ?1 AND it.id = history.id
            WHERE history.entry ->> '$.trade.order' = ?5 AND it.entry IS NOT NULL AND (it.slot, place) < (?2, ?3)
            ORDER BY it.slot DESC, place DESC LIMIT ?4";
        rows(database, query, params![account, slot, place, limit, order.to_string()], self.reader(database)?)
    }
}

fn is_presumed(entry: &HistoryEntry) -> bool {
    matches!(entry.cause, Cause::FeeShare | Cause::DeskInterest)
}

pub(super) fn books_before(database: &Connection, account: Pubkey, slot: u64) -> Result<Books> {
    let query = "SELECT books FROM books WHERE account = ?1 AND slot < ?2 ORDER BY slot DESC LIMIT 1";
    let found = rows(database, query, params![account.as_array(), bound(Some(slot))], |row| json(row, 0))?;
    Ok(found.into_iter().next().unwrap_or_default())
}

/// One entry, before the balance has borne anything out.
pub(super) fn entry(database: &Connection, account: Pubkey, id: u64) -> Result<Option<HistoryEntry>> {
    let query = "SELECT entry FROM statements WHERE account = ?1 AND id = ?2 AND entry IS NOT NULL";
    let found = rows(database, query, params![account.as_array(), id], |row| json::<HistoryEntry>(row, 0))?.pop();
    Ok(found.map(|entry| HistoryEntry { exact: entry.exact && !is_presumed(&entry), ..entry }))
}

impl Archive {
    pub async fn history(
        &self,
        truth: Truth,
        order: Option<Hash>,
        before: Option<u64>,
        limit: usize,
    ) -> Answer<Vec<HistoryEntry>> {
        self.read(move |database| truth.page(database, order, before, limit)).await
    }

    pub async fn history_after(
        &self,
        truth: Truth,
        after: Cursor,
        limit: usize,
    ) -> Answer<Vec<(Cursor, HistoryEntry)>> {
        self.read(move |database| truth.after(database, after, limit)).await
    }

    pub async fn statement(&self, truth: Truth) -> Answer<Statement> {
        self.read(move |database| truth.statement(database)).await
    }

    /// The account of an order that has filled.
    pub async fn filler(&self, order: Hash) -> Answer<Option<Pubkey>> {
        let query = "SELECT account FROM history WHERE entry ->> '$.trade.order' = ?1 LIMIT 1";
        self.read(move |database| Ok(value(database, query, [order.to_string()])?.map(Pubkey::new_from_array))).await
    }

    pub async fn fundings(&self, market: u16, before: Option<u64>, limit: usize) -> Answer<Vec<FundingRate>> {
        let query = "SELECT rate FROM fundings WHERE market = ?1 AND sequence < ?2 ORDER BY sequence DESC LIMIT ?3";
        self.read(move |database| rows(database, query, params![market, bound(before), limit], |row| json(row, 0)))
            .await
    }

    /// The markets whose transactions have yet to be read again since an upgrade.
    pub async fn rereads(&self) -> Answer<Vec<u16>> {
        self.read(|database| rows(database, "SELECT market FROM rereads", [], |row| Ok(row.get(0)?))).await
    }
}
