//! Keeping prices, the premium and funding current.

mod post_premium;
mod post_signed_prices;
mod update_asset_price;
mod update_funding;
mod update_price;
mod update_second_price;

pub use post_premium::*;
pub use post_signed_prices::*;
pub use update_asset_price::*;
pub use update_funding::*;
pub use update_price::*;
pub use update_second_price::*;
