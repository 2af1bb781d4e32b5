#!/usr/bin/env python3
"""Says where a traced transaction's bytecode instructions went, inlined functions included.

Usage: profile.py OBJECT TRACE_DIR [LEAST]. `make profile` builds the object and records the trace. Functions that
take fewer than LEAST instructions are left out. Syscalls are counted as calls: their own cost is not in the trace.
"""

import collections
import pathlib
import re
import struct
import subprocess
import sys

REGISTERS = struct.Struct("<12Q")
INSTRUCTION = struct.Struct("<BBhI")
CALL, CALL_REGISTER, EXIT = 0x85, 0x8D, 0x95

Step = tuple[int, int, int]


def read_trace(folder: pathlib.Path) -> list[Step]:
    """The longest trace, as (address, opcode, source register) for each instruction that ran."""
    registers = max(folder.glob("*.regs"), key=lambda path: path.stat().st_size)
    counters = [state[11] for state in REGISTERS.iter_unpack(registers.read_bytes())]
    instructions = INSTRUCTION.iter_unpack(registers.with_suffix(".insns").read_bytes())
    return [
        (8 * counter, opcode, pair >> 4) for counter, (opcode, pair, _, _) in zip(counters, instructions, strict=True)
    ]


def inline_stacks(object_file: str, addresses: list[int]) -> dict[int, list[str]]:
    """For each address, the functions that it is inlined into, outermost first."""
    query = "\n".join(hex(address) for address in addresses)
    answer = subprocess.run(
        ["llvm-symbolizer", "--obj", object_file], input=query, text=True, capture_output=True, check=True
    )
    frames = [block.splitlines()[::2][::-1] for block in answer.stdout.strip().split("\n\n")]
    return {address: [short_name(name) for name in names] for address, names in zip(addresses, frames, strict=True)}


def short_name(name: str) -> str:
    if name.startswith(("anon.", "??")):
        return "(function)"
    return re.sub(r"\b(?:[a-z_0-9]+::)+(?=[A-Z])|::<.*", "", name)[:100]


def main() -> None:
    trace = read_trace(pathlib.Path(sys.argv[2]))
    least = int(sys.argv[3]) if len(sys.argv) > 3 else 40
    stacks = inline_stacks(sys.argv[1], sorted({address for address, _, _ in trace}))
    totals: collections.Counter[tuple[str, ...]] = collections.Counter()
    syscalls: collections.Counter[tuple[str, ...]] = collections.Counter()
    callers: list[tuple[str, ...]] = [()]
    for address, opcode, source in trace:
        path = callers[-1] + tuple(name for name in stacks[address] if name != "(function)")
        is_syscall = opcode == CALL and source == 0
        for depth in range(1, len(path) + 1):
            totals[path[:depth]] += 1
            syscalls[path[:depth]] += is_syscall
        if opcode in (CALL, CALL_REGISTER) and not is_syscall:
            callers.append(path)
        elif opcode == EXIT:
            callers.pop()

    print(f"{len(trace)} instructions\n  runs syscalls")
    first_seen = {path: place for place, path in enumerate(totals)}
    for path in sorted(totals, key=lambda path: [first_seen[path[: depth + 1]] for depth in range(len(path))]):
        if totals[path] >= least:
            print(f"{totals[path]:6} {syscalls[path] or '':>3} {' ' * len(path)}{path[-1]}")


if __name__ == "__main__":
    main()
