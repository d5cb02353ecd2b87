"""The general stream filters. Each stops at damage, keeping what came before, and at a given size."""

from __future__ import annotations

import binascii
import re
import zlib
from typing import NamedTuple

import numpy as np

WHITESPACE = b"\0\t\n\f\r "


class Decoded(NamedTuple):
    data: bytes
    end: int | None  # where the input's end mark ends, if one was reached
    damaged: bool = False


def decode_hex(data: bytes) -> Decoded:
    text, mark, _ = data.partition(b">")
    digits = re.sub(rb"[^0-9A-Fa-f]+", b"", text)
    return Decoded(binascii.a2b_hex(digits + b"0" * (len(digits) % 2)), len(text) + 1 if mark else None)


def decode_ascii85(data: bytes, most: int) -> Decoded:
    opening = re.match(rb"\s*<~", data)
    start = opening.end() if opening else 0
    stop = data.find(b"~", start)
    text = data[start : stop if stop >= 0 else None].translate(None, WHITESPACE)
    stray = re.search(rb"[^!-uz]", text)
    text = text[: stray.start() if stray else None].replace(b"z", b"!!!!!", most // 4 + 1)
    text = text[: (most // 4 + 2) * 5]
    padding = -len(text) % 5
    digits = (np.frombuffer(text + b"u" * padding, np.uint8) - 33).reshape(-1, 5)
    words = digits[:, 0].astype(np.uint32)
    for column in range(1, 5):
        words *= 85
        words += digits[:, column]
    decoded = words.astype(">u4").tobytes()
    return Decoded(decoded[: len(decoded) - padding], stop + 2 if stop >= 0 else None, bool(stray))


def decode_run_length(data: bytes, most: int) -> Decoded:
    out = bytearray()
    at = 0
    while at < len(data) and len(out) <= most:
        count = data[at]
        if count == 128:
            return Decoded(bytes(out), at + 1)
        if count < 128:
            out += data[at + 1 : at + 2 + count]
            at += count + 2
        else:
            out += data[at + 1 : at + 2] * (257 - count)
            at += 2
    return Decoded(bytes(out), None)


def has_zlib_header(data: bytes) -> bool:
    return len(data) > 1 and data[0] & 0x8F == 8 and (data[0] << 8 | data[1]) % 31 == 0


def decode_flate(data: bytes, most: int) -> Decoded:
    """Like viewers, this ignores the checksum, and tries other starts where the header is wrong."""
    if has_zlib_header(data):
        return _inflate(data, 2, most)
    blanks = len(data) - len(data.lstrip(WHITESPACE))
    best = Decoded(b"", None, blanks < len(data))
    for start in (blanks + 2, 2, 0):
        attempt = _inflate(data, start, most)
        if attempt.end is not None or len(attempt.data) > most:
            return attempt
        if len(attempt.data) > len(best.data):
            best = attempt
    return best


def _inflate(data: bytes, at: int, most: int) -> Decoded:
    inflater = zlib.decompressobj(-15)
    view = memoryview(data)
    pieces: list[bytes] = []
    size = 0
    step = 1 << 16  # inflates to 64 MB at the most
    while at < len(data) and size <= most and not inflater.eof:
        before = inflater.copy() if at + step < len(data) or pieces else None
        chunk = view[at : at + step]
        try:
            pieces.append(inflater.decompress(chunk, most + 1 - size))
        except zlib.error:
            if step == 1:
                return Decoded(b"".join(pieces), None, True)
            # zlib drops the output of a call that fails, so close in on the damage.
            inflater = before or zlib.decompressobj(-15)
            step //= 16
            continue
        size += len(pieces[-1])
        at += len(chunk)
    end = min(at - len(inflater.unused_data) + 4, len(data)) if inflater.eof else None
    return Decoded(b"".join(pieces), end)


_CLEAR, _END = 256, 257
_FREE_CLEARS = 10_000
_LITERALS = [bytes([value]) for value in range(256)] + [b"", b""]


def decode_lzw(data: bytes, most: int, early: int = 1) -> Decoded:
    """Between two clear codes the code widths are known in advance, so the codes are unpacked in bulk."""
    table_sizes = np.arange(257, 257 + 4096) + early
    fresh = (9 + (table_sizes >= 512) + (table_sizes >= 1024) + (table_sizes >= 2048)).astype(np.int64)
    octets = np.frombuffer(data + b"\0\0\0", np.uint8)
    out: list[bytes] = []
    size = bit = done = clears = 0
    table, previous = _LITERALS[:], b""
    while size <= most:
        # A short first batch keeps data that clears its table all the time from being slow.
        widths = fresh[:64] if done == 0 else fresh[done:] if done < len(fresh) else np.full(4096, 12)
        ends = bit + np.cumsum(widths)
        whole = int(np.searchsorted(ends, 8 * len(data), "right"))
        if not whole:
            break
        ends, widths = ends[:whole], widths[:whole]
        starts = ends - widths
        first = starts >> 3
        window = octets[first].astype(np.int64) << 16 | octets[first + 1].astype(np.int64) << 8 | octets[first + 2]
        codes = window >> (24 - (starts & 7) - widths) & ((1 << widths) - 1)
        marks = np.flatnonzero(codes >> 1 == _CLEAR >> 1)
        count = int(marks[0]) if len(marks) else whole
        words = _expand(codes[:count].tolist(), table, previous)
        out.append(b"".join(words))
        size += len(out[-1])
        if len(words) < count:
            return Decoded(b"".join(out), None, True)
        if count == whole:
            bit, done, previous = int(ends[-1]), done + whole, words[-1]
            del table[4096:]
        elif codes[count] == _END:
            return Decoded(b"".join(out), (int(ends[count]) + 7) // 8)
        elif (clears := clears + 1) > _FREE_CLEARS + bit // 256:  # no encoder clears so often, and it is slow
            return Decoded(b"".join(out), None, True)
        else:
            bit, done, table, previous = int(ends[count]), 0, _LITERALS[:], b""
    return Decoded(b"".join(out), None)


def _expand(codes: list[int], table: list[bytes], previous: bytes) -> list[bytes]:
    """The words of the codes up to the first impossible one. The table grows."""
    words = []
    for code in codes:
        if code < len(table):
            word = table[code]
        elif code == len(table) and previous:
            word = previous + previous[:1]
        else:
            break
        if previous:
            table.append(previous + word[:1])
        words.append(word)
        previous = word
    return words
