"""Joins PDFs into one whose pages print as they did apart: with their layers, and their fields' defaults."""

from __future__ import annotations

from typing import Any

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.importers import building
from psdriver.pdf import objects
from psdriver.pdf.annotations.selection import DYNAMIC_FORM, is_dynamic_form
from psdriver.pdf.objects import get, inherited
from psdriver.pdf.opening import open_pdf
from psdriver.pdf.optional_content import OptionalContent
from psdriver.report import Warn

_INHERITED = ("/MediaBox", "/CropBox", "/Rotate", "/Resources")
_OF_THE_PAGE = ("/Contents", "/Annots", "/Group", "/UserUnit", "/TrimBox", "/BleedBox", "/ArtBox")
_FIELD_DEFAULTS = ("/DR", "/DA", "/Q")


class Joined:
    """Each document starts a sheet, which holds `sheet_pages` pages."""

    def __init__(self, password: str, sheet_pages: int = 1) -> None:
        self._password, self._sheet_pages = password, sheet_pages
        self._pdf = pikepdf.new()
        self._sources: list[pikepdf.Pdf] = []  # their streams are read when the whole is saved
        self._pages: list[Any] = []
        self._layers: list[Any] = []
        self._hidden: list[Any] = []
        self._fields_are_stale = False

    def __len__(self) -> int:
        return len(self._pages)

    def add(self, data: bytes, warn: Warn) -> None:
        source, pages = open_pdf(data, self._password, warn)
        self._sources.append(source)
        if len(self._pages) + len(pages) > limits.PAGES:
            raise LimitError(f"the documents have more than {limits.PAGES:,} pages together; print them one by one")
        root = get(source.trailer, "/Root")
        form, layers = get(root, "/AcroForm"), OptionalContent(source)
        if is_dynamic_form(root):
            warn(DYNAMIC_FORM)
        try:
            copies = [self._copy(source, _standing_alone(page, form)) for page in pages]
            for layer in filter(objects.is_dictionary, objects.items(get(get(root, "/OCProperties"), "/OCGs"))):
                self._layers.append(self._copy(source, layer))
                if not layers.visible(layer):
                    self._hidden.append(self._layers[-1])
        except (pikepdf.PdfError, RuntimeError, ValueError, TypeError):
            raise DocumentError("it is too damaged to be joined with the others; print it alone") from None
        self._fields_are_stale |= get(form, "/NeedAppearances") is True
        while len(self._pages) % self._sheet_pages:
            shape = {key: value for key in _INHERITED[:3] if (value := get(self._pages[-1], key)) is not None}
            self._pages.append(self._pdf.make_indirect(pikepdf.Dictionary(shape)))
        self._pages += copies

    def _copy(self, source: pikepdf.Pdf, value: Any) -> Any:
        return self._pdf.copy_foreign(value if value.is_indirect else source.make_indirect(value))

    def finish(self) -> bytes:
        root = self._pdf.Root
        for page in self._pages:
            page.Type, page.Parent = pikepdf.Name.Page, root.Pages
        root.Pages.Kids, root.Pages.Count = self._pages, len(self._pages)
        if self._layers:
            root.OCProperties = pikepdf.Dictionary(OCGs=self._layers, D=pikepdf.Dictionary(OFF=self._hidden))
        # Viewers ignore a field that the form does not list, and pikepdf complains of it on standard error.
        annotations = (found for page in self._pages for found in objects.items(get(page, "/Annots")))
        widgets = (found for found in annotations if objects.name(get(found, "/Subtype")) == "Widget")
        if fields := {objects.identity(field): field for field in map(_topmost, widgets)}:
            root.AcroForm = pikepdf.Dictionary(Fields=list(fields.values()), NeedAppearances=self._fields_are_stale)
        try:
            return building.to_bytes(self._pdf)
        except (pikepdf.PdfError, RuntimeError):
            raise DocumentError("one of the PDFs is too damaged to be joined; print them one by one") from None
        finally:
            for source in self._sources:
                source.close()


def _topmost(field: Any) -> Any:
    for _ in range(limits.NESTING):
        if not objects.is_dictionary(parent := get(field, "/Parent")):
            break
        field = parent
    return field


def _standing_alone(page: Any, form: Any) -> pikepdf.Dictionary:
    """The page, with all that it takes from the page tree and from the document's form."""
    entries = {key: inherited(page, key) for key in _INHERITED} | {key: get(page, key) for key in _OF_THE_PAGE}
    for annotation in filter(objects.is_dictionary, objects.items(entries["/Annots"])):
        for key in _FIELD_DEFAULTS:
            if (default := get(form, key)) is not None and inherited(annotation, key) is None:
                annotation[key] = default
    return pikepdf.Dictionary({key: value for key, value in entries.items() if value is not None})
