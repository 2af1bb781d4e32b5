//! Ballast's relayer: an order book for each market, settlement on chain, an index of events, and an HTTP and
//! WebSocket API over them.
//!
//! All state that orders touch is in one [`matcher`](crate::matcher), which does no I/O and decides with the engine.
//! What it changes goes to SQLite before anyone is told of it, and before any transaction is sent.
#![forbid(unsafe_code)]
#![allow(rustdoc::private_intra_doc_links)]

pub mod api;
mod bounds;
mod chain;
pub mod client;
pub mod compose;
mod config;
mod http;
mod hub;
mod matcher;
mod metrics;
mod relayer;
mod shared;
mod statement;
mod store;
mod views;

pub use config::{Config, Limits, PremiumPosting, Settlement};
pub use http::Terminal;
pub use relayer::Relayer;
pub use store::Statements;
pub use views::changes as pending_changes;
