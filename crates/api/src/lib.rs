//! What a bot needs to talk to a Ballast relayer. It links no server and no database.
#![forbid(unsafe_code)]

pub mod bounds;
pub mod client;
pub mod compose;
#[cfg(feature = "axum")]
mod response;
mod tickets;
pub mod types;
