"""The ways in which the fake printer can be told to misbehave."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from psdriver.errors import UsageError

# What the printer calls each, and its PJL status code.
STOPPAGES = {"jam": ("paper jam", 40022), "paper-out": ("out of paper", 41000), "cover-open": ("cover open", 40021)}
ERRORS = {"low-memory": "VMerror", "limitcheck": "limitcheck", "error": "undefined"}
POWER_CYCLE, DROP, SILENCE = "power-cycle", "drop", "silence"
OFF, SLEEP, BUSY, NOISE = "off", "sleep", "busy", "noise"
KINDS = (*STOPPAGES, *ERRORS, POWER_CYCLE, DROP, SILENCE, OFF, SLEEP, BUSY, NOISE)
AT_ONCE = (*STOPPAGES, SILENCE, OFF, BUSY)  # these begin at once and last, unless they have a page
AT_A_SHEET = (*STOPPAGES, POWER_CYCLE, DROP, SILENCE, OFF, BUSY)

_SYNONYMS = {"out-of-paper": "paper-out", "vmerror": "low-memory", "dropped-connection": DROP, "disconnect": DROP}
_SECONDS = {SLEEP: 20.0, NOISE: 0.02}
_USUAL_SECONDS = 2.0


@dataclass(frozen=True)
class Mishap:
    kind: str
    page: int | None  # of all that the printer has printed; None strikes at once, or at the next page
    seconds: float


def parse_fault(text: str) -> Mishap:
    """`text` is KIND[@PAGE][:SECONDS]."""
    found = re.fullmatch(r"([a-z-]+)(?:@([1-9][0-9]{0,8}))?(?::([0-9]{1,9}(?:\.[0-9]+)?|inf))?", text.lower())
    kind = _SYNONYMS.get(found[1], found[1]) if found else ""
    if not found or kind not in KINDS:
        raise UsageError(f"--fault cannot be {text!r}; write KIND[@PAGE][:SECONDS], with one of {', '.join(KINDS)}")
    page = int(found[2]) if found[2] else None
    is_lasting = kind in (SILENCE, OFF) or (kind in AT_ONCE and page is None)
    return Mishap(kind, page, float(found[3] or (math.inf if is_lasting else _SECONDS.get(kind, _USUAL_SECONDS))))
