"""Image rows as changes to the row before, the formats that procsets/rows.ps and changed_dots.ps read."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from psdriver.encoders import LINE, folded
from psdriver.page.paint import Pixels

_LONGEST, _FARTHEST_SKIP, _LAST = 127, 255, 128
_HEADER = 4  # characters

# The codes of procsets/changed_dots.ps.
_NEAR_SKIPS, _NEAR_LENGTHS = 8, 8
_FAR_CODE, _FAR_SKIPS = 97, 16
_SKIP_CODE = 112
_LENGTHS = {8: 40, 16: 120, 32: 121, 64: 122, 128: 123}


def changed_rows(rows: Pixels, in_hex: bool) -> tuple[bytes, int]:
    """The data for (rows, bytes), and its count of stretches. Unless it goes `in_hex`, its bytes go as they are."""
    changed = rows != np.concatenate([np.zeros_like(rows[:1]), rows[:-1]])
    row_of, starts, ends = _stretches(changed, _HEADER // 2 if in_hex else _HEADER)
    width, data = rows.shape[1], rows.tobytes()
    bounds = np.searchsorted(row_of, np.arange(len(rows) + 1)).tolist()
    stretches: list[tuple[int, int, bytes]] = []
    for row, (first, last) in enumerate(pairwise(bounds)):
        at, base = 0, row * width
        for start, end in zip(starts[first:last], ends[first:last]):
            while start - at > _FARTHEST_SKIP:
                stretches.append((_FARTHEST_SKIP, 0, b""))
                at += _FARTHEST_SKIP
            while start < end:
                stop = min(end, start + _LONGEST)
                stretches.append((start - at, stop - start, data[base + start : base + stop]))
                at = start = stop
        skip, length, body = stretches.pop() if at else (0, 0, b"")
        stretches.append((skip, length + _LAST, body))
    if in_hex:
        return folded(b"".join([b"%c%c%s" % stretch for stretch in stretches]).hex().encode()), len(stretches)
    lines, room = [], LINE
    for stretch in stretches:
        if room < len(stretch[2]):
            lines.append(b"\n")
            room = LINE
        lines.append(b"%02x%02x%s" % stretch)
        room -= len(lines[-1])
    return b"".join(lines), len(stretches)


def _stretches(changed: np.ndarray, gap: int) -> tuple[np.ndarray, list[int], list[int]]:
    """The row, start and end of each run of changes. Runs at most `gap` apart are cheaper as one."""
    edges = np.diff(np.pad(changed, ((0, 0), (1, 1))).view(np.int8), axis=1)
    row_of, starts = np.nonzero(edges == 1)
    ends = np.nonzero(edges == -1)[1]
    begins = np.ones(len(starts), bool)
    begins[1:] = (row_of[1:] != row_of[:-1]) | (starts[1:] - ends[:-1] > gap)
    return row_of[begins], starts[begins].tolist(), ends[np.roll(begins, -1)].tolist()


def changed_dots(rows: Pixels, binary: bool) -> tuple[bytes, int]:
    """The same for the short stretches of dots, in the format of procsets/changed_dots.ps."""
    changed = rows != np.concatenate([np.zeros_like(rows[:1]), rows[:-1]])
    row_of, starts, ends = _stretches(changed, 8 if binary else 1)
    width, data = rows.shape[1], rows.tobytes()
    bounds = np.searchsorted(row_of, np.arange(len(rows) + 1)).tolist()
    parts: list[bytes] = []
    for row, (first, last) in enumerate(pairwise(bounds)):
        at, base = 0, row * width
        for start, end in zip(starts[first:last], ends[first:last]):
            while start < end:
                length = end - start
                length = length if length <= _NEAR_LENGTHS else max(n for n in _LENGTHS if n <= length)
                far, near = divmod(start - at, _NEAR_SKIPS)
                if length > _NEAR_LENGTHS:
                    parts += [bytes([_SKIP_CODE + near])] * bool(near)
                    code = _LENGTHS[length]
                else:
                    code = 33 + near * _NEAR_LENGTHS + length - 1
                while far:
                    step = min(far, _FAR_SKIPS)
                    parts.append(bytes([_FAR_CODE + step - 1]))
                    far -= step
                body = data[base + start : base + start + length]
                parts.append(bytes([code]) + (body if binary else body.hex().encode()))
                at = start = start + length
        parts.append(b"~")
    return (b"".join(parts) if binary else folded(b"".join(parts))), len(parts)
