"""Underlays and overlays: the first page of another document, on every page."""

from __future__ import annotations

from collections.abc import Callable

from psdriver.errors import DocumentError
from psdriver.fonts.library import FontLibrary
from psdriver.foreign import dsc
from psdriver.geometry import EVERYWHERE, Box, Size, contains, grow, overlaps
from psdriver.importers.imported import Imported
from psdriver.job.source import read_source, to_pdf
from psdriver.options import FilePath
from psdriver.page.items import NO_CLIP, Clip, Item, Stamp, walk
from psdriver.page.tiling import moved
from psdriver.pdf.document import Document
from psdriver.report import Warn


class Layer:
    def __init__(
        self, path: FilePath, paper: Size, library: FontLibrary, warn: Warn, redrawn: Callable[[Imported], Imported]
    ) -> None:
        source = read_source(path)
        try:
            imported = redrawn(to_pdf(source, paper))
            self._document = Document(imported.pdf, library, warn, placed=imported.placed)
        except DocumentError as error:
            raise type(error)(f"{source.name}: {error}") from None
        for warning in imported.warnings:
            warn(warning)
        self._box = dsc.Document(dsc.program(source.data)).box if source.kind == "eps" else None
        self._latest: tuple[object, list[Item]] = (None, [])

    def close(self) -> None:
        self._document.close()

    def marks(self, page: Size, scale: float, visible: Box) -> list[Item]:
        """EPS stands where its own coordinates say, if that is on the page. All else is centred, and shrunk to fit."""
        if self._latest[0] != (page, scale, visible):
            width, height = self._document.sizes[0]
            shrink = min(page[0] / width, page[1] / height, 1.0)
            x, y = (page[0] - width * shrink) / 2, (page[1] - height * shrink) / 2
            if self._box and contains(grow((0, 0, *page), 1), self._box):
                x, y = self._box[:2]
            marks = moved(
                self._document.display_list(0, scale * shrink, EVERYWHERE), round(x * scale), round(y * scale)
            )
            stamp = Stamp(0, 0, NO_CLIP)
            for mark in walk(marks):
                mark.stamp = stamp
            clipped = [mark.clipped(Clip(visible)) for mark in marks if overlaps(grow(mark.visible, 1), visible)]
            self._latest = ((page, scale, visible), clipped)
        return self._latest[1]
