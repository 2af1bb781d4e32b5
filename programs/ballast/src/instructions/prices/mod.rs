//! Keeping prices and funding current. All are open to anyone.

mod update_asset_price;
mod update_funding;
mod update_price;

pub use update_asset_price::*;
pub use update_funding::*;
pub use update_price::*;
