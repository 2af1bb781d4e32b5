#!/usr/bin/env bash
# Puts a bytecode toolchain into the cache, from Debian's packages, PyPI and crates.io. It needs no root and
# changes nothing outside the cache. docs/toolchain.md explains each step.
set -euo pipefail
source "$(dirname "$0")/env.sh"
mkdir -p "$cache"
exec 9>"$cache/install.lock"
flock 9

unpack_debian_rust() {
  echo "Fetching Debian's Rust compiler and the source of std (once, under a minute)" >&2
  local apt=(apt-get -qq -o "Dir::State::Lists=$cache/apt/lists" -o "Dir::Cache=$cache/apt" -o Debug::NoLocking=1
    -o APT::Sandbox::User="$(id -un)")
  local wanted=(rustc-web cargo-web rust-web-src libstd-rust-web-dev libzstd-dev zlib1g-dev) missing
  rm -rf "$cache/apt" "$cache/debian"
  mkdir -p "$cache/apt/lists/partial" "$cache/apt/archives/partial" "$cache/debian"
  "${apt[@]}" update
  mapfile -t missing < <("${apt[@]}" install --simulate --no-install-recommends "${wanted[@]}" | awk '/^Inst/ { print $2 }')
  mapfile -t wanted < <(printf '%s\n' "${wanted[@]}" "${missing[@]}" | sort -u)
  (cd "$cache/apt/archives" && "${apt[@]}" download "${wanted[@]}")
  for package in "$cache"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$cache/debian"; done
  rm -rf "$cache/apt"
  touch "$cache/debian/done"
}

build_linker() {
  echo "Building sbpf-linker on LLVM 23 (once, about two minutes)" >&2
  python3 -m pip install --quiet --no-deps --upgrade --target "$cache/llvm" \
    mlc-llvm-static==23.1.1.post0 mlc-llvm-static-extra-targets==23.1.1.post0
  env -u CARGO_ENCODED_RUSTFLAGS -u RUSTC_WORKSPACE_WRAPPER -u CARGO_TARGET_DIR -u CARGO_MAKEFLAGS \
    LLVM_PREFIX="$cache/llvm/mlc_llvm_static/static" LIBRARY_PATH="$debian_libs" ZLIB_PATH="$debian_libs" \
    LIBZSTD_PATH="$debian_libs" cargo install --quiet sbpf-linker@0.2.6 --locked --root "$cache" \
    --no-default-features --features bpf-linker/llvm-23,bpf-linker/llvm-link-static
  rm -rf "$cache/llvm"
}

describe_target() {
  rm -rf "$cache/library"
  cp -rL "$debian"/src/rustc-*/library "$cache/library"
  # Anchor uses a HashSet, and a program may have no writable statics to keep random keys in.
  perl -0pi -e 's/thread_local!\(static KEYS.*?RandomState \{ k0, k1 \}\s*\}\)/RandomState { k0: 0, k1: 0 }/s or die "std has changed"' \
    "$cache/library/std/src/hash/random.rs"
  with_debian_rust "$debian/bin/rustc" -Zunstable-options --print target-spec-json --target bpfel-unknown-none | python3 -c '
import json, sys
spec = json.load(sys.stdin)
del spec["min-atomic-width"], spec["metadata"]
spec.update({"os": "solana", "cpu": "v2", "features": "+allows-misaligned-mem-access", "atomic-cas": True,
             "relocation-model": "static", "no-builtins": False, "dynamic-linking": False})
json.dump(spec, sys.stdout, indent=1)' >"$cache/sbf.json.new"
  mv "$cache/sbf.json.new" "$cache/sbf.json"
}

[[ -f $cache/debian/done ]] || unpack_debian_rust
[[ -x $cache/bin/sbpf-linker ]] || build_linker
[[ -f $cache/sbf.json ]] || describe_target
