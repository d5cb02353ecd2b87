"""Reads image dictionaries."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np

from psdriver.errors import DocumentError, LimitError
from psdriver.page.picture import Bitmap, Picture
from psdriver.pdf.color import ColorSpace, ColorSpaces
from psdriver.pdf.color.spaces import DEVICE, GREY, RGB, Indexed
from psdriver.pdf.images import inline
from psdriver.pdf.images.pictures import Colored, ColorKey, Opacity, Stencil
from psdriver.pdf.images.source import Plain, Read, Source
from psdriver.pdf.objects import get, identity, integer, is_stream, name, numbers
from psdriver.pdf.streams import GENERAL_FILTERS, decode, filter_chain, limit_between_filters, stored_bytes
from psdriver.report import Warn

_CACHED = 4096
_SELF_DESCRIBING = ("DCT", "JPX")


def _flag(entries: Any, key: str) -> bool:
    value = get(entries, key)
    return value is True or integer(value) == 1 or name(value) == "true"


def _remember(cache: dict[Any, Any], key: Hashable, value: Any) -> None:
    if len(cache) >= _CACHED:
        cache.clear()
    cache[key] = value


class Images:
    """The images of one document. A picture's key is made from its content, so that copies are sent once."""

    def __init__(self, spaces: ColorSpaces, warn: Warn) -> None:
        self._spaces = spaces
        self._warn = warn
        self._pictures: dict[Hashable, Picture] = {}
        self._headers: dict[bytes, Any] = {}

    def load(self, stream: Any, resources: Any) -> Picture:
        space = self._space(stream, resources)
        key = (identity(stream), space)
        if key not in self._pictures:
            _remember(self._pictures, key, self._picture(stream, lambda: stored_bytes(stream), space))
        return self._pictures[key]

    def inline(self, header: bytes, data: bytes, resources: Any) -> Picture:
        """`header` is what stands between BI and ID."""
        entries = self._header(header)
        return self._picture(entries, lambda: data, self._space(entries, resources))

    def inline_length(self, header: bytes, content: bytes, start: int, resources: Any) -> int | None:
        """The length of the data at `start`, if it can be worked out and EI follows it."""
        try:
            entries = self._header(header)
            declared = integer(get(entries, "/Length"))
            if 0 < declared <= len(content) and inline.ends_at(content, start + declared):
                return declared
            if chain := filter_chain(entries):
                length = inline.filtered_length(content, start, chain[0])
            else:
                space = self._space(entries, resources)
                bits = _bits(entries, space) * (space.components if space else 1)
                length = (integer(get(entries, "/Width")) * bits + 7) // 8 * integer(get(entries, "/Height"))
        except LimitError:
            raise
        except DocumentError:
            return None  # `inline` tells of the damage
        return length if length and 0 < length <= len(content) and inline.ends_at(content, start + length) else None

    def _header(self, header: bytes) -> Any:
        if header not in self._headers:
            _remember(self._headers, header, inline.read_header(header))
        return self._headers[header]

    def _space(self, entries: Any, resources: Any) -> ColorSpace | None:
        value = get(entries, "/ColorSpace")
        if value is None or _flag(entries, "/ImageMask"):
            return None
        try:
            space = self._spaces.load(value, resources)
        except LimitError:
            raise
        except DocumentError:
            if any(step.name in _SELF_DESCRIBING for step in filter_chain(entries)):
                return None
            raise
        if space.is_pattern:
            raise DocumentError("an image has a pattern colour space")
        return space

    def _picture(self, entries: Any, stored: Read, space: ColorSpace | None) -> Picture:
        source, key = _open(entries, stored, space)
        picture: Picture
        if _flag(entries, "/ImageMask"):
            picture = self._stencil(entries, source, key)
        else:
            if space is None or space.components != source.channels:
                space = DEVICE.get(source.channels, GREY)
            picture = Colored(source, key, self._warn, space, numbers(get(entries, "/Decode")))
            try:
                self._add_mask(picture, entries, source, key, space)
            except LimitError:
                raise
            except DocumentError as error:
                self._warn(f"{error}; an image prints without its mask")
        picture.interpolate = _flag(entries, "/Interpolate")
        return picture

    def _stencil(self, entries: Any, source: Source, key: Hashable) -> Stencil:
        return Stencil(source, key, self._warn, numbers(get(entries, "/Decode"))[:1] == [1])

    def _add_mask(self, picture: Colored, entries: Any, source: Source, key: Hashable, space: ColorSpace) -> None:
        soft, mask = get(entries, "/SMask"), get(entries, "/Mask")
        in_data = integer(get(entries, "/SMaskInData"))
        if not space.paints:
            picture.mask_with(Bitmap(np.zeros((1, 1, 1), np.uint8), stencil=True))
        elif is_stream(soft):
            matte = numbers(get(soft, "/Matte"))
            picture.mask_with(self._mask(soft, soft=True), space.color(matte) if matte else None)
        elif in_data and source.has_alpha:
            premultiplied = space.color(numbers(get(entries, "/Matte"))) if in_data == 2 else None
            picture.mask_with(Opacity(source, key, self._warn, (), channel=-1), premultiplied)
        elif is_stream(mask):
            picture.mask_with(self._mask(mask, soft=False))
        elif len(ranges := numbers(mask)) >= 2 * source.channels:
            picture.mask_with(ColorKey(source, key, self._warn, ranges))

    def _mask(self, stream: Any, *, soft: bool) -> Picture:
        """A mask's samples are opacities, whatever colour space it names; only their number is taken from it."""
        named = RGB if name(get(stream, "/ColorSpace")) == "DeviceRGB" else GREY
        is_stencil = _flag(stream, "/ImageMask")
        source, key = _open(stream, lambda: stored_bytes(stream), None if is_stencil else named)
        picture: Picture
        if not soft and (is_stencil or source.bits == 1):
            picture = self._stencil(stream, source, key)
        else:
            picture = Opacity(source, key, self._warn, numbers(get(stream, "/Decode")))
        picture.interpolate = _flag(stream, "/Interpolate")
        return picture


def _bits(entries: Any, space: ColorSpace | None) -> int:
    if _flag(entries, "/ImageMask"):
        return 1
    return integer(get(entries, "/BitsPerComponent")) or (8 if space else 1)


def _open(entries: Any, stored: Read, space: ColorSpace | None) -> tuple[Source, Hashable]:
    """The samples, and a key that is equal for equal samples."""
    width, height = integer(get(entries, "/Width")), integer(get(entries, "/Height"))
    chain = filter_chain(entries)
    count = next((index for index, step in enumerate(chain) if step.name not in GENERAL_FILTERS), len(chain) - 1)
    outer, last = chain[: max(count, 0)], chain[count] if chain else None

    def read() -> bytes:
        data = stored()
        return decode(data, outer, limit_between_filters(data))

    source: Source
    match last:
        case ("DCT", parameters):
            from psdriver.pdf.images.jpeg import Jpeg

            source = Jpeg(width, height, read(), read, parameters)
        case ("JPX", _):
            from psdriver.pdf.images.jpx import Jpx

            source = Jpx(read(), read, space.components if space else None, isinstance(space, Indexed))
        case ("CCITTFax", parameters):
            from psdriver.pdf.images.bilevel import Fax

            source = Fax(width, height, read, parameters)
        case ("JBIG2", parameters):
            from psdriver.pdf.images.bilevel import Jbig2

            source = Jbig2(width, height, read, parameters)
        case (kind, _) if kind not in GENERAL_FILTERS:
            raise DocumentError(f"an image has the unsupported filter {kind[:40]!a}")
        case _:
            source = Plain(width, height, space.components if space else 1, _bits(entries, space), read, last)
    filters = tuple((step.name, identity(step.parameters)) for step in chain)
    return source, (hashlib.sha256(stored()).digest(), source.width, source.height, source.bits, filters)
