//! Ballast's keeper: it keeps prices and funding current, and closes out whatever fails.
//!
//! A [`Ledger`] holds every domain compactly and says which need attention. [`decide`] turns their accounts into
//! steps, by trying each on copies with the engine. Neither does I/O. [`Keeper`] feeds them from the chain and sends
//! the steps.

mod config;
pub mod decide;
pub mod ledger;
mod metrics;
mod run;
mod subject;
pub mod vet;

pub use config::{Config, Tactics};
pub use ledger::Ledger;
pub use run::Keeper;
pub use subject::Subject;
