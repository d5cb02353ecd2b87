"""An LPD job's control file (RFC 1179, section 7)."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from psdriver.protocols.text import decode_text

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


def control_file(
    number: int, host: str, user: str, title: str, *, letter: str, has_banner: bool
) -> tuple[str, str, bytes]:
    """The names of the control file and of the data file, and the control file's content."""
    host = re.sub(r"[^A-Za-z0-9.-]", "_", host)[:31] or "localhost"
    # The RFC forbids a digit at the start of a user's name, and removing a job ends the name at a space.
    user = re.sub(r"[^!-~]|^(?=[0-9-])", "_", user)[:31] or "nobody"
    title = re.sub(r"[^ -~]", "_", title) or "untitled"
    suffix = f"A{number % 1000:03}{host[:15]}"
    banner = [f"C{host}", f"L{user}"] if has_banner else []
    lines = [f"H{host}", f"P{user}", f"J{title[:99]}", *banner]
    lines += [f"{letter}df{suffix}", f"Udf{suffix}", f"N{title[:131]}"]
    return f"cf{suffix}", f"df{suffix}", "".join(f"{line}\n" for line in lines).encode("ascii")
