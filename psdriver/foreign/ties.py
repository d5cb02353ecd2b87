"""What ties a page to those before it in a document that claims independent pages, as Windows drivers' do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_NAME = rb"[^\s()<>\[\]{}/%]{1,100}+"
_SAVE_OR_RESTORE = re.compile(rb"/(%s) (save) (?:def|put)\b|(?<!\S)(%s) restore\b" % (_NAME, _NAME))
_FONT_BLOCK = re.compile(rb"%%%%Begin(?:Font:|Resource: font) (%s)" % _NAME)
_LITERAL = re.compile(rb"/(%s)" % _NAME)


def untied(preamble: bytes, sections: Sequence[bytes]) -> list[bytes]:
    """The pages and the trailer, without any `save` that one of them makes and another restores."""
    loose = [_unpaired(section) for section in sections]
    saved = {found[1] for matches in loose for found in matches if found[1]}
    restored = {found[3] for matches in loose for found in matches if found[3]}
    # A save that the setup makes is there for every page, in any order.
    names = (saved & restored) - {found[1] for found in _SAVE_OR_RESTORE.finditer(preamble)}
    result = []
    for section, matches in zip(sections, loose):
        code = bytearray(section)
        for found in matches:
            if found[1] in names:
                code[found.start(2) : found.end(2)] = b"null"
            elif found[3] in names:
                code[found.start() : found.end()] = b" " * len(found[0])
        result.append(bytes(code))
    return result


def borrowed_font(preamble: bytes, pages: Sequence[bytes], printed: Iterable[int]) -> tuple[str, int, int] | None:
    """The first font that is used before it has been sent: its name, the page that uses it and the one that has it."""
    carried = [set(_FONT_BLOCK.findall(page)) for page in pages]
    sent = set(_FONT_BLOCK.findall(preamble))
    homes = {name: index for index, names in reversed(list(enumerate(carried))) for name in names}
    for index in dict.fromkeys(printed) if homes else ():
        sent |= carried[index]
        for name in sorted((homes.keys() & _LITERAL.findall(pages[index])) - sent):
            if homes[name] < index:
                return name.decode("latin-1"), index, homes[name]
    return None


def _unpaired(code: bytes) -> list[re.Match[bytes]]:
    open_saves: dict[bytes, re.Match[bytes]] = {}
    restores = []
    for found in _SAVE_OR_RESTORE.finditer(code) if b" save " in code or b" restore" in code else ():
        if found[1]:
            open_saves[found[1]] = found
        elif not open_saves.pop(found[3], None):
            restores.append(found)
    return [*restores, *open_saves.values()]
