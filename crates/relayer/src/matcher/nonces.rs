//! The nonces that an account has used here.
//!
//! A cancel here leaves no trace on chain, so this is what stops anyone from placing a cancelled order again.

use super::Entry;
use ballast_engine::{limits::ORDER_SLOTS, order::OrderRecord};

/// Orders in one slot must rise in this sequence. A reopened account, or a new epoch, may start its nonces again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Serial {
    pub opened_slot: u64,
    pub epoch: u32,
    pub nonce: u64,
}

impl Serial {
    pub fn of(entry: &Entry) -> Self {
        Self { opened_slot: entry.opened_slot, epoch: entry.order().epoch, nonce: entry.order().nonce }
    }

    pub fn slot(&self) -> usize {
        OrderRecord::slot_of(self.nonce)
    }
}

/// The highest serial of each slot.
pub struct Nonces(Box<[Option<Serial>; ORDER_SLOTS]>);

impl Default for Nonces {
    fn default() -> Self {
        Self(Box::new([None; ORDER_SLOTS]))
    }
}

impl Nonces {
    pub fn is_used(&self, serial: Serial) -> bool {
        Some(serial) <= self.0[serial.slot()]
    }

    pub fn record(&mut self, serial: Serial) {
        let slot = &mut self.0[serial.slot()];
        *slot = Some(serial).max(*slot);
    }

    /// The highest nonce that the account has used in its present epoch.
    pub fn highest(&self, opened_slot: u64, epoch: u32) -> Option<u64> {
        let current = self.0.iter().flatten().filter(|it| (it.opened_slot, it.epoch) == (opened_slot, epoch));
        current.map(|serial| serial.nonce).max()
    }
}
