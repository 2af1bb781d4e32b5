//! Paying into a market's pool, and staking in it.

mod fund;
mod leaving;
mod staking;
mod sweep_fees;

pub use fund::*;
pub use leaving::*;
pub use staking::*;
pub use sweep_fees::*;
