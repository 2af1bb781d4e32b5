//! Closing out failing domains.

mod absorb_bad_debt;
mod deleverage;
mod flag_bankrupt;
mod resolve;
mod sell_collateral;
mod takeover;
mod with_orders;

pub use absorb_bad_debt::*;
pub use deleverage::*;
pub use flag_bankrupt::*;
pub use resolve::*;
pub use sell_collateral::*;
pub use takeover::*;
pub use with_orders::*;
