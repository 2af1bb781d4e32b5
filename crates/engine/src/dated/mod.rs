//! Dated futures: the desk that prices them, and what happens at expiry.

mod carry;
mod desk;
mod expiry;
mod fixing;
mod growth;
mod quote;
mod repricing;
mod trade;

pub use desk::{Desk, DeskLimits, DeskRates};
pub(crate) use expiry::settled;
pub use expiry::{settle, wind_up, Leg, Pair, Settled};
pub(crate) use fixing::Fixing;
pub use growth::Growth;
pub use quote::{quote_close, quote_open, OpenQuote};
pub use repricing::takes_into_cost;
pub(crate) use repricing::Repricing;
pub use trade::{close_at_desk, open_at_desk, DeskOpen, DeskTrade};
