//! The program's accounts. Each wraps engine state in what only a chain needs: keys, a version and a bump.

mod asset;
mod exchange;
mod governance;
mod margin_account;
mod market;
mod second_oracle;

pub use asset::*;
pub use exchange::*;
pub use governance::*;
pub use margin_account::*;
pub use market::*;
pub use second_oracle::*;

/// The layout version that new accounts get, and the only one that the program opens.
pub const VERSION: u8 = 1;

/// The first seed of each kind of account.
pub mod seeds {
    use anchor_lang::prelude::*;

    #[constant]
    pub const EXCHANGE: &[u8] = b"exchange";
    #[constant]
    pub const VAULT: &[u8] = b"vault";
    #[constant]
    pub const MARKET: &[u8] = b"market";
    #[constant]
    pub const TOTALS: &[u8] = b"totals";
    #[constant]
    pub const POOL: &[u8] = b"pool";
    #[constant]
    pub const STAKE: &[u8] = b"stake";
    #[constant]
    pub const MARGIN_ACCOUNT: &[u8] = b"margin_account";
    #[constant]
    pub const POSITION: &[u8] = b"position";
    #[constant]
    pub const ASSET: &[u8] = b"asset";
    #[constant]
    pub const ROLE: &[u8] = b"role";
    #[constant]
    pub const PROPOSAL: &[u8] = b"proposal";
    #[constant]
    pub const WIDE_RECORD: &[u8] = b"wide_record";
    #[constant]
    pub const SECOND_ORACLE: &[u8] = b"second_oracle";
}

/// An account's length: Anchor's discriminator, then the data.
pub const fn space<T>() -> usize {
    size_of::<T>().saturating_add(8)
}

/// Pins a released layout: its size, and where its fields start. Account data is aligned to 8 bytes.
macro_rules! layout {
    ($account:ty, $size:literal $(, $field:ident at $offset:literal)*) => {
        const _: () = assert!(size_of::<$account>() == $size && align_of::<$account>() <= 8);
        $(const _: () = assert!(core::mem::offset_of!($account, $field) == $offset);)*
    };
}
use layout;
