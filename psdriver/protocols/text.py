"""Names as they come over the wire."""

from __future__ import annotations


def decode_text(data: bytes) -> str:
    """Old clients send names in their own code page and do not say which."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
