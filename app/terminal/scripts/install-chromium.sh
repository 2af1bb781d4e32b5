#!/usr/bin/env bash
# Installs the browser that the terminal's tests drive, unless there already is one.
set -euo pipefail
for browser in "${CHROMIUM:-}" chromium chromium-browser google-chrome; do
  command -v "$browser" >/dev/null && exit 0
done
if ! command -v apt-get >/dev/null; then
  echo "Install Chromium or Chrome, and put it on PATH or name it in CHROMIUM." >&2
  exit 1
fi
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
((EUID == 0)) || apt=(sudo "${apt[@]}")
echo "Installing Debian's chromium package for the browser tests" >&2
"${apt[@]}" update
"${apt[@]}" install -y --no-install-recommends chromium fonts-dejavu-core >/dev/null
