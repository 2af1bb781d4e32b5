#!/usr/bin/env bash
# Mutation-tests the engine.
#
#   scripts/mutants.sh [ARGS]   runs `cargo mutants ARGS`; `--iterate` retries only the last run's survivors
#   scripts/mutants.sh calls    mutates what cargo-mutants leaves alone: roundings, caps, sums and checks
#
# The first needs `cargo install cargo-mutants --locked`, the second Python 3.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
copy=$root/target/mutants
[[ ${1:-} == calls ]] && copy+=-calls

# Every mutant is a rebuild, so it runs on an unoptimised copy that stands outside the workspace.
mkdir -p "$copy"
rm -rf "$copy/src" "$copy/tests"
cp -R "$root/crates/engine/src" "$root/crates/engine/tests" "$root/Cargo.lock" "$copy"
# Forced inlining would make each mutant recompile all of its callers.
find "$copy/src" -name '*.rs' -exec perl -pi -e 's/#\[inline\(always\)\]//' {} +
cat >"$copy/Cargo.toml" <<MANIFEST
[workspace]

[package]
name = "ballast-engine"
edition = "2021"

[profile.dev]
debug = false
package."*".opt-level = 2

[lints.rust]
unexpected_cfgs = "allow"

[dependencies]
$(grep -E '^(bytemuck|rand|rand_chacha) = ' "$root/Cargo.toml")
MANIFEST

cd "$copy"
export CARGO_TARGET_DIR=$copy/target RUST_BACKTRACE=0
[[ ${1:-} == calls ]] && exec python3 "$root/scripts/mutate_calls.py"
# The stories must catch a mutant on their own, so the property test is left out.
exec cargo mutants --in-place --output "$root" --timeout 20 --cargo-arg=--test=rules "$@" -- -- --skip property
