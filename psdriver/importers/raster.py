"""PWG raster (PWG 5102.4), its ancestor CUPS raster, and Apple raster: the page images that IPP clients send."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from psdriver.errors import DocumentError
from psdriver.geometry import IDENTITY, Matrix, Size, multiply, translation
from psdriver.importers import building
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.importers.pictures_pdf import PicturePdf

_APPLE = b"UNIRAST\0"
# Colour spaces, as the number of components and whether they are amounts of ink.
_GREY, _BLACK, _RGB, _CMYK = (1, False), (1, True), (3, False), (4, True)
_PWG_SPACES = {0: _GREY, 1: _RGB, 3: _BLACK, 6: _CMYK, 18: _GREY, 19: _RGB, 20: _RGB, 48: _BLACK, 51: _CMYK}
_APPLE_SPACES = {0: _GREY, 1: _RGB, 3: _RGB, 4: _GREY, 5: _RGB, 6: _CMYK}

Samples = NDArray[np.uint8]


@dataclass(frozen=True)
class _Page:
    width: int
    height: int
    resolution: tuple[int, int]
    bits_per_pixel: int
    space: tuple[int, bool] | None
    line_bytes: int
    paper: Size | None = None  # where the picture covers less than the sheet
    corner: tuple[float, float] = (0, 0)
    mirrored: tuple[bool, bool] = (False, False)  # as a client sends the backs of sheets


def import_raster(data: bytes, context: ImportContext) -> Imported:
    apple = data.startswith(_APPLE)
    out = PicturePdf("Apple raster" if apple else "PWG raster", len(data))
    order = ">" if apple or data.startswith(b"RaS") else "<"
    version = data[3:4] if order == ">" else data[:1]
    at, header_bytes = (12, 32) if apple else (4, 420 if version == b"t" else 1796)
    promised = int.from_bytes(data[8:12], "big") if apple else 0
    while at < len(data) or not out.pages:
        header = data[at : at + header_bytes]
        if len(header) < header_bytes:
            raise out.cut_short(f"in the header of page {out.pages + 1}")
        page = _apple_page(header) if apple else _pwg_page(header, order)
        _check(page, out)
        at += header_bytes
        if apple or version == b"2":
            lines, repeats, at = _unpack(data, at, page, out)
        else:
            if at + page.height * page.line_bytes > len(data):
                raise out.cut_short(f"in page {out.pages + 1}")
            lines = np.frombuffer(data, np.uint8, page.height * page.line_bytes, at).reshape(page.height, -1)
            repeats, at = [1] * page.height, at + lines.size
        _add_page(out, page, lines, repeats, order)
    # Clients that do not know the count write 0 or all ones, and some round it up for duplex.
    missing = [f"The Apple raster file announces {promised} pages and holds {out.pages}."]
    return Imported(building.to_bytes(out.pdf), warnings=missing if out.pages < promised < 2**31 - 1 else [])


def _apple_page(header: bytes) -> _Page:
    bits, space, width, height, resolution = struct.unpack_from(">BB10xIII", header)
    return _Page(width, height, (resolution, resolution), bits, _APPLE_SPACES.get(space), (width * bits + 7) // 8)


def _pwg_page(header: bytes, order: str) -> _Page:
    across, down, left, bottom = struct.unpack_from(order + "4I", header, 276)
    paper = struct.unpack_from(order + "2I", header, 352)
    width, height, _, _, bits, line_bytes, planes, space = struct.unpack_from(order + "8I", header, 372)
    is_pwg = header.startswith(b"PwgRaster\0") and len(header) > 464
    flips = struct.unpack_from(order + "2i", header, 456) if is_pwg else (1, 1)
    inset = not is_pwg and (left or bottom) and all(3 <= side <= 14400 for side in paper)
    known = _PWG_SPACES.get(space)
    return _Page(
        width,
        height,
        (across, down),
        bits,
        known if not planes or known in (_GREY, _BLACK) else None,
        line_bytes,
        paper if inset else None,
        (left, bottom) if inset else (0, 0),
        (flips[0] == -1, flips[1] == -1),
    )


def _check(page: _Page, out: PicturePdf) -> None:
    number = out.pages + 1
    components = page.space[0] if page.space else 0
    depths = (1, 8, 16) if components == 1 else (8 * components, 16 * components)
    if not components or page.bits_per_pixel not in depths:
        raise DocumentError(
            f"Page {number} of this {out.kind} file has a colour space or depth that psdriver does not read. "
            "Send it in 1-bit black, or in 8-bit or 16-bit grey, RGB or CMYK."
        )
    out.check_size(page.width, page.height, page.bits_per_pixel)
    if not all(10 <= value <= 10_000 for value in page.resolution):
        raise out.damaged(f"page {number} claims {page.resolution[0]} by {page.resolution[1]} dots per inch")
    if page.line_bytes != (page.width * page.bits_per_pixel + 7) // 8:
        raise out.damaged(f"the lines of page {number} are not as long as its width needs")


def _unpack(data: bytes, at: int, page: _Page, out: PicturePdf) -> tuple[Samples, list[int], int]:
    """The page's distinct lines, how often each is repeated, and where the page ends."""
    unit = max(page.bits_per_pixel // 8, 1)
    paper = b"\0" if page.space and page.space[1] else b"\xff"
    lines, repeats, rows = bytearray(), [], 0
    try:
        while rows < page.height:
            repeats.append(min(data[at] + 1, page.height - rows))
            rows += repeats[-1]
            at += 1
            end = len(lines) + page.line_bytes
            while len(lines) < end:
                control = data[at]
                at += 1
                if control < 128:
                    lines += data[at : at + unit] * (control + 1)
                    at += unit
                elif control > 128:
                    start, at = at, at + (257 - control) * unit
                    lines += data[start:at]
                else:
                    lines += paper * (end - len(lines))
            del lines[end:]
    except IndexError:
        at = len(data) + 1
    if at > len(data):
        raise out.cut_short(f"in page {out.pages + 1}")
    out.spend(len(lines))
    return np.frombuffer(lines, np.uint8).reshape(len(repeats), -1), repeats, at


def _add_page(out: PicturePdf, page: _Page, lines: Samples, repeats: list[int], order: str) -> None:
    """Only the part that has ink, in the fewest bits that show it: a page of text need not be sent as a photograph."""
    components, is_ink = page.space or _GREY
    if page.bits_per_pixel == 1:
        samples = np.unpackbits(lines, axis=1, count=page.width) * np.uint8(255)
    else:
        samples = lines[:, order == "<" :: 2] if page.bits_per_pixel == 16 * components else lines
    samples = samples.reshape(len(lines), page.width, components)
    if is_ink and components == 1:
        samples = ~samples
    flat = samples.reshape(len(lines), -1)
    if components == 4:
        inked_rows, inked_samples = flat.max(axis=1) > 0, flat.max(axis=0) > 0
    else:
        inked_rows, inked_samples = flat.min(axis=1) < 255, flat.min(axis=0) < 255
    dot_width, dot_height = 72 / page.resolution[0], 72 / page.resolution[1]
    width, height = page.width * dot_width, page.height * dot_height
    rows, columns = np.flatnonzero(inked_rows), np.flatnonzero(inked_samples) // components
    if not len(rows):
        out.add_page(page.paper or (width, height), None, IDENTITY)
        return
    first, last, left, right = int(rows[0]), int(rows[-1]) + 1, int(columns[0]), int(columns[-1]) + 1
    samples = samples[first:last, left:right]
    if components == 3 and all(np.array_equal(samples[..., 0], samples[..., other]) for other in (1, 2)):
        samples, components = samples[..., :1], 1
    bits = 8
    if components == 1 and (samples + np.uint8(1)).max() <= 1:
        samples, bits = np.packbits(samples[..., 0], axis=1), 1
    size = right - left, sum(repeats[first:last])
    out.spend(samples[0].size * size[1])
    packer = zlib.compressobj(1)
    packed = [packer.compress(line.tobytes() * count) for line, count in zip(samples, repeats[first:last])]
    image = out.image(b"".join([*packed, packer.flush()]), size, bits, building.DEVICE_SPACES[components])

    bottom = sum(repeats[last:]) * dot_height
    matrix: Matrix = (size[0] * dot_width, 0, 0, size[1] * dot_height, left * dot_width, bottom)
    if page.mirrored[0]:
        matrix = multiply(matrix, (-1, 0, 0, 1, width, 0))
    if page.mirrored[1]:
        matrix = multiply(matrix, (1, 0, 0, -1, 0, height))
    out.add_page(page.paper or (width, height), image, multiply(matrix, translation(*page.corner)))
