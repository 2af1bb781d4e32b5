"""Mutates the calls in which the engine does its arithmetic, which cargo-mutants does not.

`mutants.sh calls` runs this in a copy of the engine. Every mutant is compiled into one binary, behind a switch that
the MUTANT variable sets, so each costs one run of the tests and no build.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

# What to find, what replaces it (`#` is the mutant's number), and what that mutant does.
MUTATIONS = [
    (r"Round::Up(?! =>)", "crate::mutant::round(#, Round::Up)", "round down"),
    (r"Round::Down(?! =>)", "crate::mutant::round(#, Round::Down)", "round up"),
    (r"\.against\(\)", ".against().reversed_if(#)", "round for the trader"),
    (r"\.min\(", ".min_unless(#, ", "drop the cap"),
    (r"\.max\(", ".max_unless(#, ", "drop the floor"),
    (r"\.surplus\(\)", ".surplus_unless(#)", "allow a negative"),
    (r"\.plus\(", ".plus_unless(#, ", "add nothing"),
    (r"\.minus\(", ".minus_unless(#, ", "subtract nothing"),
    (r"(?<!fn )\bensure\(", "ensure_unless(#, ", "drop the check"),
]

IMPORTS = "use crate::mutant::{ensure_unless, Bounded};"
SWITCHES = """
pub(crate) mod mutant {
    extern crate std;
    use crate::{Atoms, Error, Lots, Result, Round};

    fn is(number: u32) -> bool {
        static ACTIVE: std::sync::OnceLock<u32> = std::sync::OnceLock::new();
        *ACTIVE.get_or_init(|| std::env::var("MUTANT").unwrap().parse().unwrap()) == number
    }
    pub fn round(n: u32, round: Round) -> Round { round.reversed_if(n) }
    pub fn ensure_unless(n: u32, ok: bool, error: Error) -> Result<()> { crate::error::ensure(ok || is(n), error) }
    impl Round {
        pub fn reversed_if(self, n: u32) -> Self { if is(n) { self.reversed() } else { self } }
    }
    pub trait Bounded: Ord + Sized {
        fn min_unless(self, n: u32, cap: Self) -> Self { if is(n) { self } else { self.min(cap) } }
        fn max_unless(self, n: u32, floor: Self) -> Self { if is(n) { self } else { self.max(floor) } }
    }
    impl<T: Ord> Bounded for T {}
    macro_rules! sums { ($($unit:ty)*) => {$(impl $unit {
        pub fn plus_unless(self, n: u32, by: Self) -> Result<Self> { if is(n) { Ok(self) } else { self.plus(by) } }
        pub fn minus_unless(self, n: u32, by: Self) -> Result<Self> { if is(n) { Ok(self) } else { self.minus(by) } }
    })*}}
    sums!(Atoms Lots);
    impl Atoms {
        pub fn surplus_unless(self, n: u32) -> Self { if is(n) { self } else { self.surplus() } }
    }
    impl crate::Funding {
        pub fn minus_unless(self, n: u32, by: Self) -> Self { if is(n) { self } else { self.minus(by) } }
    }
}
"""


def plant_mutants() -> list[str]:
    """Rewrites the sources, and describes each mutant. Mutant 0 changes nothing."""
    mutants = ["none"]
    any_call = re.compile("|".join(f"({pattern})" for pattern, _, _ in MUTATIONS))
    for path in sorted(Path("src").rglob("*.rs")):
        source = path.read_text()

        def switch(call: re.Match[str]) -> str:
            _, replacement, effect = MUTATIONS[(call.lastindex or 1) - 1]
            *lines, line = source[: call.start()].split("\n")
            mutants.append(f"{path}:{len(lines) + 1}:{len(line) + 1}: {effect}")
            return replacement.replace("#", str(len(mutants) - 1))

        # The switches must reach a private method, and cannot be read in a constant one.
        mutated = any_call.sub(switch, source).replace("    fn minus(", "    pub fn minus(")
        mutated = mutated.replace("const fn against", "fn against")
        path.write_text(mutated + (SWITCHES if path.name == "lib.rs" else IMPORTS))
    return mutants


def build_tests() -> str:
    command = ["cargo", "test", "--test=rules", "--no-run", "--message-format=json", "--config=profile.dev.opt-level=1"]
    messages = [json.loads(line) for line in subprocess.run(command, stdout=subprocess.PIPE).stdout.splitlines()]
    errors = [it["message"]["rendered"] for it in messages if it.get("message", {}).get("level") == "error"]
    if errors:
        sys.exit("".join(errors))
    return next(it["executable"] for it in messages if it.get("executable"))


def survives(tests: str, number: int) -> bool:
    command, environment = [tests, "--skip=property"], {**os.environ, "MUTANT": str(number)}
    try:
        return subprocess.run(command, env=environment, capture_output=True, timeout=60).returncode == 0
    except subprocess.TimeoutExpired:
        return False


def main() -> None:
    mutants = plant_mutants()
    tests = build_tests()
    if not survives(tests, 0):
        sys.exit("The tests fail without a mutant.")
    survivors = [mutant for number, mutant in enumerate(mutants) if number > 0 and survives(tests, number)]
    print(*survivors, f"{len(mutants) - 1} mutants, {len(survivors)} survived", sep="\n")


if __name__ == "__main__":
    main()
