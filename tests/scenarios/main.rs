//! Scenario files, market files, and random sequences of every action, all on the bytecode.

mod bad_files;
mod cases;
mod extremes;
mod market_file;
mod reports;
mod soak;

/// The names that the engine's dice, which the soak shares, take from the engine's own test world.
mod world {
    pub use ballast_client::engine::{Lots, Price, Rate, Side, Side::*};
}
