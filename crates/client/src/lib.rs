//! The Rust SDK for Ballast.
//!
//! A [`Snapshot`] holds decoded accounts, from [`Rpc`] or from anywhere else. It has a method for every instruction,
//! which returns a [`Plan`], and gives views through the same engine that the program runs. A plan becomes a legacy,
//! v0 or v1 transaction, whichever fits. Only [`Rpc`] does I/O.
//!
//! Without the default feature `rpc` it stops at plans, and builds for WebAssembly.

pub mod addresses;
mod build;
pub mod config;
pub mod decimal;
mod describe;
pub mod error;
pub mod events;
pub mod oracles;
pub mod order;
pub mod plan;
#[cfg(feature = "rpc")]
pub mod rpc;
pub mod snapshot;
pub mod units;
pub mod views;

pub use addresses::Addresses;
pub use anchor_lang::prelude::Pubkey;
pub use ballast as program;
pub use ballast_engine as engine;
pub use build::{DomainKey, PriceSource};
pub use decimal::Decimal;
pub use error::{ClientError, Result};
pub use events::{Event, Receipt};
pub use oracles::{Priced, SignedPrices};
pub use order::{Form, SignedTicket, Ticket};
pub use plan::Plan;
#[cfg(feature = "rpc")]
pub use plan::{Format, TransactionOptions};
#[cfg(feature = "rpc")]
pub use rpc::Rpc;
pub use snapshot::Snapshot;
pub use solana_instruction::Instruction;
#[cfg(feature = "rpc")]
pub use solana_keypair::Keypair;
pub use solana_signer::Signer;
pub use units::MarketUnits;
