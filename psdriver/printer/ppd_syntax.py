"""The statements of a PPD file, read leniently: real files break most rules of the format."""

from __future__ import annotations

import codecs
import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from psdriver.errors import UsageError
from psdriver.options import FilePath

MOST_BYTES = 16 * 2**20  # the largest PPDs, in twenty languages, have about 2 MB
_MOST_INCLUDES = 16
NAME = re.compile(r"[!-~]{1,80}")  # names go into the job's comments

# *Keyword Option/Label: value. A label may hold quotes. A quoted value may span lines, but where its closing
# quote is missing it stops before the next statement, so that one slip does not swallow the options after it.
_STATEMENT = re.compile(
    r"""^[ \t]*+\*([^\s:%/][^\s:/]*+)[ \t]*+([^:/\n]*+)/?+([^:\n]*+):[ \t]*+
        (?:"((?:[^"\n]++|\n(?!\*[A-Za-z?][^\s:]*+(?:[^:\n]*+:|$)))*+)|([^\n]*+))""",
    re.MULTILINE | re.VERBOSE,
)


class Statement(NamedTuple):
    keyword: str
    option: str
    value: str
    label: str = ""


def read_statements(path: FilePath) -> list[Statement]:
    """The file's statements in order, with those of the files that it includes."""
    statements = list(_expand(Path(path), []))
    if not any(s.keyword in ("PPD-Adobe", "LanguageLevel", "PageSize", "NickName") for s in statements):
        raise UsageError(f"{os.fspath(path)!r} is not a PPD file; choose the printer's PPD, or a built-in profile")
    return statements


def statements_in(text: str) -> Iterator[Statement]:
    for keyword, option, label, quoted, bare in _STATEMENT.findall(text):
        yield Statement(keyword, option.strip(), quoted or bare.strip(), label)


def decode_hex(text: str) -> str:
    """Text with each run such as <1B0A> replaced by its bytes."""
    return re.sub(r"<((?:[0-9A-Fa-f]{2}\s*)+)>", lambda found: bytes.fromhex(found[1]).decode("latin-1"), text)


def numbers(text: str) -> list[float]:
    return [float(word) for word in re.findall(r"-?(?:\d{1,12}(?:\.\d*)?|\.\d+)", text)]


class Ppd:
    """Statements by keyword. Where one is repeated, the first counts."""

    def __init__(self, statements: list[Statement]) -> None:
        self.statements = statements
        self._by_keyword: dict[str, list[Statement]] = defaultdict(list)
        for statement in statements:
            self._by_keyword[statement.keyword.lower()].append(statement)

    def all(self, *keywords: str) -> list[Statement]:
        return [statement for keyword in keywords for statement in self._by_keyword.get(keyword.lower(), ())]

    def code(self, keyword: str) -> str:
        return next((statement.value for statement in self.all(keyword)), "")

    def text(self, keyword: str) -> str:
        text = decode_hex(self.code(keyword))
        with suppress(UnicodeError):  # an editor may have saved the file as UTF-8, whatever it declares
            text = text.encode("latin-1").decode("utf-8")
        return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())

    def number(self, keyword: str) -> float:
        return next(iter(numbers(self.code(keyword).replace(",", ""))), 0.0)

    def is_true(self, keyword: str) -> bool:
        return self.text(keyword).lower() == "true"

    def table(self, keyword: str) -> dict[str, str]:
        values: dict[str, str] = {}
        for statement in self.all(keyword):
            if NAME.fullmatch(statement.option):
                values.setdefault(statement.option, statement.value)
        return values


def _expand(path: Path, opened: list[Path]) -> Iterator[Statement]:
    opened.append(path)
    for statement in statements_in(read_text(path)):
        if statement.keyword != "Include":
            yield statement
            continue
        # Only a neighbour can be included: a PPD has no business reading other files.
        other = path.parent / Path(statement.value).name
        if len(opened) > _MOST_INCLUDES:
            raise UsageError(f"the PPD {str(opened[0])!r} includes more than {_MOST_INCLUDES} files")
        if other not in opened:
            yield from _expand(other, opened)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if data.startswith(b"\x1f\x8b"):
            inflater = zlib.decompressobj(wbits=31)
            data = inflater.decompress(data, MOST_BYTES + 1)
            if not inflater.eof and len(data) <= MOST_BYTES:
                raise ValueError("the compressed file is cut short")
    except (OSError, ValueError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise UsageError(f"cannot read the PPD {str(path)!r}: {reason}") from None
    if len(data) > MOST_BYTES:
        raise UsageError(f"{str(path)!r} is larger than {MOST_BYTES // 2**20} MB, so it is not a PPD file")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode("latin-1", "replace")
    elif b"\0" in data[:2]:
        data = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace").encode("latin-1", "replace")
    return data.removeprefix(codecs.BOM_UTF8).decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
