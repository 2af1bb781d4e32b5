//! Dated futures: the desk that prices them, and what happens at expiry.

mod desk;
mod expiry;
mod growth;
mod quote;
mod repricing;
mod trade;

pub(crate) use desk::carried;
pub use desk::{post_rates, Desk, DeskRates};
pub(crate) use expiry::settled;
pub use expiry::{settle, wind_down, wind_up, Pair, Settled};
pub use growth::Growth;
pub use quote::{quote_close, quote_open, OpenQuote};
pub(crate) use repricing::Repricing;
pub use trade::{close_at_desk, open_at_desk, DeskOpen, DeskTrade};
