"""One file that holds several documents: PDFs one after another, or a portfolio."""

from __future__ import annotations

from dataclasses import replace

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.importers import concatenated, gzipped, portfolio
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.importers.joining import Joined
from psdriver.importers.portfolio import Member
from psdriver.importers.recognise import import_document, recognise

_MOST_DEPTH = 4  # of portfolios in portfolios


def import_pdf(data: bytes, context: ImportContext) -> Imported:
    """An ordinary PDF is handed on as it is."""
    warnings: list[str] = []
    if concatenated.ends_in_another_format(data):
        warnings.append("a document in another format follows the PDF, and is left out; print it as a job of its own")
    if parts := _parts(data, context, warnings):
        bundle = _Bundle(context, warnings)
        for part in parts:
            bundle.add(part, 1)
        if not bundle.joined:
            raise DocumentError(f"Nothing in this file can be printed: {warnings[-1]}")
        data = bundle.joined.finish()
    return Imported(data, warnings=warnings)


def _parts(data: bytes, context: ImportContext, warnings: list[str]) -> list[Member]:
    pieces = concatenated.split(data)
    if len(pieces) > 1:
        return [Member(f"document {number} of {len(pieces)}", piece) for number, piece in enumerate(pieces, 1)]
    return portfolio.members(data, context.password, warnings.append)


class _Bundle:
    def __init__(self, context: ImportContext, warnings: list[str]) -> None:
        self.joined = Joined(context.password, context.sheet_pages)
        self._context, self._warnings = context, warnings
        self._documents = self._bytes = 0

    def add(self, member: Member, depth: int) -> None:
        """A member that cannot be printed does not keep the others from it."""
        try:
            self._add(member.name, gzipped.unpacked(member.data), depth)
        except LimitError:
            raise
        except DocumentError as error:
            self._warnings.append(f"{member.name} is left out: {error}")

    def _add(self, name: str, data: bytes, depth: int) -> None:
        def warn(message: str) -> None:
            self._warnings.append(f"{name}: {message}")

        self._documents += 1
        self._bytes += len(data)
        if self._documents > concatenated.MOST_DOCUMENTS or self._bytes > limits.FILE_BYTES or depth > _MOST_DEPTH:
            raise LimitError("This file holds too many documents, or too large ones. Print them in several jobs.")
        kind = recognise(data, name)
        if kind == "pdf":
            parts = _parts(data, self._context, self._warnings)
            for part in parts:
                self.add(part, depth + 1)
            if not parts:
                self.joined.add(data, warn)
            return
        # No PDF may carry PostScript to the printer.
        imported = None if kind in ("postscript", "eps") else import_document(data, kind, self._context_of(name))
        if imported is None or imported.placed:
            raise DocumentError("it holds PostScript; save it from the portfolio and print it alone")
        self.joined.add(imported.pdf, warn)
        for message in imported.warnings:
            warn(message)

    def _context_of(self, name: str) -> ImportContext:
        return replace(self._context, name=name, folder=None, text=replace(self._context.text, title=None))
