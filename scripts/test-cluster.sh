#!/usr/bin/env bash
# Follows docs/deployment.md on Agave's own validator. `make test-cluster` builds the command, the IDL and the SDK first.
set -euo pipefail
cd "$(dirname "$0")/.."
RELEASE=711aa17
root=$PWD work=$PWD/target/cluster
mkdir -p "$work"/{released,today}
ln -sfn "$(toolchain/install-agave.sh)" "$work/bin"

[[ -f $work/ballast-keypair.json ]] || target/debug/ballast keygen --keypair "$work/ballast-keypair.json" >/dev/null
address=$("$work/bin/solana" address --keypair "$work/ballast-keypair.json")

build_release() {
  [[ -x $work/released/ballast && $(cat "$work/released/address") == "$address" ]] && return
  echo "Building the bytecode and the command of $RELEASE. This takes about 12 minutes on two cores, once."
  local source=$work/released/source
  rm -rf "$source" && mkdir "$source"
  git archive $RELEASE | tar --extract --directory "$source"
  "$source/scripts/set-program-address.sh" "$address" >/dev/null
  (cd "$source" && BALLAST_TOOLCHAIN=registry CARGO_TARGET_DIR=$work/released/target \
    cargo build --quiet --workspace --locked --bin ballast)
  cp "$work"/released/target/{deploy/ballast.so,debug/ballast} "$work/released"
  echo "$address" >"$work/released/address"
  rm -rf "$source" "$work/released/target"
}

# In a folder of its own, so the first build also shows that the bytes do not depend on the folder.
build_today() {
  local source=$work/today/source stamp
  stamp="$address $(sha256sum <target/deploy/ballast.so)"
  [[ -f $work/today/stamp && $(cat "$work/today/stamp") == "$stamp" ]] && return
  echo "Building today's bytecode from clean, and again at the test's address. This takes about 5 minutes."
  rm -rf "$source" && mkdir "$source"
  git ls-files -z --cached --others --exclude-standard | tar --create --null --ignore-failed-read --files-from - |
    tar --extract --directory "$source"
  cd "$source"
  toolchain/build.sh target/deploy/ballast.so
  cmp target/deploy/ballast.so "$root/target/deploy/ballast.so"
  scripts/set-program-address.sh "$address" >/dev/null
  toolchain/build.sh target/deploy/ballast.so
  cp target/deploy/ballast.so "$work/today"

  # What another program gets when it depends on the crate. It has nothing to export, so it may not link.
  toolchain/build-sbf.sh programs/ballast target/deploy/library.so --features registry-toolchain,no-entrypoint &>/dev/null || true
  grep -q '^define .*@entrypoint(' target/sbf/ballast.ll
  if [[ ! -s target/sbf/library.ll ]] || grep -q '^define .*@entrypoint(' target/sbf/library.ll; then
    echo "The feature no-entrypoint leaves an entry point in, or does not build" >&2 && exit 1
  fi
  cd "$root"
  echo "$stamp" >"$work/today/stamp"
  rm -rf "$source"
}

build_release
build_today
cargo test --workspace --locked --test cli --no-run

# The validator listens on every interface, so it gets a network that has only loopback.
offline() { unshare --net --map-root-user sh -c 'ip link set lo up && exec "$@"' sh "$@"; }
offline env -u RUSTUP_TOOLCHAIN CARGO_NET_OFFLINE=true CARGO_TARGET_DIR="$root/target/idl-build" \
  "$work/bin/anchor" idl build --program-name ballast --out "$work/ballast.json" -- --lib
diff <(python3 -m json.tool "$work/ballast.json") <(python3 -m json.tool target/idl/ballast.json)
offline cargo test --workspace --locked --offline --test cli cluster:: -- --ignored --nocapture --test-threads 1
