//! A book kept from the `book_changes` channel.

use crate::types::{Book, BookChanges, Decimal, Level};

/// A change was missed. Subscribe again for a new snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the changes follow sequence {previous}, and the copy is at {held}")]
pub struct Gap {
    pub held: u64,
    pub previous: u64,
}

impl Book {
    /// Changes that the book already has are ignored. After a gap it is left as it was.
    pub fn apply(&mut self, changes: &BookChanges) -> Result<(), Gap> {
        if changes.sequence <= self.sequence {
            return Ok(());
        }
        if changes.previous != self.sequence {
            return Err(Gap { held: self.sequence, previous: changes.previous });
        }
        for level in &changes.bids {
            let place = self.bids.partition_point(|other| other.price > level.price);
            set(&mut self.bids, place, level);
        }
        for level in &changes.asks {
            let place = self.asks.partition_point(|other| other.price < level.price);
            set(&mut self.asks, place, level);
        }
        (self.sequence, self.time) = (changes.sequence, changes.time);
        Ok(())
    }
}

fn set(levels: &mut Vec<Level>, place: usize, level: &Level) {
    let old = usize::from(levels.get(place).is_some_and(|old| old.price == level.price));
    levels.splice(place..place + old, (level.size != Decimal::ZERO).then(|| level.clone()));
}
