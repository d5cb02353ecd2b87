"""Read the structure of PostScript that others wrote, by the Document Structuring Conventions."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import Box, is_empty

DOS_EPS = b"\xc5\xd0\xd3\xc6"
DOS_HEADER = struct.Struct("<4s6IH")  # then where and how long: PostScript, metafile, TIFF; a checksum

_BEFORE = re.compile(rb"(?:\xef\xbb\xbf|[\0\x04\s]+|\x01M|\x1b%-12345X|@PJL[^\r\n]*)*+")
_AFTER = re.compile(rb"(?:[\0\x04\x1a\s]+|\x1b%-12345X|\x1bE|@PJL[^\r\n]*)*+\Z")
_END_OF_JOB = re.compile(rb"[\x04\x1a]|\x1b%-12345X|\x1bE|(?<=[\r\n])\0")
# Inside one job, these would end it: a file of several jobs has them, and so does an included Windows file.
_BETWEEN_JOBS = re.compile(rb"(?:\x04|\x1b%-12345X)(?:[\x04\s]|\x1b%-12345X|@PJL[^\r\n]{0,200}+){0,200}+(?=%!|%%End)")
_QUOTED = re.compile(rb"\x01([ACDEQST\[\\])")
_COMMENT = re.compile(rb"%%(?<![^\r\n]%%)(\+|\??[A-Za-z]+):?([^\r\n]*)(?:\r\n?|\n|\Z)")
_CODE_LINE = re.compile(rb"(?<![^\r\n])[ \t]*[^%\s]")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
DEVICE_REQUEST = re.compile(rb"<<[^<>{}]{0,400}+(?:<<[^<>{}]{0,400}+>>[^<>{}]{0,400}+){0,4}+>>\s{0,80}+setpagedevice\b")
_LARGEST_COORDINATE = 1e6
_MOST_COMMENTS = 2_000_000
_HEADER_ENDS = ("Begin", "EndComments", "EndProlog", "Include")


@dataclass(frozen=True, slots=True)
class Comment:
    keyword: str  # without "%%" and ":"
    value: str  # its continuation lines follow, each after a newline
    start: int
    end: int  # of its last line, line end included
    depth: int  # 0 in the document itself, more inside the documents that it includes


def program(data: bytes) -> bytes:
    """The PostScript alone: without a DOS header and its preview, a byte-order mark, PJL or ^D."""
    if data.startswith(DOS_EPS):
        start, length = dos_sections(data)[0]
        # Converting line ends leaves the length stale, and reaching into the preview.
        if previews := list(re.finditer(rb"%%EOF\s*(?=II\*\0|MM\0\*|\xd7\xcd\xc6\x9a)", data[start:])):
            length = length if data[start : start + length].rstrip().endswith(b"%%EOF") else previews[-1].end()
        if start + length > len(data):
            raise DocumentError(
                f"This EPS file is cut short at byte {len(data)}: its PostScript should run to byte "
                f"{start + length}. Get a complete copy."
            )
        data = data[start : start + length]
    before = _BEFORE.match(data)
    start = before.end() if before else 0
    ends = (found.start() for found in _END_OF_JOB.finditer(data, max(start, len(data) - 2048)))
    code = data[start : next((end for end in ends if _AFTER.match(data, end)), None)]
    if b"\x04" in code or b"\x1b%-" in code:
        code = _BETWEEN_JOBS.sub(lambda found: found[0] if _is_in_data(found) else b"\n", code)
    if b"\x01M" in data[:start]:  # saved as it goes over a cable, in the tagged binary protocol
        code = _QUOTED.sub(lambda found: bytes([found[1][0] ^ 0x40]), code)
    return code


def job_control_lines(data: bytes) -> list[str]:
    """The PJL before the document, and between the jobs of a file that holds several."""
    before = _BEFORE.match(data)
    if not before or b"\x1b%-12345X" not in data:
        return re.findall(r"@PJL[^\r\n]*", before[0].decode("latin-1")) if before else []
    between = [found[0] for found in _BETWEEN_JOBS.finditer(data, before.end()) if not _is_in_data(found)]
    lines = (line for text in (before[0], *between) for line in re.findall(rb"@PJL[^\r\n]*", text))
    return [line.decode("latin-1").rstrip() for line in lines]


def _is_in_data(found: re.Match[bytes]) -> bool:
    before = found.string[max(found.start() - 64, 0) : found.start()]
    return bool(re.search(rb"[^\t\r\n -~]", before)) or not found.string.startswith(
        (b"%!PS", b"%!\n", b"%!\r", b"%%EndDocument"), found.end()
    )


def dos_sections(data: bytes) -> list[tuple[int, int]]:
    """The start and length of a DOS EPS file's PostScript, metafile and TIFF."""
    if len(data) < DOS_HEADER.size:
        raise DocumentError(f"This EPS file is cut short at byte {len(data)}, in its header. Get a complete copy.")
    numbers = DOS_HEADER.unpack_from(data)[1:7]
    return list(zip(numbers[0::2], numbers[1::2]))


def numbers(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]


def box_of(text: str) -> Box | None:
    values = numbers(text)
    if len(values) != 4 or max(map(abs, values)) > _LARGEST_COORDINATE:
        return None
    box = (values[0], values[1], values[2], values[3])
    return None if is_empty(box) else box


class Document:
    """A program and its structuring comments. Nothing is executed."""

    def __init__(self, code: bytes) -> None:
        self.code = code
        self.data_spans: list[tuple[int, int]] = []  # what lies between %%BeginData or %%BeginBinary and its end
        self.unopened = 0  # %%EndDocument comments that end nothing
        self.unclosed = 0  # %%BeginDocument comments that nothing ends
        self.comments = list(self._scan())
        self.own = [comment for comment in self.comments if not comment.depth]

    @cached_property
    def header(self) -> list[Comment]:
        """The opening comments."""
        first_code = _CODE_LINE.search(self.code)
        end = first_code.start() if first_code else len(self.code)
        found = []
        for comment in self.own:
            if comment.start >= end or comment.keyword == "Page" or comment.keyword.startswith(_HEADER_ENDS):
                break
            found.append(comment)
        return found

    def value(self, keyword: str) -> str:
        """A header comment's value, from the trailer where the header says (atend); "" if there is none."""
        stated = next((comment.value for comment in self.header if comment.keyword == keyword), "")
        if not stated.lower().startswith("(atend)"):
            return stated
        later = self.values(keyword)
        return later[-1] if later else ""

    def values(self, keyword: str) -> list[str]:
        """The value of each such comment of the document itself."""
        stated = (comment.value for comment in self.own if comment.keyword == keyword)
        return [value for value in stated if not value.lower().startswith("(atend)")]

    @cached_property
    def box(self) -> Box | None:
        """The bounding box, the exact one if it agrees with the rounded one."""
        stated = (box_of(value) for value in [self.value("BoundingBox"), *self.values("BoundingBox")])
        rounded, exact = next(filter(None, stated), None), box_of(self.value("HiResBoundingBox"))
        if exact and (not rounded or all(abs(a - b) <= 2 for a, b in zip(exact, rounded))):
            return exact
        return rounded

    @cached_property
    def pages(self) -> list[Comment]:
        found = [comment for comment in self.own if comment.keyword == "Page"]
        if len(found) > limits.PAGES:
            raise LimitError(f"This PostScript file has more than {limits.PAGES} pages. Print it in parts.")
        return found

    @property
    def has_many_pages(self) -> bool:
        """A figure may hold the %%Page comments of what it includes, so the header has to agree."""
        return len(self.pages) > 1 and sum(numbers(self.value("Pages"))[:1]) > 1

    def replaced(self, pattern: re.Pattern[bytes], new: bytes) -> bytes:
        """The program with `pattern` replaced, except in its data sections."""
        pieces, at = [], 0
        for start, end in self.data_spans:
            pieces += [pattern.sub(new, self.code[at:start]), self.code[start:end]]
            at = end
        return b"".join([*pieces, pattern.sub(new, self.code[at:])])

    def _scan(self) -> Iterator[Comment]:
        at = depth = 0
        unended: set[str] = set()
        for _ in range(_MOST_COMMENTS):
            found = _COMMENT.search(self.code, at)
            if not found:
                self.unclosed = depth
                return
            keyword, lines, at = found[1].decode(), [found[2]], found.end()
            while self.code.startswith(b"%%+", at) and (more := _COMMENT.match(self.code, at)):
                lines.append(more[2])
                at = more.end()
            value = "\n".join(line.strip().decode("latin-1") for line in lines).strip()
            if keyword == "EndDocument":
                self.unopened += not depth
                depth = max(depth - 1, 0)
            yield Comment(keyword, value, found.start(), at, depth)
            if keyword == "BeginDocument":
                depth += 1
            elif keyword in ("BeginData", "BeginBinary") and keyword not in unended:
                end = self._end_of_data(b"%%End" + found[1][5:], value, at)
                if end < 0:
                    unended.add(keyword)
                else:
                    self.data_spans.append((at, end))
                    at = end
        raise LimitError(f"This PostScript file has more than {_MOST_COMMENTS} comments. Print it in parts.")

    def _end_of_data(self, mark: bytes, value: str, start: int) -> int:
        """Counts are often wrong, and data may hold the mark: a count is believed when the mark is near it."""
        count = re.match(r"\d{1,10}", value)
        if count and "Lines" not in value:
            expected = start + int(count[0])
            near = self.code.find(mark, max(start, expected - 2), expected + 64)
            if near >= 0:
                return near
        return self.code.find(mark, start)


def is_figure(data: bytes) -> bool:
    """Whether this is EPS. Some documents only call themselves so, and some figures, as MetaPost's, do not."""
    document = Document(program(data))
    if re.match(rb"%![^\r\n]{0,250}EPSF", document.code):
        return not document.has_many_pages
    if document.box is None or len(document.pages) > 1:
        return False
    if b"showpage" not in document.code:
        return True
    return document.value("Creator").startswith("MetaPost")
