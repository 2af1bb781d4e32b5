//! The desk of a dated market, and settlement.

mod desk_trade;
mod post_rates;
mod settle;

pub use desk_trade::*;
pub use post_rates::*;
pub use settle::*;
