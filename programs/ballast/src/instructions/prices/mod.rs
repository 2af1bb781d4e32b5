//! Keeping prices, the premium and funding current.

mod post_premium;
mod update_asset_price;
mod update_funding;
mod update_price;

pub use post_premium::*;
pub use update_asset_price::*;
pub use update_funding::*;
pub use update_price::*;
