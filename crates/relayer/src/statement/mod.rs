//! An account's statement, worked out from events with the engine's rules. It does no I/O.
//!
//! A transaction is read into [`Record`]s, which do not depend on what came before it. An account's [`Books`] then take
//! them slot by slot, and check themselves against the standing that each trade reports. So a record that arrives late
//! only means taking the slots from there on again, and one that never does shows as a difference.

mod arrange;
mod books;
pub mod csv;
mod digest;
mod movement;
mod trades;

pub use arrange::take_slot;
pub use books::{Books, Line, Note};
pub use digest::{digest, Digest, FundingRow, Row};
pub use movement::{Cumulative, Movement, Record};
