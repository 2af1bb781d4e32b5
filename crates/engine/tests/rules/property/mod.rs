//! Random sequences of every action, with the invariants checked after each step.
//!
//! `BALLAST_ENGINE_STEPS` sets the length of a run, and `BALLAST_SEED` the seed of its first game. Each later game
//! takes the next seed, so a failure replays at once from the seed that it prints.

mod actions;
mod cheats;
mod dice;
mod invariants;
mod promises;
mod reckoning;
mod round_trip;
mod setup;
mod trades;

use crate::world::*;
use actions::{Kind, ACTIONS};
use dice::Dice;
use promises::{Record, CASES};
use std::collections::BTreeMap;

const STEPS_A_GAME: u64 = 500;
const DEFAULT_STEPS: u64 = 20_000;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// The seed of each game of this run.
fn seeds() -> impl Iterator<Item = u64> {
    let games = setting("BALLAST_ENGINE_STEPS", DEFAULT_STEPS).div_ceil(STEPS_A_GAME);
    (0..games).map(|game| setting("BALLAST_SEED", 1).wrapping_add(game))
}

struct Game {
    world: World,
    /// The world at the last review.
    before: World,
    record: Record,
    dice: Dice,
    /// A typical deposit.
    wealth: u64,
    /// Signed orders that may be offered again: their market, and how much of each has filled.
    resting: Vec<(usize, Ticket, u64)>,
}

impl Game {
    /// Checks all that happened since the last review. An action of several steps calls this between them.
    fn review(&mut self, kind: Kind) {
        if self.world.now == self.before.now && self.world.holds_the_same_as(&self.before) {
            return;
        }
        self.check_invariants(kind);
        self.check_promises(kind);
        self.before.clone_from(&self.world);
    }
}

/// Names the failing step when an assertion unwinds through it.
struct Whereabouts(u64, u64, &'static str);

impl Drop for Whereabouts {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("BALLAST_SEED={} fails at step {}: {}", self.0, self.1, self.2);
        }
    }
}

#[test]
fn every_invariant_holds_after_every_random_action() {
    let mut successes: BTreeMap<&str, u64> = ACTIONS.iter().map(|action| (action.name, 0)).collect();
    let mut refusals: BTreeMap<&str, u64> = BTreeMap::new();
    let (mut steps, mut cases) = (0, [0; CASES.len()]);
    for seed in seeds() {
        let mut game = Game::new(seed);
        for step in 0..STEPS_A_GAME {
            let action = game.dice.weighted(ACTIONS, |action| action.weight);
            let _on_failure = Whereabouts(seed, step, action.name);
            steps += 1;
            match (action.play)(&mut game) {
                Ok(()) => *successes.entry(action.name).or_default() += 1,
                Err(Overflow) => panic!("accepted positions must stay within range"),
                Err(reason) => *refusals.entry(reason.name()).or_default() += 1,
            }
            game.review(action.kind);
        }
        cases.iter_mut().zip(game.record.cases).for_each(|(all, own)| *all += own);
    }

    let mut cases: Vec<_> = CASES.iter().zip(cases).collect();
    println!("{steps} steps\nsucceeded: {successes:?}\nrefused: {refusals:?}");
    cases.iter().for_each(|(case, count)| println!("{count:>9} {case:?}"));
    if steps >= DEFAULT_STEPS {
        successes.retain(|_, count| *count < steps / 4_000);
        cases.retain(|(_, count)| *count < steps / 10_000);
        assert!(successes.is_empty() && cases.is_empty(), "too rare to prove anything: {successes:?} {cases:?}");
    }
}

#[test]
fn no_round_trip_with_the_desk_makes_a_profit() {
    const TRIPS_A_GAME: u64 = 50;
    let (mut tried, mut completed) = (0, 0);
    for seed in seeds() {
        let mut game = Game::new(seed);
        for trip in 0..TRIPS_A_GAME {
            let _on_failure = Whereabouts(seed, trip, "round trip");
            game.post_rates().unwrap();
            tried += 1;
            completed += u64::from(game.round_trip().is_ok());
        }
    }
    println!("{completed} of {tried} round trips opened and closed");
    assert!(completed * 5 > tried, "only {completed} of {tried} round trips completed");
}
