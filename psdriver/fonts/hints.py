"""The stem hints and alignment zones of Type 1 and CFF fonts. Hints that are damaged are left out."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate
from typing import TYPE_CHECKING

from psdriver.fonts.cff import Cff, two_byte_number
from psdriver.fonts.face import Stem

if TYPE_CHECKING:
    from psdriver.fonts.program import Program

_DAMAGE = (LookupError, ValueError, ArithmeticError)
_MOST_CALLS = 200
_HSTEM, _VSTEM, _CALLSUBR, _RETURN, _ESCAPE, _HSBW, _ENDCHAR = 1, 3, 10, 11, 12, 13, 14
_HSTEMHM, _HINTMASK, _CNTRMASK, _VSTEMHM, _SHORT, _CALLGSUBR = 18, 19, 20, 23, 28, 29
_VSTEM3, _HSTEM3, _SEAC, _SBW, _DIV, _CALLOTHERSUBR, _POP = 1201, 1202, 1206, 1207, 1212, 1216, 1217
_UNITLESS = ("BlueScale", "ForceBold")

Private = dict[str, list[float]]


class Hints(ABC):
    """Lengths are in thousandths of an em."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._scale = 1000 / program.units

    @staticmethod
    def of(program: Program) -> Hints | None:
        with suppress(*_DAMAGE):
            if program.format == "Type 1":
                return _Type1Hints(program)
            if program.format == "CFF":
                return _CffHints(program)
        return None

    def stems(self, index: int) -> list[Stem]:
        try:
            found = self._stems(index)
        except _DAMAGE:
            return []
        return [Stem(vertical, min(a, b) * self._scale, max(a, b) * self._scale) for vertical, a, b in found]

    def private(self) -> Private:
        """Entries of the private dictionary, by their names in Type 1."""
        try:
            found = self._private()
        except _DAMAGE:
            return {}
        return {k: v if k in _UNITLESS else [x * self._scale for x in v] for k, v in found.items() if v}

    @abstractmethod
    def _stems(self, index: int) -> list[Stem]: ...

    @abstractmethod
    def _private(self) -> Private: ...


def _operators(
    code: bytes, stack: list[float], subroutine: Callable[[int, int], bytes], type2: bool
) -> Iterator[tuple[int, bytes]]:
    """Run a charstring's numbers and calls, and yield each other operator with the bytes after it."""
    callers: list[tuple[bytes, int]] = []
    at = calls = 0
    while calls < _MOST_CALLS:
        byte = code[at]
        at += 1
        if byte == 255:
            stack.append(int.from_bytes(code[at : at + 4], signed=True) / (65536 if type2 else 1))
            at += 4
        elif byte >= 247:
            stack.append(two_byte_number(byte, code[at]))
            at += 1
        elif byte >= 32:
            stack.append(byte - 139)
        elif byte == _SHORT:
            stack.append(int.from_bytes(code[at : at + 2], signed=True))
            at += 2
        elif byte in (_CALLSUBR, _CALLGSUBR):
            callers.append((code, at))
            code, at, calls = subroutine(byte, int(stack.pop())), 0, calls + 1
        elif byte == _RETURN:
            code, at = callers.pop()
        elif byte == _ENDCHAR:
            return
        elif byte == _ESCAPE:
            at += 1
            yield 1200 + code[at - 1], b""
        else:
            yield byte, code[at : at + 12]


class _Type1Hints(Hints):
    _CHARSTRING, _SUBR, _BLUE_SCALE = 8, 12, 24  # FreeType's PS_Dict_Keys, as are the numbers in _private

    def _stems(self, index: int, follow_accent: bool = True) -> list[Stem]:
        value = self._program.type1_value
        stack: list[float] = []
        stems: list[Stem] = []
        origin = [0.0, 0.0]  # y, x
        for operator, _ in _operators(value(self._CHARSTRING, index), stack, lambda _, n: value(self._SUBR, n), False):
            if operator in (_HSTEM, _VSTEM, _HSTEM3, _VSTEM3):
                vertical = operator in (_VSTEM, _VSTEM3)
                edges = zip(stack[0::2], stack[1::2])
                stems += [Stem(vertical, origin[vertical] + at, origin[vertical] + at + size) for at, size in edges]
            elif operator in (_HSBW, _SBW):
                origin = [stack[1] if operator == _SBW else 0.0, stack[0]]
            elif operator == _DIV:
                stack[-2:] = [stack[-2] / stack[-1]]
                continue
            elif operator == _CALLOTHERSUBR:
                del stack[-2:]  # the arguments stay, as if the `pop`s that follow had fetched them
                continue
            elif operator == _POP:
                continue
            elif operator == _SEAC:
                return self._stems(self._program.by_text(chr(int(stack[3]))), False) if follow_accent else []
            stack.clear()
        return stems

    def _private(self) -> Private:
        def numbers(key: int, count: int) -> list[float]:
            values = (self._program.type1_value(key, index) for index in range(count))
            return [int.from_bytes(value, sys.byteorder, signed=True) for value in values if value]

        keys = {"StdHW": 13, "StdVW": 14, "BlueFuzz": 17, "BlueShift": 25, "ForceBold": 30}
        arrays = {"BlueValues": 16, "OtherBlues": 19, "StemSnapH": 27, "StemSnapV": 29}
        return {
            **{name: numbers(key, 1) for name, key in keys.items()},
            **{name: numbers(key, 14) for name, key in arrays.items()},
            "BlueScale": [value / 65536_000 for value in numbers(self._BLUE_SCALE, 1)],
        }


class _CffHints(Hints):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        bare = program.source if isinstance(program.source, bytes) else b""
        self._cff = Cff(program.table(b"CFF ") if program.is_sfnt else bare)

    def _stems(self, index: int) -> list[Stem]:
        subrs = {_CALLSUBR: self._cff.private(index)[1], _CALLGSUBR: self._cff.global_subrs}
        stack: list[float] = []
        stems: list[Stem] = []
        code = self._cff.charstrings[index]
        for operator, following in _operators(code, stack, lambda kind, n: subrs[kind].subroutine(n), True):
            if operator not in (_HSTEM, _HSTEMHM, _VSTEM, _VSTEMHM, _HINTMASK, _CNTRMASK):
                break
            edges = list(accumulate(stack[len(stack) % 2 :]))  # an odd operand is the glyph's width
            stems += [Stem(operator not in (_HSTEM, _HSTEMHM), *pair) for pair in zip(edges[0::2], edges[1::2])]
            stack.clear()
            if operator in (_HINTMASK, _CNTRMASK):
                order = sorted(range(len(stems)), key=lambda n: not following[n // 8] & 0x80 >> n % 8)
                return [stems[n] for n in order]
        return stems

    def _private(self) -> Private:
        # A CID-keyed font has several dictionaries and a Type 1 font has one, so take that of most glyphs.
        count = self._cff.charstrings.count
        sample = [self._cff.private(index)[0] for index in range(0, count, count // 200 + 1)]
        commonest = Counter(map(id, sample)).most_common(1)[0][0]
        private = next(entries for entries in sample if id(entries) == commonest)
        keys = {"StdHW": 10, "StdVW": 11, "BlueScale": 1209, "BlueShift": 1210, "BlueFuzz": 1211, "ForceBold": 1214}
        deltas = {"BlueValues": 6, "OtherBlues": 7, "StemSnapH": 1212, "StemSnapV": 1213}
        return {
            **{name: private.get(key, [])[:1] for name, key in keys.items()},
            **{name: list(accumulate(private.get(key, []))) for name, key in deltas.items()},
        }
