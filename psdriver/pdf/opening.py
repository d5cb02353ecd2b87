"""Opens a PDF and finds its pages, as leniently as a viewer does."""

from __future__ import annotations

import logging
import re
from typing import Any

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.pdf import objects
from psdriver.pdf.objects import get, open_bytes
from psdriver.report import Warn

# pikepdf logs its repairs, which Python would otherwise print bare. Those that lose a page become warnings below.
logging.getLogger("pikepdf").addHandler(logging.NullHandler())

# How qpdf words the repairs that lose something. As it rebuilds a file's table, it also corrects the count of pages.
_DROPPED_PAGE = re.compile("non-dictionary object; ignoring|; ignoring (?:duplicate|page)")
_EMPTIED_STREAM = "treating stream as empty"

PART_IS_MISSING = "part of its content is missing from the file"

Opened = tuple[pikepdf.Pdf, list[Any]]


def open_pdf(data: bytes, password: str, warn: Warn) -> Opened:
    data = data[max(data.find(b"%PDF-", 0, 2**20), 0) :]
    if b"%%EOF" not in data[-1024:]:  # qpdf drops an object with which the file ends
        data += b"\n%%EOF\n"
    try:
        opened = _load(data, password, warn)
    except pikepdf.PasswordError:
        if not password:
            raise DocumentError("the PDF needs a password; give it with --password") from None
        raise DocumentError("the password is wrong for this PDF; check --password") from None
    if opened:
        return opened
    from psdriver.pdf.salvage import rewritten, salvage

    if opened := next(filter(None, (_load(copy, "", warn) for copy in rewritten(data, password))), None):
        warn("the PDF is damaged, and was repaired; check what is printed")
    elif opened := salvage(data):
        warn("the PDF is damaged; the pages that could be found are printed, perhaps out of order")
    else:
        raise DocumentError("the PDF is damaged beyond repair, or has no pages; get a fresh copy of it")
    _check_count(len(opened[1]))
    return opened


def has_lost_a_stream(pdf: pikepdf.Pdf) -> bool:
    """Among the objects first read since the last call. qpdf gives a stream without an end as an empty one."""
    return any(_EMPTIED_STREAM in repair for repair in objects.repairs(pdf))


def _load(data: bytes, password: str, warn: Warn) -> Opened | None:
    try:
        pdf = _unlocked(data, password)
        root = get(pdf.Root, "/Pages")
        pages = _leaves(root)
    except objects.DAMAGE:
        return None
    claimed = objects.number(get(root, "/Count"))
    if 0 < len(pages) < claimed:
        warn(f"the PDF says that it has {claimed:,.0f} pages, but only {len(pages):,} could be found")
    elif pages and any(map(_DROPPED_PAGE.search, objects.repairs(pdf))):
        warn(f"the PDF is damaged, and only {len(pages):,} of its pages could be found")
    return (pdf, pages) if pages else None


def _unlocked(data: bytes, password: str) -> pikepdf.Pdf:
    """A password is tried only where one is needed: of several documents in a job, it may be for one alone."""
    try:
        return open_bytes(data)
    except pikepdf.PasswordError:
        return open_bytes(data, password)


def _leaves(root: Any) -> list[Any]:
    """qpdf gives up on a page tree with any flaw, and viewers do not."""
    pages: list[Any] = []
    waiting, seen = [root], set()
    while waiting:
        node = waiting.pop()
        kids = get(node, "/Kids")
        if kids is None:
            if objects.is_dictionary(node) and objects.name(get(node, "/Type")) != "Pages":
                pages.append(node)
                _check_count(len(pages))
        elif (key := objects.identity(node)) not in seen:
            seen.add(key)
            for kid in reversed(objects.items(kids)):
                if objects.is_dictionary(kid) and get(kid, "/Parent") is None and node.is_indirect:
                    kid["/Parent"] = node
                waiting.append(kid)
    return pages


def _check_count(pages: int) -> None:
    if pages > limits.PAGES:
        raise LimitError(f"the PDF has more than {limits.PAGES:,} pages; split it")
