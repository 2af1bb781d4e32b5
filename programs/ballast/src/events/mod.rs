//! Events. Each belongs to the sequence of one account: a market, a margin account, an asset or the exchange.

mod account;
mod exchange;
mod log;
mod market;

pub use account::*;
pub use exchange::*;
pub use log::*;
pub use market::*;
