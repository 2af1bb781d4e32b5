//! Orders trades.

mod close_with_orders;
mod match_orders;

pub use close_with_orders::*;
pub use match_orders::*;
