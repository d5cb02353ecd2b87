"""Re-encoded fonts: the TE, TZ and Z operators."""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.importers.drawing.typefaces import Typeface, named_typeface, standard_encoding
from psdriver.importers.illustrator.tokens import BadOperands, Literal, Operand, numbers_in
from psdriver.report import Warn


@dataclass(frozen=True)
class Font:
    typeface: Typeface
    encoding: tuple[str, ...]

    def glyphs(self, text: bytes) -> tuple[str, ...]:
        return tuple(name for name in map(self.encoding.__getitem__, text.replace(b"\t", b" ")) if name != ".notdef")


class Fonts:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._platform: tuple[str, ...] | None = None
        self._defined: dict[str, Font] = {}

    def set_platform_encoding(self, operands: list[Operand]) -> None:
        self._platform = _changed(standard_encoding(""), operands)

    def define(self, operands: list[Operand]) -> None:
        """Encoding pairs, new name, old name, and up to three numbers: direction, script, use of TE's encoding."""
        names = [at for at, operand in enumerate(operands) if isinstance(operand, Literal)]
        if len(names) < 2:
            raise BadOperands
        new, old = (str(operands[at]) for at in names[-2:])
        pairs = operands[: names[-2]]
        flags = numbers_in(operands[names[-1] :][:4])
        if flags[1:2] == [1]:
            self._warn(f"The Japanese font {old} is not supported: only its Latin letters print correctly.")
        encoding = standard_encoding(old)
        if pairs:
            encoding = _changed(encoding, pairs[0] if isinstance(pairs[0], list) else pairs)
        elif flags[2:] == [1] and self._platform:
            encoding = self._platform
        self._defined[new] = Font(named_typeface(old), encoding)

    def find(self, name: str) -> Font:
        """Files from other programs use fonts that they never define, with or without Illustrator's "_"."""
        if name not in self._defined:
            plain = name.strip("_|")
            encoding = standard_encoding(plain)
            if self._platform and encoding == standard_encoding(""):
                encoding = self._platform
            self._defined[name] = Font(named_typeface(plain), encoding)
        return self._defined[name]


def _changed(encoding: tuple[str, ...], pairs: list[Operand]) -> tuple[str, ...]:
    names = list(encoding)
    code = 0
    for item in pairs:
        if isinstance(item, float):
            code = int(min(max(item, -1), 256))
        elif isinstance(item, Literal):
            if 0 <= code < 256:
                names[code] = str(item)
            code += 1
    return tuple(names)
