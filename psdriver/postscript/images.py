"""Encodes pictures in the fewest bytes that the printer can decode."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from psdriver import encoders
from psdriver.page.paint import Pixels
from psdriver.page.picture import Compressed, Picture
from psdriver.page.sampling import as_image
from psdriver.plan.rows import changed_rows
from psdriver.plan.target import Target
from psdriver.postscript.output import Shelf
from psdriver.postscript.stored import NAME_MEMORY, FilteredImage, PlainImage, StoredImage
from psdriver.postscript.syntax import data_literal, reals

SPACES = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}
_TONES = (40 + np.arange(256) * 85 / 255 + 0.5).astype(np.uint8)  # see Tones in procsets/rows.ps
_FEWEST_FOR_TONES = 2000  # pixels; a new transfer function takes a slow printer some tenths of a second
_SHORT = 300  # bytes of data that need no row buffer
_MASKED = "<<exch/DataDict exch/MaskDict Mask/ImageType 3/InterleaveType 3>>image"


class Images:
    def __init__(self, target: Target, shelf: Shelf, new_name: Callable[[], str]) -> None:
        self._target, self._shelf, self._new_name = target, shelf, new_name
        self._by_picture: WeakKeyDictionary[Picture, StoredImage] = WeakKeyDictionary()
        self._by_content: dict[bytes, StoredImage] = {}

    def encode(self, picture: Picture, as_mask: bool = False) -> StoredImage:
        """The picture comes from the plan: it has the size and the components to send."""
        if picture not in self._by_picture:
            filtered = self._target.filters
            self._by_picture[picture] = self._filtered(picture, as_mask) if filtered else self._plain(picture)
        return self._by_picture[picture]

    def in_glyph(self, picture: Picture) -> tuple[str, int]:
        """Code that paints a small stencil and makes no new object, and the size of its data."""
        pixels = picture.pixels()
        height, width, _ = pixels.shape
        data = np.packbits(pixels[..., 0] > 127, axis=1).tobytes()
        string = data_literal(data, self._target, True)
        return f"{width} {height} true{{{width} 0 0 -{height} 0 {height}}}\n{{{string}}}imagemask", len(data)

    def _once(self, code: str, data: bytes, make: Callable[[], StoredImage]) -> StoredImage:
        key = hashlib.sha256(code.encode("latin-1") + data).digest()
        if key not in self._by_content:
            self._by_content[key] = make()
        return self._by_content[key]

    def _filtered(self, picture: Picture, as_mask: bool) -> StoredImage:
        packed = picture.compressed() or _compress(picture, self._target)
        space = SPACES[packed.components]
        if packed.palette is not None:
            table = data_literal(packed.palette.tobytes(), replace(self._target, binary=False), False)
            space = f"[/Indexed{SPACES[packed.palette.shape[1]]} {len(packed.palette) - 1}\n{table}\n]"
        parameters = "".join(f"/{key} {str(value).lower()}" for key, value in packed.parameters.items())
        paint = "/Mask exch def" if as_mask else "imagemask" if picture.stencil else "image"
        before = (
            ("" if picture.stencil else f"{space} setcolorspace\n")
            + f"{picture.width} {picture.height} {packed.bits}[{reals(packed.decode)}]Id"
            + (" dup/Interpolate true put" if picture.interpolate and self._target.interpolates else "")
            + f"\n{{{f'<<{parameters}>>' if parameters else ''}/{packed.filter}Decode filter}}"
            + f"\n{{{_MASKED if picture.alpha else paint}}}"
        )
        data = packed.data
        return self._once(
            before,
            data,
            lambda: FilteredImage(
                name=self._new_name(),
                memory=_memory(data),
                size=len(data),
                kept_size=len(data) + 30,
                before=before,
                after="Ip" if as_mask else "Ip Q",
                data=self._shelf.put(data),
            ),
        )

    def _plain(self, picture: Picture) -> StoredImage:
        pixels = picture.pixels()
        height, width, components = pixels.shape
        before, after = "", "image" if components == 1 else f"false {components} colorimage"
        in_hex = not self._target.binary
        if picture.stencil:
            rows, depth, after = np.packbits(pixels[..., 0] > 127, axis=1), "true", "imagemask"
        else:
            bits = _exact_depth(pixels) if components == 1 else 8
            rows, depth = _pack(pixels // (255 // (2**bits - 1)), bits), str(bits)
            if components == 1 and bits == 8 and in_hex and pixels.size >= _FEWEST_FOR_TONES:
                rows, before, in_hex = _TONES[rows], "Tones ", False
        before += f"{width} {height} {depth} Im"
        data = rows.tobytes()

        def make() -> StoredImage:
            changes = changed_rows(rows, in_hex)[0] if len(data) > _SHORT else None
            return PlainImage(
                name=self._new_name(),
                memory=_memory(data),
                size=len(changes) if changes else 2 * len(data),
                kept_size=len(data) * (1 if self._target.binary else 2) + 30,
                before=before,
                after=after + " Q",
                data=self._shelf.put(data),
                rows=self._shelf.put(changes) if changes else None,
                reader=f"{rows.shape[1]}{{{'readhexstring' if in_hex else 'readstring'}}}",
            )

        return self._once(before + after, data, make)


def _memory(data: bytes) -> int:
    return len(data) + len(data) // 500 + NAME_MEMORY + 40


def _compress(picture: Picture, target: Target) -> Compressed:
    pixels = picture.pixels()
    height, width, components = pixels.shape
    if picture.stencil or (components == 1 and _exact_depth(pixels) == 1):
        rows = np.packbits((pixels[..., 0] > 127) == picture.stencil, axis=1).tobytes()
        parameters = {"K": -1, "Columns": width, "Rows": height, "BlackIs1": True}
        fax = Compressed("CCITTFax", encoders.group4(rows, width, height), 1, 1, (1, 0), parameters)
        # Group 4 is made for print, and does badly on halftones.
        return fax if len(fax.data) < len(rows) / 8 else min(fax, _general(rows, 1, 1, (1, 0), target), key=_length)
    if picture.lossy and min(width, height) >= 8 and pixels.size > 2000:
        decode = (1, 0) * 4 if components == 4 else (0, 1) * components
        return Compressed("DCT", encoders.jpeg(pixels, target.jpeg_quality), 8, components, decode)
    if pixels.size > 200 and (indexed := _indexed(pixels)):
        indexes, palette = indexed
        bits = next(bits for bits in (1, 2, 4, 8) if len(palette) <= 2**bits)
        return replace(_general(_pack(indexes, bits).tobytes(), bits, 1, (0, 2**bits - 1), target), palette=palette)
    plain = _general(pixels.tobytes(), 8, components, (0, 1) * components, target)
    if target.level < 3 or len(plain.data) < max(pixels.size / 50, 300):
        return plain
    parameters = {"Predictor": 15, "Colors": components, "Columns": width}
    return min(plain, replace(plain, data=encoders.predicted_flate(pixels), parameters=parameters), key=_length)


def _length(packed: Compressed) -> int:
    return len(packed.data)


def _general(data: bytes, bits: int, components: int, decode: tuple[float, ...], target: Target) -> Compressed:
    if target.level > 2:
        return Compressed("Flate", zlib.compress(data), bits, components, decode)
    return Compressed("LZW", encoders.lzw(data), bits, components, decode)


def _indexed(pixels: Pixels) -> tuple[Pixels, Pixels] | None:
    """Indexes and a palette, if that takes fewer bits."""
    components = pixels.shape[-1]
    counted = as_image(pixels).getcolors(16 if components == 1 else 256)
    if not counted:
        return None
    palette = np.array([color for _, color in counted], np.uint8).reshape(-1, components)
    keys = _keys(palette)
    order = np.argsort(keys)
    return np.searchsorted(keys[order], _keys(pixels)).astype(np.uint8)[..., None], palette[order]


def _keys(pixels: Pixels) -> np.ndarray:
    keys: np.ndarray = pixels[..., 0].astype(np.uint32)
    for channel in range(1, pixels.shape[-1]):
        keys = keys << 8 | pixels[..., channel]
    return keys


def _exact_depth(grey: Pixels) -> int:
    """The fewest bits that hold these greys exactly."""
    if (grey[:: max(len(grey) // 16, 1)] % 17).any():
        return 8
    return next(bits for bits in (1, 2, 4, 8) if bits == 8 or not (grey % (255 // (2**bits - 1))).any())


def _pack(values: Pixels, bits: int) -> Pixels:
    """Rows of bytes."""
    rows = values.reshape(len(values), -1)
    if bits == 8:
        return rows
    if bits == 1:
        return np.packbits(rows, axis=1)
    share = 8 // bits
    rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % share)))
    packed = np.zeros((len(rows), rows.shape[1] // share), np.uint8)
    for place in range(share):
        packed |= rows[:, place::share] << (8 - bits * (place + 1))
    return packed
