//! What each operation costs on the bytecode. `make bench` prints it, and the tests cap it.

pub mod cost;
pub mod operations;
pub mod report;
pub mod stage;
