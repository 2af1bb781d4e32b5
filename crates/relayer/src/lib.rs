//! Ballast's relayer: an order book for each market, settlement on chain, an index of events, and an HTTP and
//! WebSocket API over them.
//!
//! All state that orders touch is in one [`matcher`](crate::matcher), which does no I/O and decides with the engine.
//! What it changes goes to SQLite before anyone is told of it, and before any transaction is sent.
#![forbid(unsafe_code)]
#![allow(rustdoc::private_intra_doc_links)]

mod chain;
mod config;
mod http;
mod hub;
mod link;
mod matcher;
mod metrics;
mod relayer;
mod shared;
mod statement;
mod store;
mod terminal;
mod trades;
mod views;

use ballast_api::bounds;
pub use ballast_api::{client, compose, types as api};
pub use config::{Config, Limits, PremiumPosting, Settlement};
pub use http::openapi;
pub use relayer::Relayer;
pub use store::{backup, Statements};
pub use terminal::Terminal;
pub use views::changes as pending_changes;
