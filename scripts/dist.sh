#!/usr/bin/env bash
# Packs a release into dist/. `make dist` builds the bytecode, the IDL, the SDK, the terminal and target/venv first.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ -x ${CARGO_TARGET_DIR:-target}/release/ballast ]] || echo "Building the optimised command. The first time takes about 20 minutes on two cores."
cargo build --release --locked -p ballast-cli
command=${CARGO_TARGET_DIR:-target}/release/ballast
name=ballast-$("$command" --version | awk '{ print $2 }')-$(rustc --print host-tuple)

rm -rf dist
install -D "$command" "dist/$name/bin/ballast"
cp -r target/deploy/ballast.so target/idl/ballast.json migrations/markets.toml LICENSE README.md SECURITY.md deploy docs "dist/$name"
cp -r app/terminal/dist "dist/$name/terminal"
tar -czf "dist/$name.tar.gz" -C dist "$name"
rm -r "dist/$name"
(cd app && npm pack --silent --workspace sdk --pack-destination ../dist >/dev/null)
target/venv/bin/python -m build --wheel --outdir dist python >/dev/null
(cd dist && sha256sum -- * | tee SHA256SUMS)
