//! The sequence number and running hash by which an indexer sees any gap.

use anchor_lang::{prelude::*, solana_program::log::sol_log_data, Event};
use ballast_engine::Error;
use solana_sha256_hasher::hash;
use std::io::{self, Write};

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

        let mut line = Line { bytes: [0; LONGEST_EVENT], length: 0 };
        line.write_all(E::DISCRIMINATOR).and_then(|()| event.serialize(&mut line)).map_err(|_| Error::Overflow)?;

        self.running_hash = hash(&line.bytes[..line.length]).to_bytes();
        line.bytes[RUNNING_HASH_BYTES].copy_from_slice(&self.running_hash);
        sol_log_data(&[&line.bytes[..line.length]]);
        Ok(())
    }
}

/// Unlike a slice, it writes a field whole or not at all, which compiles to plain stores instead of calls to `memcpy`.
struct Line {
    bytes: [u8; LONGEST_EVENT],
    length: usize,
}

impl Write for Line {
    #[inline(always)]
    fn write_all(&mut self, field: &[u8]) -> io::Result<()> {
        if self.length > LONGEST_EVENT.saturating_sub(field.len()) {
            return Err(io::ErrorKind::WriteZero.into());
        }
        self.bytes[self.length..][..field.len()].copy_from_slice(field);
        self.length = self.length.wrapping_add(field.len());
        Ok(())
    }

    fn write(&mut self, field: &[u8]) -> io::Result<usize> {
        self.write_all(field).map(|()| field.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
