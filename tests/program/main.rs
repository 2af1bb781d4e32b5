//! The bytecode under `solana-program-test`, driven through the Rust SDK.

mod accounts;
mod admin;
mod collateral;
mod dated;
mod faults;
mod forced;
mod insurance;
mod mints;
mod native_sol;
mod orders;
mod prices;
mod reference;
mod released;
mod safeguards;
mod sdk;
mod second_oracle;
mod signed_prices;
mod support;
mod tour;
mod trading;
mod transfers;
mod vectors;
mod wide_records;
