"""Loads each font dictionary and each embedded program once."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pikepdf

from psdriver.errors import DocumentError
from psdriver.fonts.face import FontError
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.names import FontName
from psdriver.pdf import objects
from psdriver.pdf.fonts.font import PdfFont, font_name
from psdriver.pdf.fonts.simple import SimpleFont
from psdriver.pdf.objects import get
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.program_face import ProgramFace

_PROGRAM_BYTES = 100 * 2**20  # the largest CJK fonts have a third of this


class FontLoader:
    def __init__(self, library: FontLibrary, warn: Warn) -> None:
        self._library = library
        self._warn = warn
        self._fonts: dict[Hashable, PdfFont] = {}
        self._faces: dict[Hashable, ProgramFace | None] = {}  # by stream, and by the digest of its data

    def load(self, font: Any) -> PdfFont:
        """What is no font dictionary gives Helvetica."""
        key = objects.identity(font)
        if key not in self._fonts:
            self._fonts[key] = self._load(font)
        return self._fonts[key]

    def _load(self, font: Any) -> PdfFont:
        if not objects.is_dictionary(font):
            font = pikepdf.Dictionary(BaseFont=pikepdf.Name.Helvetica)
        descendants = get(font, "/DescendantFonts")
        if descendants is None and objects.name(get(font, "/Subtype")) != "Type0":
            return SimpleFont(font, self._embedded(font), self._library, self._warn)
        from psdriver.pdf.fonts.composite import CompositeFont

        descendant = next(iter(objects.items(descendants)), descendants)
        descendant = descendant if objects.is_dictionary(descendant) else font
        return CompositeFont(font, descendant, self._embedded(descendant), self._library, self._warn)

    def _embedded(self, font: Any) -> ProgramFace | None:
        streams = (get(get(font, "/FontDescriptor"), key) for key in ("/FontFile", "/FontFile2", "/FontFile3"))
        stream = next(filter(objects.is_stream, streams), None)
        if stream is None:
            return None
        key = objects.identity(stream)
        if key not in self._faces:
            name = FontName.parse(font_name(font)).plain
            try:
                self._faces[key] = self._open(read_stream(stream, _PROGRAM_BYTES), name)
            except (DocumentError, FontError):
                self._faces[key] = None
                self._warn(f"the embedded font {name!r} is damaged; a substitute is used")
        return self._faces[key]

    def _open(self, data: bytes, name: str) -> ProgramFace | None:
        from psdriver.fonts.program import Program
        from psdriver.fonts.program_face import ProgramFace

        digest = hashlib.sha256(data).digest()
        if digest not in self._faces:
            program = Program.salvaged(data)
            self._faces[digest] = ProgramFace(program, name, f"embedded {program.format}")
        return self._faces[digest]
