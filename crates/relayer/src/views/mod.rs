//! The program's state and the relayer's as the API's types.

mod account;
mod changes;
mod market;
mod risk;
mod safeguards;

pub use account::account;
pub use changes::changes;
pub use market::{book, candle, exchange, market, Days};
pub use risk::{at_risk, pools};
