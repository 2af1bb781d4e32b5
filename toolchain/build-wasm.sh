#!/usr/bin/env bash
# Builds one of the TypeScript SDK's WebAssembly modules: with rustup's wasm32 target where it is installed, else with
# the Debian compiler that also builds the bytecode. docs/toolchain.md explains each step.
# Usage: build-wasm.sh engine|deploy OUT.wasm
set -euo pipefail
if [[ $# -ne 2 || ! $1 =~ ^(engine|deploy)$ ]]; then
  echo "Usage: $0 engine|deploy OUT.wasm" >&2
  exit 2
fi
here=$(realpath "$(dirname "$0")") out=$(realpath -m "$2")
target=wasm32-unknown-unknown work=$here/../target/wasm
built=$work/$target/release
# Debian's compiler has the source of `std`, and rustup's has the linker.
linker=$(rustc --print target-libdir)/../bin/rust-lld

# Usage: compile CRATE STANDARD_CRATES [cargo flags]
compile() {
  local build=(rustc --manifest-path "$here/../crates/$1/Cargo.toml" --quiet --locked --lib --release
    --config 'profile.release.panic="abort"' --target "$target" --target-dir "$work" "${@:3}")
  if [[ -d $(rustc --print target-libdir --target "$target") ]]; then
    cargo "${build[@]}"
  else
    source "$here/env.sh"
    "$here/install.sh"
    with_debian_rust env CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$linker" \
      "$debian/bin/cargo" "${build[@]}" -Zbuild-std="$2"
  fi
}

build_engine() {
  compile wasm core --crate-type cdylib --config 'profile.release.lto="fat"' --config 'profile.release.opt-level="s"'
  install -D -m 644 -C "$built/ballast_wasm.wasm" "$out"
}

build_deploy() {
  local archive=$built/libballast_deploy_wasm.a
  [[ -f $archive ]] || echo "Building the market file's planner as WebAssembly (once, about three minutes)" >&2
  # It calls a sliver of the program's dependencies, so optimising them is wasted time. Some ask for a source of
  # randomness, which it never uses.
  compile deploy-wasm std,panic_abort --crate-type staticlib --config profile.release.opt-level=0 \
    --config "target.$target.rustflags=['--cfg', 'getrandom_backend=\"unsupported\"']"
  # A `cdylib` would also export the JavaScript bindings of those dependencies, and import what they call.
  "$linker" -flavor wasm --no-entry --strip-all --stack-first -z stack-size=1048576 \
    --export={buffer,mints,warnings,create_exchange,needed_changes,apply_change} -o "$built/deploy.wasm" "$archive"
  install -D -m 644 -C "$built/deploy.wasm" "$out"
}

"build_$1"
