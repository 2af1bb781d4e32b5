//! Random sequences of every action on the bytecode, with the invariants checked after each transaction.
//!
//! `BALLAST_BYTECODE_STEPS` sets the length of a run, and `BALLAST_SEED` the seed of its first game. Each later game
//! takes the next seed, so a failure replays at once from the seed that it prints.

mod actions;
mod cases;
mod cheats;
mod clock;
#[allow(dead_code)]
#[path = "../../../crates/engine/tests/rules/property/dice.rs"]
mod dice;
mod game;
mod invariants;
mod limits;
mod promises;
mod setup;
mod statements;
mod trades;
mod way_out;

use actions::ACTIONS;
use cases::Case;
use game::Game;
use std::{
    collections::BTreeMap,
    panic::{catch_unwind, AssertUnwindSafe},
};

const STEPS_A_GAME: u64 = 400;
const DEFAULT_STEPS: u64 = 5 * STEPS_A_GAME;

fn number_from_environment(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect(name))
}

#[test]
fn every_invariant_holds_after_every_random_action() {
    let (first_seed, length) =
        (number_from_environment("BALLAST_SEED"), number_from_environment("BALLAST_BYTECODE_STEPS"));
    let games = length.unwrap_or(DEFAULT_STEPS).div_ceil(STEPS_A_GAME);
    let mut successes: BTreeMap<&str, u64> = ACTIONS.iter().map(|action| (action.name, 0)).collect();
    let mut cases: BTreeMap<Case, u64> = Case::ALL.iter().map(|case| (*case, 0)).collect();
    let mut refusals: BTreeMap<&str, u64> = BTreeMap::new();
    let mut transactions = 0;
    for played in 1..=games {
        let seed = first_seed.unwrap_or(1).wrapping_add(played - 1);
        let mut game = Game::new(seed, false);
        for step in 0..STEPS_A_GAME {
            let is_late = step > STEPS_A_GAME * 3 / 4;
            let action = game.dice.weighted(ACTIONS, |action| action.weight[usize::from(is_late)]);
            let play = || ((action.play)(&mut game), game.try_every_unhealthy_domain());
            let Ok((outcome, ())) = catch_unwind(AssertUnwindSafe(play)) else {
                panic!("BALLAST_SEED={seed} fails at step {step}: {}", action.name);
            };
            match outcome {
                Ok(()) => *successes.entry(action.name).or_default() += 1,
                Err(reason) => *refusals.entry(reason.name()).or_default() += 1,
            }
        }
        game.seen.iter().for_each(|case| *cases.entry(*case).or_default() += 1);
        transactions += game.transactions;
        println!("{} steps, {transactions} transactions", played * STEPS_A_GAME);
    }

    println!("succeeded: {successes:?}\nrefused: {refusals:?}\nmet: {cases:?}");
    // A short run from another seed is for replaying a failure, and need not meet every action.
    if games * STEPS_A_GAME >= if first_seed.is_none() { DEFAULT_STEPS } else { 10 * DEFAULT_STEPS } {
        successes.retain(|_, count| *count == 0);
        cases.retain(|_, count| *count == 0);
        assert!(successes.is_empty() && cases.is_empty(), "nothing is shown of {successes:?} and {cases:?}");
    }
}
