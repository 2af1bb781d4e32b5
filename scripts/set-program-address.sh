#!/usr/bin/env bash
# Gives the program another address in this checkout, as `anchor keys sync` does, and in the TypeScript SDK too.
# The program refuses to run at any address but the one that it was built with, so build it again afterwards.
# Usage: set-program-address.sh ADDRESS
set -euo pipefail
if [[ $# -ne 1 || ! $1 =~ ^[1-9A-HJ-NP-Za-km-z]{32,44}$ ]]; then
  echo "Usage: $0 ADDRESS, in base58. For a keypair file, pass \"\$(solana address --keypair FILE)\"." >&2
  exit 2
fi
cd "$(dirname "$0")/.."

program=programs/ballast/src/lib.rs
old=$(perl -ne 'print $1 if /^declare_id!\("(\w+)"\)/' "$program")
[[ -n $old ]] || { echo "$program has no declare_id!" >&2 && exit 1; }
grep -rlF "$old" "$program" Anchor.toml app/sdk/src/generated | xargs perl -pi -e "s/$old/$1/g"
echo "The program's address is now $1. Run \`make build\`."
