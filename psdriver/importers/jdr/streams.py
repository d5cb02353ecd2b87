"""The two spellings of one grammar: JDR's big-endian values and AJR's words."""

from __future__ import annotations

import math
import re
import struct
from abc import ABC, abstractmethod

from psdriver.errors import DocumentError

VERSIONS = ("1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6", "1.7", "1.8", "1.9", "2.0", "2.1", "2.2")

_POINT = 72 / 72.27
_DIDOT = _POINT * 1238 / 1157
_UNITS = (_POINT, 72.0, 72 / 2.54, 1.0, 72 / 25.4, 12 * _POINT, _DIDOT, 12 * _DIDOT)  # pt in cm bp mm pc dd cc
_LARGEST = 1e12
_WORD = re.compile(r"[ \t\r\n\f]*+([^ \t\r\n\f]+)")


class Malformed(DocumentError):
    def __init__(self, message: str, reached: float) -> None:
        super().__init__(message)
        self.reached = reached  # how much of the file was understood, from 0 to 1


class Stream(ABC):
    """Lengths come out in PostScript points and angles in radians, whatever the version."""

    name: str
    size: int

    def __init__(self) -> None:
        self.at = 0
        self.version = 0  # 19 for 1.9
        self.scale = 1.0  # of the storage unit
        self.inside = "its header"

    @abstractmethod
    def integer(self) -> int: ...

    @abstractmethod
    def byte(self) -> int: ...

    @abstractmethod
    def char(self) -> str: ...

    @abstractmethod
    def string(self) -> str: ...

    @abstractmethod
    def paper(self) -> int | str: ...

    @abstractmethod
    def finish(self) -> None:
        """Checks that nothing follows the drawing."""

    @abstractmethod
    def _real(self, *, double: bool) -> float: ...

    @abstractmethod
    def _version(self) -> str: ...

    @abstractmethod
    def _place(self) -> str: ...

    def start(self) -> None:
        version = self._version()
        if version not in VERSIONS:
            raise DocumentError(
                f"This {self.name} file has version {version[:10]!a}, and psdriver reads {VERSIONS[0]} to "
                f"{VERSIONS[-1]}. Save it from FlowframTk in one of those."
            )
        self.version = 10 + VERSIONS.index(version)

    def real(self, *, double: bool = True) -> float:
        value = self._real(double=double)
        if not abs(value) < _LARGEST:
            raise self.damaged(f"the number {value:g} is out of range")
        return value

    def single(self) -> float:
        return self.real(double=False)

    def flag(self) -> bool:
        return bool(self.choice(2, "flag"))

    def choice(self, count: int, what: str) -> int:
        return self.checked(self.byte(), count, what)

    def count(self) -> int:
        return self.checked(self.integer(), 2**31, "count")

    def checked(self, value: int, count: int, what: str) -> int:
        if not 0 <= value < count:
            raise self.damaged(f"{value} is not a valid {what}")
        return value

    def letter(self, letters: str, what: str) -> str:
        letter = self.char()
        if letter not in letters:
            raise self.damaged(f"{letter!a} is not a valid {what}")
        return letter

    def unit(self) -> float:
        return _UNITS[self.choice(len(_UNITS), "unit")]

    def coordinates(self, count: int) -> list[float]:
        return [self.real() * self.scale for _ in range(count)]

    def length(self) -> float:
        if self.version < 18:
            return self.single()
        return self.real() * _UNITS[self.checked(self.integer(), len(_UNITS), "unit")]

    def angle(self, *, double: bool = True) -> float:
        if self.version < 18:
            return self.real(double=double)
        value = self.real()
        return math.radians(value) if self.choice(2, "unit of angle") else value

    def damaged(self, what: str) -> Malformed:
        return Malformed(
            f"This {self.name} file is damaged at {self._place()}, in {self.inside}: {what}. "
            "Save it again from FlowframTk.",
            self.at / self.size,
        )

    def _cut_short(self) -> Malformed:
        reached, self.at = self.at / self.size, self.size
        return Malformed(
            f"This {self.name} file is cut short at {self._place()}, in {self.inside}. Get a complete copy.", reached
        )


class BinaryStream(Stream):
    name = "JDR"

    def __init__(self, data: bytes) -> None:
        super().__init__()
        self._data, self.size = data, len(data)

    def integer(self) -> int:
        return int.from_bytes(self._take(4), signed=True)

    def byte(self) -> int:
        return int.from_bytes(self._take(1), signed=True)

    def char(self) -> str:
        return chr(int.from_bytes(self._take(2)))

    def string(self) -> str:
        return self._take(2 * self.count()).decode("utf-16-be", "replace")

    def paper(self) -> int:
        return self.byte()

    def finish(self) -> None:
        if self._data[self.at :].strip(b"\0\x1a\r\n"):
            raise self.damaged("more data follows the last object")

    def _real(self, *, double: bool) -> float:
        return float(struct.unpack(">d" if double else ">f", self._take(8 if double else 4))[0])

    def _version(self) -> str:
        self._take(6)
        return self.string()

    def _place(self) -> str:
        return f"byte {self.at}"

    def _take(self, count: int) -> bytes:
        if self.at + count > self.size:
            raise self._cut_short()
        self.at += count
        return self._data[self.at - count : self.at]


class TextStream(Stream):
    name = "AJR"

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text, self.size = text, max(len(text), 1)

    def integer(self) -> int:
        word = self._word()
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise self._unexpected(word, "a whole number")
        return int(word)

    def byte(self) -> int:
        value = self.integer()
        if not -128 <= value < 128:
            raise self.damaged(f"{value} is too large")
        return value

    def char(self) -> str:
        word = self._word()
        if len(word) > 1:
            raise self._unexpected(word, "a single letter")
        return word

    def string(self) -> str:
        units = self.count()
        if not units:
            return ""
        start = self.at + 1
        encoded = self._text[start : start + units].encode("utf-16-be", "replace")
        if len(encoded) < 2 * units:
            raise self._cut_short()
        text = encoded[: 2 * units].decode("utf-16-be", "replace")
        self.at = start + len(text)
        if self._text[self.at : self.at + 1].strip():
            raise self.damaged(f"a text is not {units} characters long, as the number before it says")
        return text

    def paper(self) -> int | str:
        word = self._word()
        if self.at == self.size:
            raise self._cut_short()
        return int(word) if re.fullmatch(r"[0-9]{1,3}", word) else word.lower()

    def finish(self) -> None:
        if self._text[self.at :].strip("\0\x1a \t\r\n\f"):
            self._word()
            raise self.damaged("more text follows the last object")

    def _real(self, *, double: bool) -> float:
        word = self._word()
        try:
            return float(word)
        except ValueError:
            raise self._unexpected(word, "a number") from None

    def _version(self) -> str:
        self._word()
        version = self._word()
        if self.at == self.size:
            raise self._cut_short()
        if version == "2.2":
            self._word()  # the name of the encoding
        return version

    def _place(self) -> str:
        return f"line {len(self._text[: self.at].rstrip().splitlines()) or 1}"

    def _word(self) -> str:
        match = _WORD.match(self._text, self.at)
        if not match:
            raise self._cut_short()
        self.at = match.end()
        return match[1]

    def _unexpected(self, word: str, wanted: str) -> Malformed:
        return self._cut_short() if self.at == self.size else self.damaged(f"{word[:30]!a} is not {wanted}")
