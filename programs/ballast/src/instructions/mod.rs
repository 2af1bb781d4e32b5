//! One file an instruction, or a pair of opposites: its accounts, its checks of authority, the call to the engine,
//! and its events. The markets and assets that health needs always lead the remaining accounts.

mod account;
mod admin;
mod dated;
mod forced;
mod insurance;
mod prices;
mod trade;

pub use account::*;
pub use admin::*;
pub use dated::*;
pub use forced::*;
pub use insurance::*;
pub use prices::*;
pub use trade::*;
