#!/usr/bin/env bash
# Mutation-tests the engine, and prints each survivor that mutants/survivors.toml does not explain. Needs Python 3.11.
#
#   scripts/mutants.sh [--since COMMIT] [--only FILE]
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
copy=$root/target/mutants

mkdir -p "$copy"
[[ -d $copy/venv ]] || python3 -m venv "$copy/venv"
"$copy/venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$root/scripts/mutants/requirements.txt"

rm -rf "$copy/src" "$copy/tests"
cp -R "$root/crates/engine/src" "$root/crates/engine/tests" "$root/Cargo.lock" "$copy"
# The stories must catch a mutant on their own.
perl -ni -e 'print unless /^mod property;/' "$copy/tests/rules/main.rs"
# Forced inlining would copy every switch into all its callers, and a constant function cannot read one. Constants need
# `percent`.
find "$copy/src" -name '*.rs' -exec perl -pi -e 's/#\[inline\(always\)\]//; s/const fn (?!percent)/fn /' {} +
cat >"$copy/Cargo.toml" <<MANIFEST
[workspace]

[package]
name = "ballast-engine"
edition = "2021"

[profile.dev]
debug = false
opt-level = 1

[lints.rust]
warnings = "allow"

[dependencies]
$(grep -E '^bytemuck = ' "$root/Cargo.toml")

[dev-dependencies]
$(grep -E '^rand(_chacha)? = ' "$root/Cargo.toml")
MANIFEST

export CALLED_FROM=$PWD CARGO_TARGET_DIR=$copy/target PYTHONDONTWRITEBYTECODE=1 RUST_BACKTRACE=0
cd "$copy"
exec venv/bin/python "$root/scripts/mutants/run.py" "$@"
