"""Which characters need shaping. The others can be set one by one, from left to right."""

from __future__ import annotations

import re
import unicodedata

# From Hebrew to the Indic and Southeast Asian scripts, their later additions, and the presentation forms.
SHAPED = re.compile(
    "[\u0590-\u109f\u1100-\u11ff\u1700-\u1aaf\u1b00-\u1c4f\u1cd0-\u1cff\ua800-\uab2f\uabc0-\uabff\ud7b0-\ud7ff"
    "\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00011fff\U0001e800-\U0001eeff]"
)


def is_invisible(char: str) -> bool:
    """Joiners, marks of direction, soft hyphens and variation selectors."""
    if "\ufe00" <= char <= "\ufe0f" or "\U000e0100" <= char <= "\U000e01ef":
        return True
    return (unicodedata.category(char) == "Cf" and not SHAPED.match(char)) or char in "\u061c\u180e"


def is_attached(char: str) -> bool:
    """Whether it belongs to the character before it."""
    return unicodedata.category(char)[0] == "M" or char in "\u200c\u200d"
