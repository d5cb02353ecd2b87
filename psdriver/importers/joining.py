"""Joins PDFs into one whose pages print as they did apart: with their layers, and their fields' defaults."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.importers import building
from psdriver.importers.references import dictionaries_under
from psdriver.pdf import objects
from psdriver.pdf.annotations.selection import DYNAMIC_FORM, OWN_FORM_KEY, is_dynamic_form
from psdriver.pdf.objects import get, inherited
from psdriver.pdf.opening import PART_IS_MISSING, has_lost_a_stream, open_pdf
from psdriver.pdf.optional_content import OptionalContent
from psdriver.report import Warn

_INHERITED = ("/MediaBox", "/CropBox", "/Rotate", "/Resources")
_OF_THE_PAGE = ("/Contents", "/Annots", "/Group", "/UserUnit", "/TrimBox", "/BleedBox", "/ArtBox")
_FIELD_DEFAULTS = ("/DR", "/DA", "/Q")
_SHAPE = ("/MediaBox", "/CropBox", "/Rotate", "/UserUnit")


class Layer(NamedTuple):
    group: Any
    is_printed: bool


class Joined:
    """Each document starts a sheet, which holds `sheet_pages` pages."""

    def __init__(self, password: str, sheet_pages: int = 1) -> None:
        self._password, self._sheet_pages = password, sheet_pages
        self._pdf = pikepdf.new()
        self._pages: list[Any] = []
        self._layers: list[Layer] = []
        self._fields_are_stale = False

    def __len__(self) -> int:
        return len(self._pages)

    def add(self, data: bytes, warn: Warn) -> None:
        source, pages = open_pdf(data, self._password, warn)
        with source:  # pikepdf copies a stream's data at once
            if len(self._pages) + len(pages) > limits.PAGES:
                raise LimitError(f"the documents have more than {limits.PAGES:,} pages together; print them one by one")
            root = get(source.trailer, "/Root")
            if is_dynamic_form(root):
                warn(DYNAMIC_FORM)
            try:
                copies, layers = self._copies(source, pages)
            except (*objects.DAMAGE, pikepdf.ForeignObjectError, TypeError):
                raise DocumentError("it is too damaged to be joined with the others; print it alone") from None
            if has_lost_a_stream(source):
                warn(PART_IS_MISSING)
            self._fields_are_stale |= get(get(root, "/AcroForm"), "/NeedAppearances") is True
        while len(self._pages) % self._sheet_pages:
            self._pages.append(self._pdf.make_indirect(_part_of(self._pages[-1], _SHAPE)))
        self._pages += copies
        self._layers += layers

    def _copies(self, source: pikepdf.Pdf, pages: list[Any]) -> tuple[list[Any], list[Layer]]:
        form = get(source.Root, "/AcroForm")
        settings = source.make_indirect(_part_of(form, (*_FIELD_DEFAULTS, "/NeedAppearances")))
        alone = [source.make_indirect(_standing_alone(page, settings)) for page in pages]
        # qpdf reads the page tree before it copies, and gives up at any flaw. A copy stops at objects of type Page.
        source.Root.Pages = source.make_indirect(pikepdf.Dictionary(Type=pikepdf.Name.Pages, Kids=[], Count=0))
        for page in pages:
            page.Type = pikepdf.Name.Page
        layers = _settled_layers(source, alone)
        copy = self._pdf.copy_foreign
        return list(map(copy, alone)), [Layer(copy(group), is_printed) for group, is_printed in layers]

    def finish(self) -> bytes:
        root = self._pdf.Root
        for page in self._pages:
            page.Type, page.Parent = pikepdf.Name.Page, root.Pages
        root.Pages.Kids, root.Pages.Count = self._pages, len(self._pages)
        if self._layers:
            hidden = pikepdf.Dictionary(OFF=[group for group, is_printed in self._layers if not is_printed])
            root.OCProperties = pikepdf.Dictionary(OCGs=[group for group, _ in self._layers], D=hidden)
        # Viewers ignore a field that the form does not list, and pikepdf complains of it on standard error.
        annotations = (found for page in self._pages for found in objects.items(get(page, "/Annots")))
        widgets = (found for found in annotations if objects.name(get(found, "/Subtype")) == "Widget")
        if fields := {field.objgen: field for field in (_indirect(self._pdf, _topmost(w)) for w in widgets)}:
            root.AcroForm = pikepdf.Dictionary(Fields=list(fields.values()), NeedAppearances=self._fields_are_stale)
        try:
            return building.to_bytes(self._pdf, compress=False)
        except objects.DAMAGE:
            raise DocumentError("one of the PDFs is too damaged to be joined; print them one by one") from None


def _indirect(pdf: pikepdf.Pdf, value: Any) -> Any:
    """A direct object changes in its place."""
    return value if value.is_indirect else pdf.make_indirect(value)


def _part_of(holder: Any, keys: Iterable[str]) -> pikepdf.Dictionary:
    return pikepdf.Dictionary({key: value for key in keys if (value := get(holder, key)) is not None})


def _topmost(field: Any) -> Any:
    for _ in range(limits.NESTING):
        if not objects.is_dictionary(parent := get(field, "/Parent")):
            break
        field = parent
    return field


def _standing_alone(page: Any, form: Any) -> pikepdf.Dictionary:
    """The page, with all that it takes from the page tree and from the document's form."""
    entries = {key: inherited(page, key) for key in _INHERITED} | {key: get(page, key) for key in _OF_THE_PAGE}
    if len(box := objects.items(entries["/MediaBox"])) > 4:  # qpdf would put Letter in its place
        entries["/MediaBox"] = box[:4]
    if objects.is_dangling(page, "/Contents"):
        entries["/Contents"] = [None]  # so that the loss is reported when the page is printed
    for annotation in filter(objects.is_dictionary, objects.items(entries["/Annots"])):
        if get(annotation, OWN_FORM_KEY) is None:
            annotation[OWN_FORM_KEY] = form
        for key in _FIELD_DEFAULTS:  # for other readers of a saved PDF
            if (default := get(form, key)) is not None and inherited(annotation, key) is None:
                annotation[key] = default
    return pikepdf.Dictionary({key: value for key, value in entries.items() if value is not None})


def _settled_layers(source: pikepdf.Pdf, pages: list[Any]) -> list[Layer]:
    """The document's groups, changed so that only a list of the hidden ones decides what is printed."""
    content, properties = OptionalContent(source), get(source.Root, "/OCProperties")
    lists = (get(properties, "/OCGs"), *(get(get(properties, "/D"), key) for key in ("/ON", "/OFF")))
    groups = [group for listed in lists for group in objects.items(listed) if objects.is_dictionary(group)]
    shown = []
    for found in dictionaries_under([*pages, *groups]):
        kind = objects.name(get(found, "/Type"))
        if kind == "OCG":
            groups.append(found)
        elif kind == "OCMD" and properties is None:
            shown.append(found)
    layers = [Layer(group, content.visible(group)) for group in groups]
    for holders, keys in ((groups, ("/Intent", "/Usage")), (shown, ("/OCGs", "/VE"))):
        for holder, key in product(holders, keys):
            if key in holder:
                del holder[key]
    return list({_indirect(source, layer.group).objgen: layer for layer in layers}.values())
