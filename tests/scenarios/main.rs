//! Scenario files, market files, and random sequences of every action, all on the bytecode.

mod cases;
