"""Takes JPEG data apart into its segments, and judges whether a printer's decoder would accept them."""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from psdriver.errors import DocumentError

BASELINE, EXTENDED, PROGRESSIVE = 0xC0, 0xC1, 0xC2
_HUFFMAN, _END, _SCAN, _QUANTISATION, _RESTART_INTERVAL = 0xC4, 0xD9, 0xDA, 0xDB, 0xDD
_JFIF, _ADOBE = 0xE0, 0xEE
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_TABLES = (_HUFFMAN, 0xCC, _QUANTISATION, _RESTART_INTERVAL)
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")
_AFTER_SCAN = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
_MOST_SEGMENTS = 20_000
_MOST_SCANS = 100  # each is a pass over the whole picture


class Segment(NamedTuple):
    marker: int
    body: bytes
    coded: bytes = b""  # what follows a scan's header


class Component(NamedTuple):
    label: int
    across: int
    down: int
    table: int


@dataclass
class Markers:
    segments: list[Segment]  # the frame, tables and scans
    process: int
    precision: int
    width: int
    height: int
    components: list[Component]
    adobe_transform: int | None
    is_jfif: bool
    end: int | None  # just after the end marker

    def assemble(self, width: int, height: int, transform: int) -> bytes:
        """The data without comments, thumbnails and profiles, and with the colour transform spelled out."""
        pieces = [b"\xff\xd8"]
        if len(self.components) > 2:
            code = transform and len(self.components) - 2
            pieces.append(b"\xff\xee\0\x0eAdobe\0\x64\0\0\0\0" + bytes([code]))
        for marker, body, coded in self.segments:
            if marker in _FRAMES:
                body = body[:1] + struct.pack(">HH", height, width) + body[5:]
            pieces += (struct.pack(">BBH", 0xFF, marker, len(body) + 2), body, coded)
        return b"".join([*pieces, b"\xff\xd9"])

    def suits_printers(self, height: int) -> bool:
        across, down = self.components[0].across, self.components[0].down
        return (
            self.end is not None
            and self.process in (BASELINE, EXTENDED, PROGRESSIVE)
            and self.precision == 8
            and len({part.label for part in self.components}) == len(self.components)
            and all(1 <= part.across <= across <= 2 and 1 <= part.down <= down <= 2 for part in self.components)
            and sum(part.across * part.down for part in self.components) <= 10
            and self._scans_are_sound(height)
        )

    def _scans_are_sound(self, height: int) -> bool:
        """libjpeg supplies missing Huffman tables and skips bad restart markers; a printer does neither."""
        quantisers: set[int] = set()
        codes: set[int] = set()
        interval = 0
        for marker, body, coded in self.segments:
            if marker == _QUANTISATION:
                if len(body) % 65:
                    return False
                quantisers.update(body[::65])
            elif marker == _HUFFMAN:
                while len(body) >= (size := 17 + sum(body[1:17])):
                    codes.add(body[0])
                    body = body[size:]
                if body:
                    return False
            elif marker == _RESTART_INTERVAL:
                interval = int.from_bytes(body)
            elif marker == _SCAN:
                if not {part.table for part in self.components} <= quantisers <= {0, 1, 2, 3}:
                    return False
                if self.process != PROGRESSIVE and not self._is_baseline_scan(body, codes):
                    return False
                if not _restarts_are_sound(coded, interval, self._units(body, height)):
                    return False
        return True

    def _is_baseline_scan(self, header: bytes, codes: set[int]) -> bool:
        used = {table for both in header[2:-3:2] for table in (both >> 4, 0x10 | both & 15)}
        return (
            list(header[1:-3:2]) == [part.label for part in self.components]
            and header[-3:] == b"\0\x3f\0"
            and used <= codes & {0x00, 0x01, 0x10, 0x11}
        )

    def _units(self, header: bytes, height: int) -> int:
        """The number of minimum coded units in a scan."""
        first = self.components[0]
        alone = next((part for part in self.components if header[:2] == bytes([1, part.label])), None)
        across, down = (alone.across, alone.down) if alone else (1, 1)
        return -(-self.width * across // (8 * first.across)) * -(-height * down // (8 * first.down))


def _restarts_are_sound(coded: bytes, interval: int, units: int) -> bool:
    octets = np.frombuffer(coded.rstrip(b"\xff"), np.uint8)
    following = octets[np.flatnonzero(octets == 0xFF) + 1]
    markers = following[following != 0]
    expected = (units - 1) // interval if interval else 0
    return bool(coded) and len(markers) == expected and bool((markers == 0xD0 + np.arange(expected) % 8).all())


def read_markers(data: bytes, *, header_only: bool = False) -> Markers:
    """Skips rubbish before and between segments, as libjpeg does."""
    at = data.find(b"\xff\xd8") + 2
    segments: list[Segment] = []
    frame: Segment | None = None
    transform = end = None
    is_jfif = False
    scans = 0
    for _ in range(_MOST_SEGMENTS):
        found = _MARKER.search(data, at)
        if not found or scans > _MOST_SCANS:
            break
        marker, at = found[0][1], found.end()
        if marker == _END:
            if not scans:
                continue  # tables that came as a JPEG file of their own
            end = at
            break
        size = max(int.from_bytes(data[at : at + 2]), 2)
        body, at = data[at + 2 : at + size], at + size
        if at > len(data):
            break
        if marker == _SCAN:
            scans += 1
            if header_only:
                break
            following = _AFTER_SCAN.search(data, at)
            stop = following.start() if following else len(data)
            segments.append(Segment(marker, body, data[at:stop]))
            at = stop
        elif marker in _FRAMES and frame is None:
            segments.append(frame := Segment(marker, body))
        elif marker in _TABLES:
            segments.append(Segment(marker, body))
        elif marker == _ADOBE and body.startswith(b"Adobe") and len(body) >= 12:
            transform = body[11]
        elif marker == _JFIF and body.startswith(b"JFIF"):
            is_jfif = True
    if frame is None or not scans or len(frame.body) < 9 or len(frame.body) != 6 + 3 * frame.body[5]:
        raise DocumentError("an image's JPEG data is damaged")
    precision, height, width = struct.unpack_from(">BHH", frame.body)
    fields = struct.iter_unpack("3B", frame.body[6:])
    components = [Component(label, both >> 4, both & 15, table) for label, both, table in fields]
    return Markers(segments, frame.marker, precision, width, height, components, transform, is_jfif, end)
