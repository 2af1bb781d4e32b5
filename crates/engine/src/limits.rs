//! Hard limits. Together they keep every sum of an accepted account inside [`Atoms`](crate::Atoms).
//!
//! A position's notional, cost and cumulative funding each stay within [`MAX_NOTIONAL`], so 16 positions add at most
//! 3 × 2^60 of profit and funding to a balance of 2^58 and four assets of 2^56 each: under 2^62.

/// The most that a market's open interest, or an asset's deposits, can be worth at its highest price.
pub const MAX_NOTIONAL: u64 = 1 << 56;
/// The most that deposits can bring a balance or a pool to.
pub const MAX_BALANCE: u64 = 1 << 58;
pub const MAX_POSITIONS: usize = 16;
pub const MAX_ASSETS: usize = 4;
/// Live orders an account.
pub const ORDER_SLOTS: usize = 64;
/// Those of an account that has opened a wide record.
pub const WIDE_ORDER_SLOTS: usize = 1_024;
pub const MAX_DECIMALS: u8 = 18;

pub const HOUR: u32 = 3_600;
pub const DAY: u32 = 24 * HOUR;
pub const YEAR: u32 = 365 * DAY;
/// The longest life of a dated market.
pub const MAX_TERM: u32 = 5 * YEAR;
