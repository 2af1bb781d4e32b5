# shellcheck shell=bash
# Where the registry toolchain lives. Sourced by the other scripts in this folder.
cache=${SBF_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ballast-sbf}
debian=$cache/debian/usr
debian_libs=$debian/lib/$(uname -m)-linux-gnu

# Runs a command with Debian's rustc, which unlike rustup's comes with the source of `std`.
with_debian_rust() {
  env -u CARGO_ENCODED_RUSTFLAGS -u RUSTC_WORKSPACE_WRAPPER -u CARGO_TARGET_DIR -u CARGO_MAKEFLAGS \
    LD_LIBRARY_PATH="$debian/lib:$debian_libs" RUSTC="$debian/bin/rustc" RUSTC_BOOTSTRAP=1 \
    RUSTC_BOOTSTRAP_SYNTHETIC_TARGET=1 __CARGO_TESTS_ONLY_SRC_ROOT="$cache/library" "$@"
}
