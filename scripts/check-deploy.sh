#!/usr/bin/env bash
# Checks the alert rules with promtool, and the systemd units with systemd-analyze.
set -euo pipefail
cd "$(dirname "$0")/.."
tools=$PWD/target/deploy-tools
export PATH=$PATH:$tools/usr/bin

# Unpacked and not installed: Debian's package would also start a Prometheus server.
if ! command -v promtool >/dev/null; then
  echo "Fetching promtool from Debian's prometheus package" >&2
  apt=(apt-get -qq -o "Dir::State::Lists=$tools/lists" -o "Dir::Cache=$tools" -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)")
  mkdir -p "$tools/lists/partial"
  "${apt[@]}" update
  (cd "$tools" && "${apt[@]}" download prometheus && dpkg-deb --extract prometheus_*.deb . && rm -r prometheus_*.deb lists)
fi
promtool check rules deploy/prometheus/alerts.yml
(cd deploy/prometheus && promtool test rules alerts.test.yml)

if ! command -v systemd-analyze >/dev/null; then
  echo "This machine has no systemd, so the units' syntax is not checked" >&2
  exit
fi
# It insists that each command exists, and only warns of a key that it does not know.
units=$(mktemp --directory)
trap 'rm -r "$units"' EXIT
for unit in deploy/systemd/*.{service,timer}; do sed "s,/usr/local/bin/ballast,/bin/true," "$unit" >"$units/${unit##*/}"; done
complaints=$(systemd-analyze verify "$units"/* 2>&1 | grep ballast || true)
[[ -z $complaints ]] || { echo "$complaints" >&2 && exit 1; }
