//! The Rust SDK's market file as a WebAssembly module, so that `@ballast/sdk/deploy` has no reader or planner of its own.
//!
//! The caller writes a query's arguments as JSON into the [`buffer`] and calls the query, which returns the length of
//! the JSON that it left there. Accounts, changes and instructions cross in their layouts on chain, so nothing here
//! names a parameter. app/sdk/src/deploy/planner.ts is the other side.

mod input;
mod output;
mod wire;

use ballast_client::program::state::Change;
use input::{Address, File, Present};
use output::{Instruction, Needed};
use serde::Deserialize;
use wire::answer;
pub use wire::buffer;

/// The mints that a file names. The other queries need their accounts.
#[no_mangle]
pub extern "C" fn mints() -> usize {
    answer(|file: File| Ok(Vec::from_iter(file.read()?.mints().iter().map(ToString::to_string))))
}

#[derive(Deserialize)]
struct Review {
    file: File,
    now: i64,
}

/// What is unsafe in a file, in plain words.
#[no_mangle]
pub extern "C" fn warnings() -> usize {
    answer(|Review { file, now }| Ok(Vec::from_iter(file.read()?.warnings(now)?.iter().map(ToString::to_string))))
}

#[derive(Deserialize)]
struct Creation {
    present: Present,
    authority: Address,
    file: File,
    #[serde(with = "hex")]
    deployment: [u8; 32],
}

/// The instruction that creates a file's exchange.
#[no_mangle]
pub extern "C" fn create_exchange() -> usize {
    answer(|Creation { present, authority: Address(authority), file, deployment }| {
        let (file, snapshot) = (file.read()?, present.snapshot());
        // The quote mint is for good, so nothing is created from a file that cannot be applied.
        file.changes(&snapshot, &present.decimals(), present.now)?;
        let token_program = present.token_program(file.exchange.quote_mint)?;
        Instruction::of(file.create_exchange(&snapshot, authority, token_program, deployment))
    })
}

#[derive(Deserialize)]
struct Comparison {
    present: Present,
    file: File,
}

/// The proposals to cancel, then each change that is needed and how far it has come.
#[no_mangle]
pub extern "C" fn needed_changes() -> usize {
    answer(|Comparison { present, file }| {
        let snapshot = present.snapshot();
        let needed = file.read()?.changes(&snapshot, &present.decimals(), present.now)?;
        needed.into_iter().map(|needed| Needed::of(needed, &snapshot.exchange)).collect::<Result<Vec<_>, _>>()
    })
}

#[derive(Deserialize)]
struct Application {
    present: Present,
    authority: Address,
    id: u64,
    #[serde(with = "hex")]
    change: Vec<u8>,
}

/// The instruction that applies a proposal.
#[no_mangle]
pub extern "C" fn apply_change() -> usize {
    answer(|Application { present, authority, id, change }| {
        let (change, mut snapshot) = (borsh::from_slice::<Change>(&change)?, present.snapshot());
        snapshot.exchange.authority = authority.0;
        let token_program = change.new_asset().and_then(|(spec, ..)| present.token_program(spec.mint).ok());
        Instruction::of(snapshot.apply_change(id, &change, token_program)?)
    })
}
