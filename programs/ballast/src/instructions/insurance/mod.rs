//! Paying into a market's pool, and staking in it.

mod fund;
mod staking;
mod sweep_fees;

pub use fund::*;
pub use staking::*;
pub use sweep_fees::*;
