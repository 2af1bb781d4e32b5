//! Statements with no relayer around them.

use super::{record, restate, Truth};
use crate::{
    api::{HistoryEntry, Statement},
    statement::digest,
    store::migrate,
};
use anyhow::Result;
use ballast_client::{Pubkey, Receipt, Snapshot};
use rusqlite::Connection;

/// The statements that a relayer would give for the transactions that this is shown, kept in memory.
pub struct Statements(Connection);

impl Statements {
    pub fn new() -> Result<Self> {
        let mut connection = Connection::open_in_memory()?;
        migrate(&mut connection).map(|()| Self(connection))
    }

    /// Takes a transaction with its slot, in any order and any number of times. The snapshot gives the markets and assets.
    pub fn record(&mut self, snapshot: &Snapshot, receipt: &Receipt) -> Result<()> {
        let digest = digest(snapshot, receipt, &receipt.fee_accounts);
        record(&self.0, &digest, &[], snapshot.exchange.quote_decimals.into()).map(drop)
    }

    /// An account's totals, against its balance in the snapshot, and its entries, oldest first.
    pub fn of(&mut self, snapshot: &Snapshot, account: Pubkey) -> Result<(Statement, Vec<HistoryEntry>)> {
        while !restate(&self.0, account, snapshot.exchange.quote_decimals.into(), super::SLOTS_AT_ONCE)? {}
        let truth = Truth::of(snapshot, account, u64::MAX)?;
        let entries = truth.after(&self.0, (-1, 0), u32::MAX as usize)?.into_iter().map(|(_, entry)| entry);
        Ok((truth.statement(&self.0)?, entries.collect()))
    }
}
