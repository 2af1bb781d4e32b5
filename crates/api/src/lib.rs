//! What a bot needs to talk to a Ballast relayer. It links no server and no database.
#![forbid(unsafe_code)]

pub mod book_copy;
pub mod bounds;
pub mod client;
pub mod compose;
mod error;
pub mod hand;
pub mod nonces;
#[cfg(feature = "axum")]
mod response;
pub mod socket;
mod tickets;
pub mod types;
