//! The keeper's decisions against the bytecode on the VM, and the whole keeper on the local validator.

mod chores;
mod cranks;
mod decisions;
mod ledger;
mod live;
mod safeguards;
mod stage;
mod stock;
mod vetting;

#[allow(dead_code)]
#[path = "../../examples/liquidator.rs"]
mod liquidator;
