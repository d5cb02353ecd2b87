"""Unicode's bidirectional algorithm, through python-bidi."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

# python-bidi gives only the reordered text. So each character takes its index along, spelled in tag characters, which
# the algorithm passes over. They come out backwards where their character runs from right to left.
_TAGS = 0xE0000
_TO_TAGS = {ord(char): _TAGS + ord(char) for char in "<>0123456789"}
_FROM_TAGS = {tag: code for code, tag in _TO_TAGS.items()}
_TAG, _NOT_TAG = re.compile("[\U000e0000-\U000e007f]"), re.compile("[^\U000e0000-\U000e007f]+")
_INDEX = re.compile(r"<(\d+)>|>(\d+)<")


class Order(NamedTuple):
    places: Sequence[int]  # of each character, counted from the left
    backwards: Sequence[bool]  # whether each runs from right to left
    right_to_left: bool  # the paragraph, which goes by its first letter


def visual_order(paragraph: str) -> Order:
    """Lines that are broken from the paragraph keep this order among their own characters."""
    count = len(paragraph)
    if not any(unicodedata.bidirectional(char) in ("R", "AL", "AN", "RLE", "RLO", "RLI") for char in set(paragraph)):
        return Order(range(count), [False] * count, False)
    from bidi import get_base_level, get_display

    right_to_left = bool(get_base_level(paragraph))
    # A mark of the paragraph's direction keeps the columns of a table in order, and the last index with its character.
    mark = "\u200f" if right_to_left else "\u200e"
    plain = _TAG.sub("\u2060", paragraph).replace("\t", mark)
    tagged = "".join(char + f"<{at}>".translate(_TO_TAGS) for at, char in enumerate(plain)) + mark
    shown = str(get_display(tagged, base_dir="R" if right_to_left else "L"))
    places, backwards = [0] * count, [False] * count
    for place, (forward, backward) in enumerate(_INDEX.findall(_NOT_TAG.sub("", shown).translate(_FROM_TAGS))):
        at = int(forward or backward[::-1])
        places[at], backwards[at] = place, bool(backward)
    return Order(places, backwards, right_to_left)


def mirrored(char: str) -> str:
    """An opening bracket faces the other way in text that runs from right to left."""
    if not unicodedata.mirrored(char):
        return char
    from bidi.mirror import MIRRORED

    return str(MIRRORED.get(char, char))
