//! What an owner does with an account, short of trading.

mod assets;
mod cancel;
mod delegate;
mod deposit;
mod margin;
mod margin_account;
mod position;
mod transfer;
mod wide_record;
mod withdraw;

pub use assets::*;
pub use cancel::*;
pub use delegate::*;
pub use deposit::*;
pub use margin::*;
pub use margin_account::*;
pub use position::*;
pub use transfer::*;
pub use wide_record::*;
pub use withdraw::*;
