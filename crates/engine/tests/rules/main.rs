//! The engine's rules, told as stories with exact amounts, and a property test that plays them all at random.
//!
//! Amounts are atoms, sizes are lots and prices are atoms a lot. Every step of every story also checks that the vault
//! adds up, and that a refusal changed nothing.

mod collateral;
mod cross;
mod dated;
mod errors;
mod forced;
mod funding;
mod gap;
mod insurance;
mod isolated;
mod limits;
mod matching;
mod message;
mod orders;
mod outflow;
mod parameters;
mod premium;
mod prices;
mod property;
mod second_oracle;
mod sizes;
mod transfers;
mod units;
mod views;
mod wide;
mod world;
