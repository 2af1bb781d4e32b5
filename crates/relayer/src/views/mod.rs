//! The program's state and the relayer's as the API's types.

mod account;
mod changes;
mod conditions;
mod events;
mod market;
mod order;
mod risk;
mod safeguards;

pub use account::account;
pub use changes::changes;
pub use conditions::{lag, terms};
pub use events::{own_trade, trade};
pub use market::{book, candle, exchange, market, Days};
pub use order::order;
pub use risk::{at_risk, pools};
