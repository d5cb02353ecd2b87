"""Typed getters over pikepdf objects. A value of the wrong type counts as missing, as it does in viewers."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from decimal import Decimal
from typing import Any

from pikepdf import DataDecodingError, Object, ObjectType, PasswordError, Pdf, PdfError

from psdriver import limits
from psdriver.geometry import IDENTITY, Box, Matrix

# Comparing the type code is several times faster than pikepdf's isinstance.
_KEYED = (ObjectType.dictionary, ObjectType.stream)
_SCALARS: dict[ObjectType, Callable[[bytes], Any]] = {
    ObjectType.integer: int,
    ObjectType.real: lambda spelled: Decimal(spelled.decode()),
    ObjectType.boolean: b"true".__eq__,
}

# What pikepdf raises for a damaged file. The last four stand for exceptions of C++ that it has no class for.
DAMAGE = (PdfError, DataDecodingError, RuntimeError, ValueError, IndexError, OverflowError)


def open_bytes(data: bytes, password: str = "") -> Pdf:
    def opened(secret: bytes) -> Pdf:
        return Pdf.open(io.BytesIO(data), password=secret, inherit_page_attributes=False)

    if not password.isascii():
        # Before AES-256, a password is in PDF's own encoding, and qpdf tries only the bytes that it is given.
        with suppress(PasswordError, UnicodeError):
            return opened(password.encode("pdfdoc"))
    return opened(password.encode("utf-8", "surrogateescape"))


def repairs(pdf: Pdf) -> list[str]:
    """What qpdf has said of the file since the last call."""
    try:
        return pdf.get_warnings()
    except UnicodeDecodeError:  # an older pikepdf cannot pass on words that quote odd bytes
        return []


def is_dictionary(value: Any) -> bool:
    """True for streams too."""
    return isinstance(value, Object) and value._type_code in _KEYED


def is_stream(value: Any) -> bool:
    return isinstance(value, Object) and value._type_code == ObjectType.stream


def is_array(value: Any) -> bool:
    return isinstance(value, Object) and value._type_code == ObjectType.array


def _plain(value: Any) -> Any:
    """A program that uses us may have told pikepdf to give numbers and truth values as objects."""
    if type(value) is Object and (convert := _SCALARS.get(value._type_code)):
        return convert(value.unparse(resolved=True))
    return value


def get(obj: Any, key: str) -> Any | None:
    """The entry of a dictionary or stream. The key has its slash."""
    if not (isinstance(obj, Object) and obj._type_code in _KEYED):
        return None
    try:
        return _plain(obj.get(key))
    except (TypeError, ValueError):  # pikepdf cannot look up a key that is not UTF-8 in every version
        return next((value for found, value in entries(obj) if found == key), None)


def inherited(node: Any, key: str) -> Any | None:
    """The entry of a page or a form field, or else of its nearest ancestor that has one."""
    for _ in range(limits.NESTING):
        value = get(node, key)
        if value is not None or (node := get(node, "/Parent")) is None:
            return value
    return None


def entries(obj: Any) -> list[tuple[str, Any]]:
    """A dictionary's keys, with their slashes, and values. A dangling reference has the value None."""
    try:
        return [(key, _plain(value)) for key, value in obj.items()] if is_dictionary(obj) else []
    except UnicodeDecodeError:  # an older pikepdf cannot list a key that is not UTF-8, but can spell it
        spelled = (obj.stream_dict if is_stream(obj) else obj).unparse(resolved=True)
        keys = map(Object.parse, dict.fromkeys(re.findall(rb"/(?:[^\0- #()<>\[\]{}/%]|#(?!00)[0-9a-f]{2})+", spelled)))
        return [("/" + name(key), value) for key in keys if (value := obj.get(key)) is not None]


def is_dangling(obj: Any, key: str) -> bool:
    """Whether the entry is there and leads to nothing. `in` and `keys` pass over such an entry."""
    return any(found == key and value is None for found, value in entries(obj))


def items(value: Any) -> list[Any]:
    return list(map(_plain, value)) if is_array(value) else []


def number(value: Any, default: float = 0.0) -> float:
    if type(value) in (int, Decimal, float):
        result = float(value)
        if math.isfinite(result):
            return result
    return default


def integer(value: Any, default: int = 0) -> int:
    return value if type(value) is int else int(number(value, default))


def numbers(value: Any) -> list[float]:
    """An array's elements, with 0 for those that are no numbers."""
    return [number(item) for item in items(value)]


def name(value: Any) -> str:
    """A name without its slash. Bytes that are not UTF-8 become surrogates, which `get` accepts."""
    if not (isinstance(value, Object) and value._type_code == ObjectType.name_):
        return ""
    return bytes(value)[1:].decode("utf-8", "surrogateescape")


def make_name(spelling: str) -> Object:
    """The name object for a name as a content stream gives it: with its slash, and surrogates for odd bytes."""
    body = spelling[1:].encode("utf-8", "surrogateescape").replace(b"\0", b"")
    return Object.parse(b"/" + b"".join(b"#%02x" % byte for byte in body))


def string(value: Any) -> bytes:
    return bytes(value) if isinstance(value, Object) and value._type_code == ObjectType.string else b""


def text(value: Any) -> str:
    """A text string, in any of its encodings."""
    data = string(value)
    if data[:2] in (b"\xfe\xff", b"\xff\xfe"):
        return data.decode("utf-16", "replace")
    return data.decode("utf-8-sig", "replace") if data[:3] == b"\xef\xbb\xbf" else data.decode("pdfdoc", "replace")


def matrix(value: Any) -> Matrix:
    found = numbers(value)
    if len(found) != 6:
        return IDENTITY
    a, b, c, d, e, f = found
    return (a, b, c, d, e, f)


def box(value: Any) -> Box | None:
    found = numbers(value)
    if len(found) < 4:
        return None
    x0, y0, x1, y1 = found[:4]
    return (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))


def identity(obj: Any) -> Hashable:
    """A cache key within one document: an indirect object's number, or a direct object's text."""
    if not isinstance(obj, Object):
        return repr(obj)
    return obj.objgen if obj.is_indirect else obj.unparse()
