//! Choosing nonces without asking the relayer, so that several bots can share an account.

use crate::types::Account;
use ballast_client::{ClientError, Result};
use ballast_engine::order::OrderRecord;
use std::{
    collections::HashSet,
    str::FromStr,
    sync::atomic::{AtomicU64, Ordering},
    time::{SystemTime, UNIX_EPOCH},
};

/// One bot's share of an account's order slots: those whose `nonce % 64 % count` is `index`. It is written `0/2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane {
    index: usize,
    count: usize,
}

impl Lane {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn new(index: usize, count: usize) -> Option<Self> {
        (index < count && count <= ballast_engine::limits::ORDER_SLOTS).then_some(Self { index, count })
    }

    pub fn has(self, nonce: u64) -> bool {
        OrderRecord::slot_of(nonce) % self.count == self.index
    }
}

impl FromStr for Lane {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parts = text.split_once('/');
        let lane = parts.and_then(|(index, count)| Self::new(index.trim().parse().ok()?, count.trim().parse().ok()?));
        lane.ok_or("expected a lane such as 0/2: a number from 0, and how many lanes there are, up to 64")
    }
}

/// Rising nonces in one lane. They start from the time, so a bot that restarts needs no memory of them.
#[derive(Clone, Debug)]
pub struct Nonces {
    lane: Lane,
    slots: u64,
    next: u64,
}

impl Nonces {
    pub fn new(account: &Account, lane: Lane) -> Self {
        Self { lane, slots: account.order_slots.max(1) as u64, next: account.next_nonce.0 }
    }

    /// Above every nonce that it has given.
    pub fn ceiling(&self) -> u64 {
        self.next
    }

    /// `count` nonces in slots that none of `staying` holds. Those of `leaving`, which the same request cancels, come
    /// last, since a new order's fill would stop an old one's that is still on its way.
    pub fn choose(&mut self, count: usize, staying: &[u64], leaving: &[u64]) -> Result<Vec<u64>> {
        let slots_of = |nonces: &[u64]| nonces.iter().map(|nonce| nonce % self.slots).collect::<HashSet<_>>();
        let (staying, leaving, first) = (slots_of(staying), slots_of(leaving), self.next.max(microseconds()));
        let round = first..first.saturating_add(self.slots);
        let mut free: Vec<_> = round.filter(|it| self.lane.has(*it) && !staying.contains(&(it % self.slots))).collect();
        if free.len() < count {
            return Err(ClientError::NoFreeSlot);
        }
        free.sort_by_key(|nonce| leaving.contains(&(nonce % self.slots)));
        free.truncate(count);
        self.next = free.iter().max().map_or(self.next, |highest| highest + 1);
        Ok(free)
    }
}

/// The Unix time, and never the same twice.
pub fn microseconds() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
    LAST.fetch_max(now, Ordering::Relaxed);
    LAST.fetch_add(1, Ordering::Relaxed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_share_no_slot_and_together_have_all() -> Result<()> {
        for (slots, count) in [(64, 2), (1_024, 2), (1_024, 3), (64, 64)] {
            let mut taken = HashSet::new();
            for lane in (0..count).filter_map(|index| Lane::new(index, count)) {
                let (mut nonces, mut live) = (Nonces { lane, slots, next: 0 }, Vec::new());
                while let Ok(chosen) = nonces.choose(1, &live, &[]) {
                    assert!(taken.insert(chosen[0] % slots) && live.last() < chosen.first());
                    live.extend(chosen);
                }
            }
            assert_eq!(taken.len() as u64, slots);
        }
        Ok(())
    }

    #[test]
    fn the_slots_of_orders_that_are_leaving_are_used_last() -> Result<()> {
        let mut nonces = Nonces { lane: Lane::WHOLE, slots: 64, next: 0 };
        let old = nonces.choose(40, &[], &[])?;
        let new = nonces.choose(40, &[], &old)?;
        assert_eq!(new.iter().filter(|new| old.iter().any(|old| old % 64 == *new % 64)).count(), 16);
        assert!(new.iter().min() > old.iter().max());
        Ok(())
    }
}
