//! The nonces that an account has used here.
//!
//! A cancel here leaves no trace on chain, so this is what stops anyone from placing a cancelled order again.

use super::{Entry, Matcher};
use crate::api::{Refusal, MAX_BATCH};
use ballast_client::Pubkey;
use ballast_engine::{
    limits::{ORDER_SLOTS, WIDE_ORDER_SLOTS},
    order::{OrderRecord, WideSlots},
};
use std::collections::HashSet;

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
}

/// An account's own 64 order slots, and then those of its wide record. As on chain, the first stay as floors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub usize);

impl Slot {
    pub fn own(nonce: u64) -> Self {
        Self(OrderRecord::slot_of(nonce))
    }

    pub fn wide(nonce: u64) -> Self {
        Self(ORDER_SLOTS + WideSlots::slot_of(nonce))
    }
}

/// The highest serial of each slot.
#[derive(Default)]
pub struct Nonces(Vec<Option<Serial>>);

impl Nonces {
    pub fn is_used(&self, serial: Serial) -> bool {
        let highest = |slot: Slot| self.0.get(slot.0).copied().flatten();
        Some(serial) <= highest(Slot::own(serial.nonce)).max(highest(Slot::wide(serial.nonce)))
    }

    pub fn record(&mut self, slot: Slot, serial: Serial) {
        if self.0.len() <= slot.0 {
            self.0.resize(if slot.0 < ORDER_SLOTS { ORDER_SLOTS } else { ORDER_SLOTS + WIDE_ORDER_SLOTS }, None);
        }
        if let Some(highest) = self.0.get_mut(slot.0) {
            *highest = Some(serial).max(*highest);
        }
    }

    /// The highest nonce that the account has used in its present epoch.
    pub fn highest(&self, opened_slot: u64, epoch: u32) -> Option<u64> {
        let current = self.0.iter().flatten().filter(|it| (it.opened_slot, it.epoch) == (opened_slot, epoch));
        current.map(|serial| serial.nonce).max()
    }
}

impl Matcher {
    pub(super) fn is_wide(&self, account: &Pubkey) -> bool {
        self.snapshot.accounts.get(account).is_some_and(|account| account.wide != 0)
    }

    pub(super) fn slot_of(&self, account: &Pubkey, nonce: u64) -> Slot {
        if self.is_wide(account) {
            Slot::wide(nonce)
        } else {
            Slot::own(nonce)
        }
    }

    /// Nonces for a batch, in slots that no open order holds, lowest first. All are above every nonce seen.
    pub fn free_nonces(&self, address: &Pubkey) -> Result<(u64, Vec<u64>), Refusal> {
        let (account, slots) = (self.snapshot.account(address)?, self.snapshot.order_slots(address)? as u64);
        let epoch = account.state.orders.epoch;
        let here = self.traders.get(address).and_then(|it| it.nonces.highest(account.opened_slot, epoch));
        let open = || self.orders_of(address).filter(|entry| entry.is_open()).map(|entry| entry.order().nonce);
        let highest = open().chain(here).fold(self.snapshot.highest_nonce(address)?, u64::max);
        let held: HashSet<_> = open().map(|nonce| nonce % slots).collect();
        let above = (1..=slots).filter_map(|step| highest.checked_add(step));
        let free: Vec<_> = above.filter(|nonce| !held.contains(&(nonce % slots))).take(MAX_BATCH).collect();
        Ok((free.first().copied().unwrap_or(highest.saturating_add(1)), free))
    }
}
