#!/usr/bin/env bash
# Builds an Anchor program to SBPF v3 bytecode from package registries alone. docs/toolchain.md explains each step.
# Usage: build-sbf.sh PROGRAM_DIR OUT.so [cargo flags]
set -euo pipefail
here=$(realpath "$(dirname "$0")") program=$(realpath "$1") out=$(realpath -m "$2")
shift 2
source "$here/env.sh"
"$here/install.sh"

# Beside the output, so that two checkouts never share a build.
work=${SBF_WORK:-$(dirname "$out")/../sbf}
mkdir -p "$work"
work=$(realpath "$work")
cmp -s "$here/rustc-wrapper" "$cache/rustc-wrapper" || cp "$here/rustc-wrapper" "$cache/rustc-wrapper"
name=$(basename "$out" .so)

# SBF_PROFILING keeps line tables in the object file, and its instructions in the same places as the bytecode's.
linker_flags=()
if [[ -n ${SBF_PROFILING:-} ]]; then
  set -- "$@" --config profile.release.package.ballast.debug=1 --config profile.release.package.ballast-engine.debug=1
  linker_flags=(--btf --sbpf-optimize false --llvm-args=--profile-guided-section-prefix=false)
fi

with_debian_rust env RUSTC_WRAPPER="$cache/rustc-wrapper" RUSTFLAGS='-Zunstable-options -Cpanic=immediate-abort' \
  "$debian/bin/cargo" rustc --manifest-path "$program/Cargo.toml" --lib --release --crate-type staticlib "$@" \
  --config 'profile.release.lto="fat"' --config profile.release.codegen-units=1 --config profile.release.strip=false \
  -Zjson-target-spec -Zbuild-std=std,panic_abort -Zbuild-std-features= --target "$cache/sbf.json" --target-dir "$work/cargo" \
  -- --emit="llvm-ir=$work/$name.rustc.ll"

# This rustc returns an i128 through a pointer, and LLVM 23 expects it in registers.
sed -E 's/@__(multi3|udivti3|umodti3)\b/@sret_\1/g' "$work/$name.rustc.ll" >"$work/$name.ll"
for helper in multi3 udivti3 umodti3; do
  cat >>"$work/$name.ll" <<IR
define i128 @__$helper(i128 %a, i128 %b) {
  %out = alloca i128, align 16
  call void @sret_$helper(ptr sret([16 x i8]) %out, i128 %a, i128 %b)
  %result = load i128, ptr %out, align 16
  ret i128 %result
}
IR
done

# The linker looks for the builtins only in bitcode, so given text it always warns that they are missing.
grep -q '^define .*@memcpy(' "$work/$name.ll" || { echo "The program lacks solana-compiler-builtins" >&2; exit 1; }
"$cache/bin/sbpf-linker" --arch v3 --cpu v2 --cpu-features=+allows-misaligned-mem-access --export entrypoint \
  --llvm-args=--bpf-stack-size=4096 -O3 --deploy false "${linker_flags[@]}" -o "$work/$name.o" "$work/$name.ll" 2>&1 |
  sed '/`solana-compiler-builtins` was not linked/d' >&2
install -D -m 644 -C "$work/$name.so" "$out"
