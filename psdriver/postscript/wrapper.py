"""The document structure (DSC 3.0) around a job's pages."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from psdriver.layout.sheet import Imposition
from psdriver.options import JobOptions
from psdriver.postscript.features import Features, number, text_string
from psdriver.printer.envelopes import FRAME
from psdriver.printer.model import Printer

_NEEDED, _SUPPLIED = "%%DocumentNeededResources:", "%%DocumentSuppliedResources:"


class Wrapper:
    """For the sheets from `first` on. If pages are not `independent`, each relies on those before it."""

    def __init__(
        self,
        printer: Printer,
        options: JobOptions,
        imposition: Imposition,
        *,
        title: str,
        first: int = 0,
        independent: bool = True,
    ) -> None:
        self._printer = printer
        self._options = options
        self._imposition = imposition
        self._title = title
        self._first = first
        self._independent = independent
        self._features = Features(printer, options, title)
        self._page_setup = self._features.page_setup()
        self._media = {sheet.media.name: sheet.media for sheet in imposition.sheets[first:]}
        self._deferred: set[str] = set()

    def head(self, prolog: bytes, setup: bytes, needed: Sequence[str] | None, supplied: Sequence[str] | None) -> bytes:
        """Resources are named as "font Times-Roman"; None leaves the list to the tail."""
        imposition = self._imposition
        lines = ["%!PS-Adobe-3.0", "%%Creator: psdriver"]
        if self._title:
            lines.append(f"%%Title: {text_string(self._title)}")
        if self._options.user:
            lines.append(f"%%For: {text_string(self._options.user)}")
        sizes = [FRAME if media.origin else media.size for media in self._media.values()]
        width, height = (math.ceil(max((size[axis] for size in sizes), default=0)) for axis in (0, 1))
        lines += [
            f"%%LanguageLevel: {self._printer.level}",
            f"%%DocumentData: {'Binary' if self._options.binary else 'Clean7Bit'}",
            f"%%Pages: {len(imposition.sheets) - self._first}",
            f"%%PageOrder: {'Ascend' if self._independent else 'Special'}",
            f"%%BoundingBox: 0 0 {width} {height}",
        ]
        papers = [f"{name} {number(m.size[0])} {number(m.size[1])} 0 () ()" for name, m in self._media.items()]
        lines += _listing("%%DocumentMedia:", papers)
        for comment, resources in ((_NEEDED, needed), (_SUPPLIED, supplied)):
            if resources is None:
                self._deferred.add(comment)
            lines += _listing(comment, ["(atend)"] if resources is None else resources)
        lines += ["%%EndComments", "%%BeginProlog", self._features.prolog()]
        media = next(iter(self._media.values()), None)
        features = self._features.setup(media, imposition.device_copies, imposition.device_collate)
        return b"".join(
            (
                "\n".join(lines).encode("ascii"),
                _whole_lines(prolog),
                f"%%EndProlog\n%%BeginSetup\n{features}".encode("ascii"),
                _whole_lines(setup),
                b"%%EndSetup\n",
            )
        )

    def page_start(self, index: int) -> bytes:
        """`index` counts the imposition's sheets from 0, whatever the first one sent."""
        media = self._imposition.sheets[index].media
        comments = f"%%Page: {index + 1} {index + 1 - self._first}\n"
        if len(self._media) > 1:
            comments += f"%%PageMedia: {media.name}\n"
        code = self._features.page_setup(media) if self._sets_paper(index) else self._page_setup
        code += self._features.turn(media)
        return (f"{comments}%%BeginPageSetup\n{code}%%EndPageSetup\n" if code else comments).encode("ascii")

    def tail(self, needed: Sequence[str] | None, supplied: Sequence[str] | None) -> bytes:
        lines = ["%%Trailer"]
        for comment, resources in ((_NEEDED, needed), (_SUPPLIED, supplied)):
            if comment in self._deferred:
                lines += _listing(comment, resources or ()) or [comment]
        return "\n".join([*lines, "%%EOF\n"]).encode("ascii")

    def _sets_paper(self, index: int) -> bool:
        # Choosing paper ejects the sheet, so a back never does.
        if len(self._media) == 1 or (self._imposition.duplex and index % 2):
            return False
        sheets = self._imposition.sheets
        return self._independent or (index > self._first and sheets[index].media.name != sheets[index - 1].media.name)


def _listing(comment: str, entries: Sequence[str]) -> list[str]:
    safe = (re.sub(r"[^\x20-\x7e]", "_", entry)[:220] for entry in entries)
    return [f"{'%%+' if at else comment} {entry}" for at, entry in enumerate(safe)]


def _whole_lines(code: bytes) -> bytes:
    return code if not code or code.endswith(b"\n") else code + b"\n"
