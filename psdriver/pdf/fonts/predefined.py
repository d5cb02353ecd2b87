"""Adobe's predefined CMaps and character collections, from the data that pdfminer.six carries."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Any

_COLLECTIONS = {
    "GB1": "GB",
    "CNS1": "CNS|B5",
    "Korea1": "^(Uni)?KS",
    "Japan1": "",
}  # and what the names of their CMaps hold


class PredefinedCMap:
    def __init__(self, name: str, tree: dict[str, Any]) -> None:
        """`tree` has a level for each byte of a code, in decimal, and CIDs as its leaves."""
        self._tree = tree
        self._unit = 4 if "UTF32" in name else 2 if "UCS2" in name or "UTF16" in name else 1
        self.vertical = name.endswith("V")
        self.collection = next(key for key, mark in _COLLECTIONS.items() if re.search(mark, name))
        self.is_identity = False
        self._codec = {4: "utf-32-be", 2: "utf-16-be"}.get(self._unit) or ("utf-8" if "UTF8" in name else "")

    def split(self, data: bytes) -> list[bytes]:
        codes, at = [], 0
        while at < len(data):
            end, node = at, self._tree
            while isinstance(node, dict) and end < len(data):
                node, end = node.get(str(data[end])), end + 1  # type: ignore[assignment]
            end += (at - end) % self._unit
            codes.append(data[at:end])
            at = end
        return codes

    def unicode(self, code: bytes) -> str:
        """The code's character, if this CMap is one of Unicode's encodings."""
        return code.decode(self._codec, "ignore") if self._codec else ""

    def cid(self, code: bytes) -> int:
        node: Any = self._tree
        for byte in code:
            node = node.get(str(byte)) if isinstance(node, dict) else None
        return node if isinstance(node, int) else 0


def predefined_cmap(name: str) -> PredefinedCMap | None:
    tree = _data(name).get("CODE2CID") if re.fullmatch(r"[A-Za-z0-9-]{1,40}", name) else None
    return PredefinedCMap(name, tree) if tree else None


def is_collection(name: str) -> bool:
    return name in _COLLECTIONS


def collection_text(collection: str, cid: int) -> str:
    data = _data(f"to-unicode-Adobe-{collection}")
    text = str(data["CID2UNICHR_H"].get(str(cid)) or data["CID2UNICHR_V"].get(str(cid), ""))
    # A radical shares its CID with the ideograph, which is what fonts have.
    return unicodedata.normalize("NFKC", text) if "\u2f00" <= text < "\u2fe0" else text


@lru_cache(maxsize=12)
def _data(name: str) -> dict[str, Any]:
    import gzip
    import importlib.util
    import json
    import pathlib

    spec = importlib.util.find_spec("pdfminer")  # importing it would take longer than reading the data
    assert spec and spec.origin, "pdfminer.six is a dependency"
    path = pathlib.Path(spec.origin).with_name("cmap") / f"{name}.json.gz"
    return dict(json.loads(gzip.decompress(path.read_bytes()))) if path.is_file() else {}
