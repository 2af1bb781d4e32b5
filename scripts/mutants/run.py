"""Mutation-tests a copy of the engine. `scripts/mutants.sh` makes the copy, and runs this in it.

All mutants are compiled into one binary, so each costs only a run of the stories that reach it, up to the first
failure.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tomllib
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from mutations import Mutant, find_mutants, plant

HERE = Path(__file__).parent
TIMEOUT_SECONDS = 10


def changed_lines(commit: str, path: Path) -> set[int]:
    command = ["git", "-C", str(HERE), "diff", "--unified=0", commit, "--", f":/crates/engine/{path}"]
    hunks = re.findall(r"^@@ \S+ \+(\d+)(?:,(\d+))?", subprocess.check_output(command, text=True), re.MULTILINE)
    return {int(start) + offset for start, count in hunks for offset in range(int(count or 1))}


def cargo(*arguments: str) -> list[dict[str, Any]]:
    done = subprocess.run(["cargo", *arguments, "--message-format=json"], capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(done.stderr)
    return [json.loads(line) for line in done.stdout.splitlines()]


def errors_in(messages: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [it["message"] for it in messages if it.get("message", {}).get("level") == "error"]


def plant_those_that_compile(mutants: dict[int, Mutant]) -> dict[int, Mutant]:
    sources = {path: path.read_bytes() for path in Path("src").rglob("*.rs")}
    while True:
        places = {}
        for path, source in sources.items():
            planted, places[str(path)] = plant(
                source, {number: it for number, it in mutants.items() if it.path == path}
            )
            path.write_bytes(planted + ((HERE / "switch.rs").read_bytes() if path.name == "lib.rs" else b""))
        errors = errors_in(cargo("check", "--quiet", "--lib"))
        if not errors:
            return mutants
        spans = [span for error in errors for span in error["spans"]]
        broken = {
            number
            for span in spans
            for number, place in places.get(span["file_name"], {}).items()
            if span["byte_start"] in place
        }
        if not broken:
            sys.exit("".join(error["rendered"] for error in errors))
        mutants = {number: it for number, it in mutants.items() if number not in broken}


def build_tests() -> str:
    messages = cargo("test", "--quiet", "--test=rules", "--no-run")
    if errors := errors_in(messages):
        sys.exit("".join(error["rendered"] for error in errors))
    return next(str(it["executable"]) for it in messages if it.get("executable"))


def run(tests: str, number: int, *arguments: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "MUTANT": str(number)}
    timeout = TIMEOUT_SECONDS if number else None
    return subprocess.run(
        [tests, *arguments], env=environment, capture_output=True, text=True, timeout=timeout, check=False
    )


def stories_by_mutant(tests: str) -> dict[int, list[str]]:
    # With one thread, tests would run on the main one, which has no test's name.
    done = run(tests, 0, "--test-threads=2")
    if done.returncode != 0:
        sys.exit("The stories fail without a mutant.")
    stories = defaultdict(list)
    for number, story in (line.split() for line in done.stderr.splitlines()):
        stories[int(number)].append(story)
    return stories


def outcome(tests: str, number: int, stories: list[str]) -> str:
    try:
        is_caught = stories and run(tests, number, "--test-threads=1", "--exact", *stories).returncode != 0
    except subprocess.TimeoutExpired:
        return "loop for ever"
    return "caught" if is_caught else "survive"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/mutants.sh", description="Mutation-tests the engine.")
    parser.add_argument("--since", metavar="COMMIT", help="only lines that have changed since this commit")
    parser.add_argument("--only", metavar="FILE", type=Path, help="only the mutants that an earlier run printed here")
    options = parser.parse_args()

    found = []
    for path in sorted(Path("src").rglob("*.rs")):
        lines = changed_lines(options.since, path) if options.since else None
        found += [it for it in find_mutants(path) if lines is None or lines.intersection(it.lines)]
    if options.only:
        listed = (Path(os.environ["CALLED_FROM"]) / options.only).read_text().splitlines()
        found = [it for it in found if it.name in listed]
    mutants = plant_those_that_compile(dict(enumerate(found, start=1)))
    tests = build_tests()
    stories = stories_by_mutant(tests)

    groups = tomllib.loads((HERE / "survivors.toml").read_text())["group"]
    reasons = {name: group["reason"] for group in groups for name in group["mutants"]}
    counts = Counter({"do not compile": len(found) - len(mutants)})
    for number, mutant in mutants.items():
        result = outcome(tests, number, stories[number])
        if result == "survive":
            result = f"survive: {reasons.get(mutant.name, 'UNEXPLAINED')}"
            if mutant.name not in reasons:
                print(mutant.name, flush=True)
        counts[result] += 1
    print(f"{len(found):5} mutants", *(f"{count:5} {result}" for result, count in sorted(counts.items())), sep="\n")
    sys.exit(counts["survive: UNEXPLAINED"] > 0)


if __name__ == "__main__":
    main()
