#!/usr/bin/env bash
# Builds Agave's `solana-test-validator` and `solana`, and Anchor's `anchor`, from their crates into a cache.
# Prints the folder that holds the three.
set -euo pipefail
source "$(dirname "$0")/env.sh"
agave=$(dirname "$cache")/ballast-agave
AGAVE_VERSION=4.2.2 ANCHOR_VERSION=1.2.2
# Without these a transaction takes seconds. Everything else stays unoptimised, which builds three times as fast.
HOT_CRATES=(blake3 curve25519-dalek ed25519-dalek sha2 solana-sbpf solana-program-runtime solana-lattice-hash
  reed-solomon-erasure)
mkdir -p "$agave/bin"
exec 9>"$agave/install.lock"
flock 9

install_debian_packages() {
  local wanted=(librocksdb-dev libclang-dev libudev-dev libssl-dev pkg-config protobuf-compiler libprotobuf-dev iproute2)
  dpkg-query --status "${wanted[@]}" >/dev/null 2>&1 && return
  local as_root=()
  [[ $(id -u) == 0 ]] || as_root=(sudo)
  "${as_root[@]}" apt-get -qq update
  "${as_root[@]}" apt-get -qq install --yes --no-install-recommends "${wanted[@]}"
}

# Usage: build CRATE VERSION BINARY [flags of `cargo rustc`]
build() {
  local crate=$1 version=$2 binary=$3 source=$agave/src/$1-$2
  shift 3
  [[ -x $agave/bin/$binary ]] && return
  echo "Building $binary from $crate $version" >&2
  rm -rf "$source"
  mkdir -p "$agave/src"
  (cd / && cargo info --quiet "$crate@$version" >/dev/null)
  local archives=("${CARGO_HOME:-$HOME/.cargo}"/registry/cache/*/"$crate-$version.crate")
  tar --extract --gzip --file "${archives[0]}" --directory "$agave/src"
  {
    printf '\n[workspace]\n\n[profile.dev]\ndebug = false\ndebug-assertions = false\noverflow-checks = false\n'
    printf 'incremental = false\n'
    for hot in "${HOT_CRATES[@]}"; do
      grep --quiet "^name = \"$hot\"" "$source/Cargo.lock" && printf '\n[profile.dev.package.%s]\nopt-level = 3\n' "$hot"
    done
  } >>"$source/Cargo.toml"
  # The system's OpenSSL, protoc and RocksDB are used, so that none of the three is compiled.
  (cd "$source" && env -u CARGO_MAKEFLAGS OPENSSL_NO_VENDOR=1 PROTOC=/usr/bin/protoc ROCKSDB_LIB_DIR=/usr/lib \
    CARGO_TARGET_DIR="$agave/target" cargo rustc --quiet --locked --bin "$binary" "$@")
  install "$agave/target/debug/$binary" "$agave/bin/$binary"
}

if ! [[ -x $agave/bin/solana-test-validator && -x $agave/bin/solana && -x $agave/bin/anchor ]]; then
  echo "Building Agave's validator, solana and anchor into $agave. This takes about 25 minutes on two cores, once." >&2
  install_debian_packages >&2
  # Debian's RocksDB lacks this one function, and the ledger never makes the object that it frees.
  build agave-validator $AGAVE_VERSION solana-test-validator --features agave-unstable-api \
    -- -C link-arg=-Wl,--defsym=rocksdb_write_buffer_manager_destroy=0
  build solana-cli $AGAVE_VERSION solana --features agave-unstable-api
  build anchor-cli $ANCHOR_VERSION anchor
  rm -rf "$agave/src" "$agave/target"
fi
echo "$agave/bin"
