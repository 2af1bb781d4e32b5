#!/usr/bin/env bash
# Builds the engine as WebAssembly: with rustup's wasm32 target where it is installed, else with the Debian compiler
# that also builds the bytecode.
# Usage: build-wasm.sh OUT.wasm
set -euo pipefail
here=$(realpath "$(dirname "$0")") out=$(realpath -m "$1")
target=wasm32-unknown-unknown work=$here/../target/wasm
build=(rustc --manifest-path "$here/../crates/wasm/Cargo.toml" --quiet --locked --lib --release --crate-type cdylib
  --config 'profile.release.lto="fat"' --config 'profile.release.opt-level="s"' --config 'profile.release.panic="abort"'
  --target "$target" --target-dir "$work")

if [[ -d $(rustc --print target-libdir --target "$target") ]]; then
  cargo "${build[@]}"
else
  source "$here/env.sh"
  "$here/install.sh"
  # Debian's compiler has the source of `core`, and rustup's has the linker.
  linker=$(rustc --print target-libdir)/../bin/rust-lld
  with_debian_rust env CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$linker" "$debian/bin/cargo" "${build[@]}" -Zbuild-std=core
fi
install -D -m 644 -C "$work/$target/release/ballast_wasm.wasm" "$out"
