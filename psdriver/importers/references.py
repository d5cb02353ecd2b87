"""Follows the references of PDF objects in the way that qpdf does when it copies them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from psdriver.errors import DocumentError
from psdriver.pdf import objects

# qpdf follows them by recursion and without a limit, so a much longer chain would overflow the process's stack.
_LONGEST_CHAIN = 5000
_END: Any = object()


def dictionaries_under(roots: Iterable[Any]) -> Iterator[Any]:
    """Each dictionary and stream that a copy of `roots` takes along. That leaves out pages and their tree."""
    chain, seen = [iter(roots)], set()
    while chain:
        value = next(chain[-1], _END)
        if value is _END:
            chain.pop()
            continue
        is_keyed = objects.is_dictionary(value)
        if not (is_keyed or objects.is_array(value)) or _is_in_page_tree(value):
            continue
        if value.is_indirect:
            if value.objgen in seen:
                continue
            seen.add(value.objgen)
        if len(chain) > _LONGEST_CHAIN:
            raise DocumentError("its objects are nested too deeply to be joined with the others; print it alone")
        if is_keyed:
            yield value
        chain.append(iter([entry for _, entry in objects.entries(value)] if is_keyed else objects.items(value)))


def _is_in_page_tree(value: Any) -> bool:
    return not objects.is_stream(value) and objects.name(objects.get(value, "/Type")) in ("Page", "Pages")
