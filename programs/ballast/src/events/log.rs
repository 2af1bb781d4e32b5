//! The sequence number and running hash by which an indexer sees any gap.

use anchor_lang::{prelude::*, solana_program::log::sol_log_data, Event};
use ballast_engine::Error;
use solana_sha256_hasher::hash;

/// The longest event, with its discriminator.
const LONGEST_EVENT: usize = 352;
/// Where [`Stamp::running_hash`] lies in an event's bytes.
pub const RUNNING_HASH_BYTES: std::ops::Range<usize> = 16..48;

/// The first field of every event.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// The first is 1.
    pub sequence: u64,
    /// SHA-256 of the event's bytes, with the previous running hash in this place.
    pub running_hash: [u8; 32],
    pub time: i64,
}

/// The stamp of the last event in an account's sequence.
#[zero_copy]
#[derive(Debug, Default, PartialEq, Eq)]
pub struct EventLog {
    pub sequence: u64,
    pub running_hash: [u8; 32],
}

impl EventLog {
    /// Logs what Anchor's `emit!` would, without the heap.
    #[inline(always)]
    pub fn emit<E: Event>(&mut self, time: i64, event: impl FnOnce(Stamp) -> E) -> ballast_engine::Result<()> {
        self.sequence = self.sequence.wrapping_add(1);
        let event = event(Stamp { sequence: self.sequence, running_hash: self.running_hash, time });

        let mut buffer = [0; LONGEST_EVENT];
        let (discriminator, mut rest) = buffer.split_at_mut(8);
        discriminator.copy_from_slice(E::DISCRIMINATOR);
        event.serialize(&mut rest).map_err(|_| Error::Overflow)?;
        let length = LONGEST_EVENT.saturating_sub(rest.len());

        self.running_hash = hash(&buffer[..length]).to_bytes();
        buffer[RUNNING_HASH_BYTES].copy_from_slice(&self.running_hash);
        sol_log_data(&[&buffer[..length]]);
        Ok(())
    }
}
