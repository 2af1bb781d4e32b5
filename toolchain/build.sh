#!/usr/bin/env bash
# Builds the program's bytecode: with Solana's platform tools where they work, else from package registries.
# Usage: build.sh OUT.so
set -euo pipefail
here=$(realpath "$(dirname "$0")")
program=$here/../programs/ballast

if [[ ${BALLAST_TOOLCHAIN:-} != registry ]] && command -v cargo-build-sbf >/dev/null; then
  out=$(dirname "$1")
  if CARGO_TARGET_DIR=$out/../sbf cargo build-sbf --manifest-path "$program/Cargo.toml" --sbf-out-dir "$out"; then
    exit
  fi
  echo "cargo build-sbf failed, so the registry toolchain builds the program instead" >&2
fi
exec "$here/build-sbf.sh" "$program" "$1" --features registry-toolchain
