"""An LPD job's control file."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from spool.jobs import decode_text

# Each of these lines prints a file. The letter names a format, but clients choose it at random, so content decides.
_PRINT_LINES = "cdfglnoprtv"


@dataclass(frozen=True)
class PrintedFile:
    name: str
    title: str
    copies: int


@dataclass(frozen=True)
class Control:
    user: str
    files: tuple[PrintedFile, ...]


def parse_control(data: bytes) -> Control:
    lines = [(line[0], line[1:].strip()) for line in map(decode_text, re.split(rb"[\r\n\0]", data)) if line]
    values = dict(lines)
    copies = Counter(value for letter, value in lines if letter in _PRINT_LINES)
    # BSD names a file's source after its print lines and LPRng before them, but both keep the files' order.
    sources = [value for letter, value in lines if letter == "N"]
    job_name = values.get("J") or values.get("T", "")
    if len(sources) != len(copies):
        titles = [job_name or values.get("N", "")] * len(copies)
    elif len(copies) == 1:
        titles = [job_name or sources[0]]
    else:
        titles = [source or job_name for source in sources]
    files = (PrintedFile(name, title, count) for (name, count), title in zip(copies.items(), titles))
    return Control(values.get("P", ""), tuple(files))
