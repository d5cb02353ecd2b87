"""Reads streams through their filter chains, within a size limit and as far as damage allows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.pdf import filters
from psdriver.pdf.filters import Decoded
from psdriver.pdf.objects import DAMAGE, get, integer, is_array, is_stream, items, name
from psdriver.pdf.predictors import Predictor
from psdriver.report import Warn

GENERAL_FILTERS = ("Flate", "LZW", "RunLength", "ASCII85", "ASCIIHex")
_ABBREVIATIONS = {"AHx": "ASCIIHex", "A85": "ASCII85", "Fl": "Flate", "RL": "RunLength", "CCF": "CCITTFax"}
_MOST_FILTERS = 16
_FLUSHED = b"\0\0\xff\xff"  # an empty block of Flate
_BETWEEN_FILTERS = 8 * 2**20


class Filter(NamedTuple):
    name: str  # without "Decode"
    parameters: Any


def filter_chain(stream: Any) -> list[Filter]:
    """The filters in the order in which they are undone. Decryption is pikepdf's work and is left out."""
    names = get(stream, "/Filter")
    if names is None:
        return []
    names = items(names) if is_array(names) else [names]
    if len(names) > _MOST_FILTERS:
        raise DocumentError(f"a stream has {len(names)} filters")
    given = get(stream, "/DecodeParms")
    if given is None:
        given = get(stream, "/DP")
    parameters = items(given) + [None] * len(names) if is_array(given) else [given] * len(names)
    chain = (Filter(name(value).removesuffix("Decode"), entry) for value, entry in zip(names, parameters))
    return [Filter(_ABBREVIATIONS.get(kind, kind), entry) for kind, entry in chain if kind not in ("", "Crypt")]


def stored_bytes(stream: Any) -> bytes:
    """The stream's data, decrypted and still compressed."""
    if not is_stream(stream):
        raise DocumentError("a stream is missing")
    try:
        data: bytes = stream.read_raw_bytes()
    except DAMAGE as error:
        raise DocumentError("a stream cannot be read") from error
    return data


def read_stream(stream: Any, limit: int = limits.STREAM_BYTES, warn: Warn | None = None) -> bytes:
    """The decoded data, or what precedes any damage. More than `limit` bytes raise LimitError."""
    return decode(stored_bytes(stream), filter_chain(stream), limit, warn)


def decode(data: bytes, chain: Sequence[Filter], limit: int = limits.STREAM_BYTES, warn: Warn | None = None) -> bytes:
    between = min(limit_between_filters(data), limit)
    for count, step in enumerate(chain, 1):
        most = limit if count == len(chain) else between
        encoded = data
        data, end, damaged = undo_filter(encoded, step, most)
        if step.name == "Flate" and end is None and data:
            # Some writers flush their last block and never end the data, which loses nothing.
            damaged |= not encoded.rstrip(b"\r\n").endswith(_FLUSHED)
        if len(data) > most:
            raise LimitError(
                f"a stream decompresses to more than the limit of {most / 2**20:.3g} MB;"
                " the file is probably damaged, so get or export it again"
            )
        if damaged and warn:
            warn(f"a stream's {step.name} data is damaged; what follows the damage is missing")
        data = undo_predictor(data, step)
    return data


def limit_between_filters(stored: bytes) -> int:
    """Data that is still encoded does not shrink much further, and some filters are too slow for a flood of it."""
    return min(_BETWEEN_FILTERS + 100 * len(stored), limits.STREAM_BYTES)


def undo_filter(data: bytes, step: Filter, most: int) -> Decoded:
    """Decoding stops soon after `most` bytes. Any predictor is still to be undone."""
    match step.name:
        case "Flate":
            return filters.decode_flate(data, most)
        case "LZW":
            return filters.decode_lzw(data, most, 1 if integer(get(step.parameters, "/EarlyChange"), 1) else 0)
        case "RunLength":
            return filters.decode_run_length(data, most)
        case "ASCII85":
            return filters.decode_ascii85(data, most)
        case "ASCIIHex":
            return filters.decode_hex(data)
    raise DocumentError(f"a stream has the unsupported filter {step.name!a}")


def predictor_of(step: Filter) -> Predictor | None:
    return Predictor.read(step.parameters) if step.name in ("Flate", "LZW") else None


def undo_predictor(data: bytes, step: Filter) -> bytes:
    predictor = predictor_of(step)
    return predictor.undo(data) if predictor else data
