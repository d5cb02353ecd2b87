"""A PageStream document becomes a PDF. Experimental: docs/formats.md lists what it assumes."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.errors import DocumentError
from psdriver.importers.context import ImportContext
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.drawing.store import Store
from psdriver.importers.iffdoc.chunks import Chunk, read_form
from psdriver.importers.iffdoc.flow import lay_out
from psdriver.importers.iffdoc.pages import PageReader
from psdriver.importers.iffdoc.painter import Painter
from psdriver.importers.iffdoc.scope import Scope, article_number
from psdriver.importers.imported import Imported


def import_iffdoc(data: bytes, context: ImportContext) -> Imported:
    form, store = read_form(data), Store()
    reader = PageReader(context.paper)
    reader.read(form, Scope(store.warn, Budget("IFF DOC")))
    if not any(page.prints for page in reader.pages):
        raise DocumentError("This IFF DOC file has no page that prints. Check it in PageStream.")
    layout = lay_out(reader.pages, {article_number(article): article for article in _articles(form)})
    painter = Painter(store, layout, context.folder)
    for page in reader.pages:
        if page.prints:
            painter.add_page(page)
    return store.finish()


def _articles(form: Chunk) -> Iterator[Chunk]:
    yield from form.forms("CTXT")
    for child in form.children:
        yield from _articles(child)
