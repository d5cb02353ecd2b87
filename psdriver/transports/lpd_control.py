"""The control file of an LPD job (RFC 1179, section 7)."""

from __future__ import annotations

import re

from psdriver.transports.uri import LpdAddress


def control_file(address: LpdAddress, number: int, host: str, user: str, title: str) -> tuple[str, str, bytes]:
    """The names of the control file and of the data file, and the control file's content."""
    host = re.sub(r"[^A-Za-z0-9.-]", "_", host)[:31] or "localhost"
    # The RFC forbids a digit at the start of a user's name, and removing a job ends the name at a space.
    user = re.sub(r"[^!-~]|^(?=[0-9-])", "_", user)[:31] or "nobody"
    title = re.sub(r"[^ -~]", "_", title) or "untitled"
    suffix = f"A{number % 1000:03}{host[:15]}"
    banner = [f"C{host}", f"L{user}"] if address.banner else []
    lines = [f"H{host}", f"P{user}", f"J{title[:99]}", *banner]
    lines += [f"{address.format}df{suffix}", f"Udf{suffix}", f"N{title[:131]}"]
    return f"cf{suffix}", f"df{suffix}", "".join(f"{line}\n" for line in lines).encode("ascii")
