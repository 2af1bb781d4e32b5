#!/usr/bin/env bash
# Builds the program's bytecode. BALLAST_TOOLCHAIN is `registry`, the default on Debian 12, or `platform`, the default
# elsewhere, for Solana's `cargo build-sbf`. The two give different bytes, so neither stands in for the other.
# Usage: build.sh OUT.so
set -euo pipefail
here=$(realpath "$(dirname "$0")")
program=$here/../programs/ballast
grep -qsx VERSION_CODENAME=bookworm /etc/os-release && usual=registry || usual=platform

case ${BALLAST_TOOLCHAIN:-$usual} in
  registry) exec "$here/build-sbf.sh" "$program" "$1" --features registry-toolchain ;;
  platform)
    if ! command -v cargo-build-sbf >/dev/null; then
      echo "Install Solana's \`cargo build-sbf\`, or build on Debian 12: see docs/toolchain.md" >&2
      exit 1
    fi
    echo "Building the bytecode with cargo build-sbf" >&2
    out=$(dirname "$1")
    # Older tools cannot compile Rust 1.95, and the default architecture is SBPF v0.
    CARGO_TARGET_DIR=$out/../sbf exec cargo build-sbf --tools-version v1.57 --arch v3 \
      --manifest-path "$program/Cargo.toml" --sbf-out-dir "$out"
    ;;
  *)
    echo "BALLAST_TOOLCHAIN must be \`registry\` or \`platform\`" >&2
    exit 2
    ;;
esac
