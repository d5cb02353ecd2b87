"""Checksums for picture data at Level 1, whose readers would find their step again after a loss and go on.

Only a checked job pays for them: its sender changes the readers, and procsets/check1.ps compares the sums.
"""

from __future__ import annotations

import re

# In rows.ps, the last byte of each stretch counts. In changed_dots.ps, the place at which each row ends.
_READERS = {
    b"Read pop pop}if add Head": b"Read pop PSDlast}if add Head",
    b"ifelse}loop pop Row}": b"ifelse}loop PSDadd Row}",
}
_STRETCH_HEAD = re.compile(rb"\s*([0-9a-fA-F])\s*([0-9a-fA-F])\s*([0-9a-fA-F])\s*([0-9a-fA-F])")
# By a step's character: the bytes that it skips, and those that it replaces.
_STEPS = {33 + step: (step // 8, step % 8 + 1) for step in range(64)}
_STEPS |= {96 + step: (8 * step, 0) for step in range(1, 17)} | {112 + step: (step, 0) for step in range(1, 8)}
_STEPS |= {120 + step: (0, 16 << step) for step in range(4)}


def tallying(procset: bytes) -> bytes:
    """`procset`, with any reader in it keeping a sum."""
    for plain, summing in _READERS.items():
        procset = re.sub(re.escape(plain).replace(rb"\ ", rb"\s").replace(rb"\}", rb"\s?\}\s?"), summing, procset)
    return procset


def tally(reader: bytes, data: bytes) -> int | None:
    """The sum that the code `reader` comes to. None if it keeps none."""
    if found := re.search(rb"\{read(hex)?string\}Rows ", reader):
        return _of_stretches(b"".join(data.split()) if found[1] else data, in_hex=bool(found[1]))
    if found := re.match(rb"\d+ D([tu]) ", reader):
        return _of_steps(b"".join(data.split()), 2) if found[1] == b"t" else _of_steps(data, 1)
    return None


def _of_stretches(data: bytes, *, in_hex: bool) -> int:
    total = at = 0
    while head := _STRETCH_HEAD.match(data, at):
        count = int(head[3] + head[4], 16) & 127
        at = head.end() + count * (1 + in_hex)
        if count:
            total += 1 + (int(data[at - 2 : at], 16) if in_hex else data[at - 1])
    return total


def _of_steps(data: bytes, characters_a_byte: int) -> int:
    total = at = 0
    while at < len(data):
        skipped, replaced = _STEPS.get(data[at], (0, 0))
        total += skipped + replaced
        at += 1 + replaced * characters_a_byte
    return total
