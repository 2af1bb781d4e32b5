//! A priority fee that follows how the sender's own transactions fare.
//!
//! `getRecentPrioritizationFees` gives each slot's lowest fee, which stays near zero however full the blocks are.

use parking_lot::Mutex;
use std::time::{Duration, Instant};

const HALF_LIFE: Duration = Duration::from_secs(60);
/// Doubling a fee of next to nothing would take too many failures.
const LOWEST_RAISE: u64 = 1_000;

/// In micro-lamports a compute unit. It doubles when a transaction is late, and halves every minute.
#[derive(Debug)]
pub struct PriorityFee {
    least: u64,
    most: u64,
    raised: Mutex<(u64, Instant)>,
}

impl PriorityFee {
    /// A transaction that no block holds after this long is late.
    pub const LATE_AFTER: Duration = Duration::from_secs(4);

    /// `least` wins if it is above `most`.
    pub fn new(least: u64, most: u64) -> Self {
        Self { least, most: most.max(least), raised: Mutex::new((0, Instant::now())) }
    }

    pub fn price(&self, now: Instant) -> u64 {
        decayed(*self.raised.lock(), now).clamp(self.least, self.most)
    }

    pub fn most(&self) -> u64 {
        self.most
    }

    /// It goes by what the transaction offered, so many that are late at one price raise it once.
    pub fn note_late(&self, offered: u64, now: Instant) {
        self.raise_to(offered.saturating_mul(2).max(LOWEST_RAISE), now);
    }

    pub fn note_expired(&self, offered: u64, now: Instant) {
        self.note_late(offered.saturating_mul(2), now);
    }

    pub fn raise_to(&self, price: u64, now: Instant) {
        let mut raised = self.raised.lock();
        if price > decayed(*raised, now) {
            *raised = (price.min(self.most), now);
        }
    }
}

fn decayed((price, since): (u64, Instant), now: Instant) -> u64 {
    let halvings = now.saturating_duration_since(since).div_duration_f64(HALF_LIFE);
    (price as f64 * (-halvings).exp2()).round() as u64
}
