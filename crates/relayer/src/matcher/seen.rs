//! Which numbers of a market's event sequence have been indexed. Events arrive in any order, and some twice.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Runs of numbers, as first and last. No two runs touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seen(BTreeMap<u64, u64>);

impl Seen {
    /// Returns whether the number is new.
    pub fn insert(&mut self, number: u64) -> bool {
        let before = self.0.range(..=number).next_back().map(|(first, last)| (*first, *last));
        let first = match before {
            Some((_, last)) if last >= number => return false,
            Some((first, last)) if last + 1 == number => first,
            _ => number,
        };
        let last = number.checked_add(1).and_then(|next| self.0.remove(&next)).unwrap_or(number);
        self.0.insert(first, last);
        true
    }

    /// The number up to which there is no gap. The sequence starts at 1.
    pub fn complete_to(&self) -> u64 {
        self.0.get(&1).copied().unwrap_or(0)
    }

    pub fn highest(&self) -> u64 {
        self.0.last_key_value().map_or(0, |(_, last)| *last)
    }

    /// Gives up on the gaps up to `number`, and returns how many events they held.
    pub fn skip_to(&mut self, number: u64) -> u64 {
        if number <= self.complete_to() {
            return 0;
        }
        let later = self.0.split_off(&number.saturating_add(2));
        let earlier = std::mem::replace(&mut self.0, later);
        let last = earlier.values().copied().fold(number, u64::max);
        self.0.insert(1, last);
        last - earlier.iter().map(|(first, last)| last - first + 1).sum::<u64>()
    }
}
