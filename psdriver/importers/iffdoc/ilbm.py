"""Amiga ILBM pictures: bit planes, with a palette, in true colour or in hold-and-modify mode."""

from __future__ import annotations

import numpy as np
import pikepdf
from numpy.typing import NDArray

from psdriver.errors import DocumentError
from psdriver.importers.building import DEVICE_SPACES
from psdriver.importers.drawing.bitmaps import check_size
from psdriver.importers.drawing.store import Store
from psdriver.importers.iffdoc.chunks import Chunk

_MASK_PLANE, _TRANSPARENT_COLOR = 1, 2
_HOLD_AND_MODIFY, _HALF_BRIGHT = 0x800, 0x80

Samples = NDArray[np.uint8]


def ilbm_image(store: Store, form: Chunk) -> pikepdf.Stream:
    header, body = form.find("BMHD"), form.find("BODY")
    if not header or not body:
        raise DocumentError("it has no BMHD or no BODY chunk")
    size = width, height = header.integer(2), header.integer(2)
    header.part(4)
    depth, masking, compression, _ = header.part(4).rest()
    transparent = header.integer(2)
    if not width or not height or depth not in (*range(1, 9), 24, 32) or compression > 1:
        raise DocumentError(f"{width} by {height} pixels in {depth} planes, compression {compression}, is not ILBM")
    check_size(width, height, 8)
    shape = (height, depth + (masking == _MASK_PLANE), (width + 15) // 16 * 2)
    wanted = shape[0] * shape[1] * shape[2]
    data = _unpacked(body.rest(), wanted) if compression else body.rest()
    if len(data) < wanted:
        raise DocumentError("its BODY chunk is too short")
    planes = np.frombuffer(data, np.uint8, wanted).reshape(shape)
    channels = [_chunky(planes[:, first : min(first + 8, depth)], width) for first in range(0, depth, 8)]
    if depth > 8:
        image = store.image(size, 8, np.dstack(channels[:3]).tobytes(), ColorSpace=DEVICE_SPACES[3])
    else:
        image = _mapped(store, form, channels[0], depth)
    if masking == _MASK_PLANE or (masking == _TRANSPARENT_COLOR and depth <= 8):
        opaque = _chunky(planes[:, depth:], width) if masking == _MASK_PLANE else channels[0] != transparent
        if not opaque.all():
            image.Mask = store.image(size, 1, np.packbits(opaque, axis=1).tobytes(), ImageMask=True, Decode=[1, 0])
    elif depth == 32:
        image.SMask = store.image(size, 8, channels[3].tobytes(), ColorSpace=DEVICE_SPACES[1])
    return image


def _unpacked(data: bytes, wanted: int) -> bytes:
    """ByteRun1, a run at a time."""
    out, at = bytearray(), 0
    while at < len(data) and len(out) < wanted:
        count = data[at]
        if count < 128:
            out += data[at + 1 : at + 2 + count]
            at += 1 + count
        elif count > 128:
            out += data[at + 1 : at + 2] * (257 - count)
            at += 1
        at += 1
    return bytes(out)


def _chunky(planes: Samples, width: int) -> Samples:
    values = np.zeros((len(planes), width), np.uint8)
    for bit in range(planes.shape[1]):
        values |= np.unpackbits(planes[:, bit], axis=1, count=width) << bit
    return values


def _mapped(store: Store, form: Chunk, values: Samples, depth: int) -> pikepdf.Stream:
    size = values.shape[1], values.shape[0]
    colors, viewport = form.find("CMAP"), form.find("CAMG")
    mode = viewport.integer(4) if viewport else 0
    greys = np.linspace(0, 255, 2**depth).astype(np.uint8).repeat(3).tobytes()
    palette = (
        np.frombuffer((colors.rest() if colors else greys)[:768].ljust(768, b"\0"), np.uint8).reshape(256, 3).copy()
    )
    if depth <= 6 and not (palette & 15).any():  # four bits a colour, as the first Amigas had
        palette |= palette >> 4
    if mode & _HOLD_AND_MODIFY and depth > 4:
        return store.image(size, 8, _held(values, palette, depth).tobytes(), ColorSpace=DEVICE_SPACES[3])
    if mode & _HALF_BRIGHT and depth == 6:
        palette[32:64] = palette[:32] >> 1
    lookup = pikepdf.String(palette[: 2**depth].tobytes())
    space = pikepdf.Array([pikepdf.Name.Indexed, DEVICE_SPACES[3], 2**depth - 1, lookup])
    if depth == 1:
        return store.image(size, 1, np.packbits(values, axis=1).tobytes(), ColorSpace=space)
    return store.image(size, 8, values.tobytes(), ColorSpace=space)


def _held(values: Samples, palette: Samples, depth: int) -> Samples:
    """A pixel is a palette entry, or the pixel before it with one component changed."""
    bits = 4 if depth <= 6 else 6
    control, level = values >> bits, values & (2**bits - 1)
    changed = level << (8 - bits) | level >> (2 * bits - 8)
    columns = np.arange(1, values.shape[1] + 1, dtype=np.uint16)
    components = []
    for component, code in enumerate((2, 3, 1)):
        stated = np.where(control == 0, palette[level, component], changed)
        stated = np.insert(stated, 0, palette[0, component], axis=1)
        last = np.maximum.accumulate(((control == 0) | (control == code)) * columns, axis=1)
        components.append(np.take_along_axis(stated, last, axis=1))
    return np.dstack(components)
