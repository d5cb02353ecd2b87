"""What the interpreters of one document share."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pikepdf

from psdriver import limits
from psdriver.errors import LimitError
from psdriver.fonts.library import FontLibrary
from psdriver.page.paint import Shading
from psdriver.pdf.color import ColorSpaces
from psdriver.pdf.fonts import FontLoader
from psdriver.pdf.images import Images
from psdriver.pdf.objects import get, identity
from psdriver.pdf.optional_content import OptionalContent
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

# Entering a form takes about as long as this many plain operators, and counts for as many against the limit.
_COST_OF_ENTERING = 25

DRAWS_ITSELF = "a form or pattern draws itself, and is drawn only once"


class Context:
    def __init__(self, pdf: pikepdf.Pdf, library: FontLibrary, placed: Sequence[bytes], warn: Warn) -> None:
        self.warn = warn
        self.placed = placed
        self.spaces = ColorSpaces(warn)
        self.images = Images(self.spaces, warn)
        self.fonts = FontLoader(library, warn)
        self.type3_fonts: dict[Hashable, Any] = {}
        self.optional_content = OptionalContent(pdf)
        self.start_page(None)

    def start_page(self, resources: Any) -> None:
        self.page_resources = resources
        self.cache: dict[Hashable, Any] = {}  # for this page only, so that memory does not grow with the document
        self._operators = 0
        self._open: list[Hashable] = []

    def count(self, operators: int) -> None:
        self._operators += operators
        if self._operators > limits.OPERATORS_PER_PAGE:
            raise LimitError(f"it runs more than {limits.OPERATORS_PER_PAGE:,} operators")

    @contextmanager
    def entering(self, stream: Any) -> Iterator[bytes]:
        """The content of a form, pattern or glyph, for the time that it is being drawn."""
        key = identity(stream)
        # Once more is lawful: a form may be drawn under a mask, or with a pattern, that shows the same form.
        if self._open.count(key) > 1:
            self.warn(DRAWS_ITSELF)
            yield b""
            return
        if len(self._open) >= limits.NESTING:
            raise LimitError(f"its forms are nested more than {limits.NESTING} deep")
        if (content := self.cache.get(("content", key))) is None:
            content = self.cache["content", key] = read_stream(stream, limits.CONTENT_BYTES, self.warn)
        self.count(_COST_OF_ENTERING + len(content) // 64)
        self._open.append(key)
        try:
            yield content
        finally:
            self._open.pop()

    def is_open(self, stream: Any) -> bool:
        return identity(stream) in self._open

    def resource(self, resources: Any, category: str, name: str) -> Any:
        """Viewers look in the page's resources for what a form's own lack."""
        found = get(get(resources, category), name)
        return get(get(self.page_resources, category), name) if found is None else found

    def shading(self, shading: Any, resources: Any) -> Shading:
        from psdriver.pdf.shadings import load_shading

        key = ("shading", identity(shading))
        if key not in self.cache:
            self.cache[key] = load_shading(shading, resources, self.spaces)
        found: Shading = self.cache[key]
        return found
