"""IPP messages to and from bytes (RFC 8010), without I/O."""

from __future__ import annotations

import struct
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from enum import IntEnum
from typing import Any, NamedTuple

from psdriver.protocols.text import decode_text

VERSIONS = ((1, 0), (1, 1), (2, 0))
RECEIPT = ("job-id", "job-uri", "job-state", "job-state-reasons", "job-state-message")  # for a job or its document
MOST_HEADER_BYTES = 256 * 1024
_MOST_NESTING = 8


class Group(IntEnum):
    OPERATION = 1
    JOB = 2
    END = 3
    PRINTER = 4
    UNSUPPORTED = 5


class Tag(IntEnum):
    UNSUPPORTED = 0x10
    UNKNOWN = 0x12
    NO_VALUE = 0x13
    INTEGER = 0x21
    BOOLEAN = 0x22
    ENUM = 0x23
    OCTETS = 0x30
    DATE = 0x31
    RESOLUTION = 0x32
    RANGE = 0x33
    COLLECTION = 0x34
    TEXT_WITH_LANGUAGE = 0x35
    NAME_WITH_LANGUAGE = 0x36
    END_COLLECTION = 0x37
    TEXT = 0x41
    NAME = 0x42
    KEYWORD = 0x44
    URI = 0x45
    CHARSET = 0x47
    LANGUAGE = 0x48
    MIME_TYPE = 0x49
    MEMBER = 0x4A


_LAYOUTS: dict[int, str] = {
    Tag.INTEGER: ">i",
    Tag.ENUM: ">i",
    Tag.BOOLEAN: ">?",
    Tag.RESOLUTION: ">iib",
    Tag.RANGE: ">ii",
}
_MOST_STRING_BYTES: dict[int, int] = {
    **dict.fromkeys((Tag.NAME, Tag.KEYWORD, Tag.MIME_TYPE), 255),
    **dict.fromkeys((Tag.CHARSET, Tag.LANGUAGE), 63),
}
_WITHOUT_LANGUAGE: dict[int, int] = {Tag.TEXT_WITH_LANGUAGE: Tag.TEXT, Tag.NAME_WITH_LANGUAGE: Tag.NAME}


class Attribute(NamedTuple):
    """Values are int, bool, str, bytes, tuples of numbers, or Attributes for a collection.

    A date is written from seconds since 1970. The tag is that of the first value. A text with a language is written
    from the pair of language and text, and read as a plain text.
    """

    tag: int
    values: list[Any]


Attributes = dict[str, Attribute]


def attribute(tag: int, *values: Any) -> Attribute:
    return Attribute(tag, list(values))


@dataclass
class Message:
    version: tuple[int, int]
    code: int  # an operation or a status
    request_id: int
    groups: list[tuple[int, Attributes]] = field(default_factory=list)

    def group(self, tag: Group) -> Attributes:
        return next((attributes for found, attributes in self.groups if found == tag), {})


def closest_version(version: tuple[int, int]) -> tuple[int, int]:
    """In which a printer answers (RFC 8011, 4.1.8)."""
    return max((each for each in VERSIONS if each <= version), default=VERSIONS[0])


def chosen(requested: Collection[str], group: str, everything: Attributes) -> Attributes:
    """What requested-attributes asks for, of the attributes that go by the name `group`."""
    if "all" in requested or group in requested:
        return everything
    return {name: value for name, value in everything.items() if name in requested}


class Malformed(Exception):
    """No further bytes can make a message of these."""


class Parser:
    """Takes a message in pieces of any size. The document begins at `rest`."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._at = 8
        self._groups: list[tuple[int, Attributes]] = []
        # The group and the open collections within it, each with the name that the next value belongs to.
        self._open: list[tuple[Attributes, str]] = []
        self.rest = b""

    def receive(self, data: bytes) -> Message | None:
        buffer = self._buffer
        buffer += data
        while self._at < len(buffer):
            if self._at > MOST_HEADER_BYTES:
                raise Malformed(f"The attributes take more than {MOST_HEADER_BYTES // 1024} KB.")
            tag = buffer[self._at]
            if tag >= 0x10:
                if not self._take_value(tag):
                    break
                continue
            if len(self._open) > 1:
                raise Malformed("A collection is not closed.")
            self._at += 1
            if tag == Group.END:
                self.rest = bytes(buffer[self._at :])
                return replace(self.head(), groups=self._groups)
            self._groups.append((tag, {}))
            self._open = [(self._groups[-1][1], "")]
        return None

    def head(self) -> Message:
        """Enough to answer even a malformed request. Its id is 0 unless all of that has come (RFC 8011, 4.1.2)."""
        buffer = self._buffer
        version = (buffer[0], buffer[1]) if len(buffer) >= 2 else (1, 1)
        code, request_id = struct.unpack_from(">Hi", buffer, 2) if len(buffer) >= 8 else (0, 0)
        return Message(version, code, request_id)

    def _take_value(self, tag: int) -> bool:
        buffer, at = self._buffer, self._at
        name_end = at + 3 + int.from_bytes(buffer[at + 1 : at + 3])
        end = name_end + 2 + int.from_bytes(buffer[name_end : name_end + 2])
        if end > len(buffer):
            return False
        self._at = end
        self._add(tag, decode_text(bytes(buffer[at + 3 : name_end])), bytes(buffer[name_end + 2 : end]))
        return True

    def _add(self, tag: int, name: str, data: bytes) -> None:
        if not self._open:
            raise Malformed("An attribute stands before the first group.")
        if tag in (Tag.MEMBER, Tag.END_COLLECTION):
            if len(self._open) == 1:
                raise Malformed("Part of a collection stands outside one.")
            if tag == Tag.END_COLLECTION:
                self._open.pop()
            elif data:  # without a name, one more value of the same member follows (3.1.7)
                self._begin(decode_text(data))
            return
        if name:
            self._begin(name)
        attributes, current = self._open[-1]
        if not current:
            raise Malformed("A value has no name.")
        value = _decode_value(tag, data)
        attributes.setdefault(current, Attribute(_WITHOUT_LANGUAGE.get(tag, tag), [])).values.append(value)
        if tag == Tag.COLLECTION:
            if len(self._open) > _MOST_NESTING:
                raise Malformed("Collections are nested too deeply.")
            self._open.append((value, ""))

    def _begin(self, name: str) -> None:
        """Of an attribute that is given twice the last counts, as RFC 8011 allows (4.1.3)."""
        attributes, _ = self._open[-1]
        attributes.pop(name, None)
        self._open[-1] = (attributes, name)


def _decode_value(tag: int, data: bytes) -> Any:
    if layout := _LAYOUTS.get(tag):
        if len(data) != struct.calcsize(layout):
            raise Malformed("A number has the wrong length.")
        numbers = struct.unpack(layout, data)
        return numbers[0] if len(numbers) == 1 else numbers
    if tag == Tag.COLLECTION:
        return {}
    if tag in _WITHOUT_LANGUAGE:
        start = 4 + int.from_bytes(data[:2])
        if len(data) != start + int.from_bytes(data[start - 2 : start]):
            raise Malformed("A text and its language do not add up to their length.")
        return decode_text(data[start:])
    if tag < 0x20:
        return None
    return decode_text(data) if 0x40 <= tag < 0x60 else data


def encode(message: Message) -> bytes:
    out = bytearray(struct.pack(">BBHi", *message.version, message.code, message.request_id))
    for tag, attributes in message.groups:
        out.append(tag)
        for name, values in attributes.items():
            _encode_attribute(out, name, values)
    out.append(Group.END)
    return bytes(out)


def _encode_attribute(out: bytearray, name: str, attribute: Attribute) -> None:
    for value in attribute.values or [None]:
        _encode_field(out, attribute.tag, name, _encode_value(attribute.tag, value))
        name = ""
        if attribute.tag == Tag.COLLECTION:
            for member, values in (value or {}).items():
                _encode_field(out, Tag.MEMBER, "", member.encode())
                _encode_attribute(out, "", values)
            _encode_field(out, Tag.END_COLLECTION, "", b"")


def _encode_field(out: bytearray, tag: int, name: str, data: bytes) -> None:
    label = name.encode()[:255]
    out += struct.pack(">BH", tag, len(label)) + label + struct.pack(">H", len(data)) + data


def _encode_value(tag: int, value: Any) -> bytes:
    if layout := _LAYOUTS.get(tag):
        return struct.pack(layout, *(value if isinstance(value, tuple) else (value,)))
    if tag == Tag.DATE and not isinstance(value, bytes):
        return struct.pack(">H6Bc2B", *datetime.fromtimestamp(value, UTC).timetuple()[:6], 0, b"+", 0, 0)
    if tag in _WITHOUT_LANGUAGE:
        parts = (_encode_value(Tag.LANGUAGE, value[0]), _encode_value(_WITHOUT_LANGUAGE[tag], value[1]))
        return b"".join(struct.pack(">H", len(part)) + part for part in parts)
    if isinstance(value, str):
        # Clients reject a whole reply over one name that is too long or is cut within a character.
        return value.encode(errors="replace")[: _MOST_STRING_BYTES.get(tag, 1023)].decode(errors="ignore").encode()
    return value if isinstance(value, bytes) else b""
