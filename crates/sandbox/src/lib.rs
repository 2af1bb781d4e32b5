//! Ballast's real bytecode, on an in-process VM or on a local validator.

pub mod bytecode;
pub mod chain;
pub mod lazer;
pub mod pyth;
pub mod scenario;
pub mod validator;
pub mod vm;
pub mod world;

pub use bytecode::BYTECODE;
pub use chain::Chain;
pub use validator::Validator;
pub use vm::Vm;
pub use world::{Listing, Trader, World};
