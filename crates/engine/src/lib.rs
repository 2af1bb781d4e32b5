//! Every rule of the Ballast clearing house, as pure code: no Solana, no I/O, no floats.
//!
//! The program, the relayer, the keeper and the views all call these functions. An action on one or two domains
//! changes nothing when it is refused. An action that takes maker orders books each maker as it goes, so its caller
//! drops those writes if the action then fails, as a Solana transaction does.
#![cfg_attr(not(feature = "anchor"), no_std)]
#![forbid(unsafe_code)]
#![deny(
    clippy::arithmetic_side_effects,
    clippy::expect_used,
    clippy::float_arithmetic,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

pub mod account;
pub mod collateral;
pub mod dated;
pub mod debt;
pub mod domain;
mod doubt;
mod draft;
pub mod error;
mod exposure;
mod fill;
pub mod forced;
pub mod health;
pub mod holding;
pub mod insurance;
pub mod limits;
pub mod margin;
pub mod market;
pub mod oracle;
pub mod order;
pub mod outflow;
pub mod prices;
pub mod sweep;
pub mod trade;
pub mod transfer;
pub mod units;
pub mod views;

pub use account::{AccountState, AssetHolding, IsolatedState};
pub use collateral::{AssetParams, AssetState};
pub use domain::{Domain, Standing, Venue};
pub use error::{Error, Result};
pub use health::{Health, Status};
pub use holding::Holding;
pub use insurance::{Pool, StakeState};
pub use market::{Funding, Market, MarketParams, MarketSpec, MarketState, Safeguards, Totals};
pub use order::Order;
pub use prices::Prices;
pub use units::{Atoms, Increment, Leverage, Lots, Price, Rate, Round, Side};
