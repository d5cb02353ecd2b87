"""A page for each picture, upright and at the size that its resolution gives."""

from __future__ import annotations

import importlib
import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

import numpy as np
import pikepdf
from pikepdf import Name
from PIL import Image, JpegImagePlugin, PngImagePlugin, TiffImagePlugin

from psdriver.errors import DocumentError, LimitError, PsdriverError
from psdriver.geometry import IDENTITY, Matrix, Size, multiply, scaling
from psdriver.importers import building, pictures_tiff
from psdriver.importers.building import DEVICE_SPACES
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.importers.pictures_pdf import PicturePdf
from psdriver.importers.recognise import picture_format

_SCREEN_RESOLUTION = 96  # for pictures that state none
_LARGEST_PAGE = 14400
_STRIP_PIXELS = 2**22
_WIDTH, _LENGTH = 256, 257
_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, _SUBFILE_TYPE = 274, 282, 283, 296, 254

# By Exif orientation: from the picture as it is stored to the picture upright, both in the unit square.
_UPRIGHT: dict[object, Matrix] = {
    2: (-1, 0, 0, 1, 1, 0),
    3: (-1, 0, 0, -1, 1, 1),
    4: (1, 0, 0, -1, 0, 1),
    5: (0, -1, -1, 0, 1, 1),
    6: (0, -1, 1, 0, 0, 1),
    7: (0, 1, 1, 0, 0, 0),
    8: (0, 1, -1, 0, 1, 0),
}
_ON_ITS_SIDE = (5, 6, 7, 8)

_JPEG_MARKER = re.compile(rb"\xff[^\0\x01\xd0-\xd7\xff]")
_JPEG_HUFFMAN_FRAMES = (0xC0, 0xC1, 0xC2)


def import_picture(data: bytes, context: ImportContext) -> Imported:
    kind = picture_format(data)
    add = {"JPEG": _add_jpeg, "PNG": _add_png, "TIFF": _add_tiff}.get(kind, _add_other)
    out = PicturePdf(kind, len(data))
    try:
        with warnings.catch_warnings(action="ignore"):
            add(out, data)
    except PsdriverError:
        raise
    except (Image.DecompressionBombError, MemoryError):
        raise LimitError(
            f"Page {out.pages + 1} of this {kind} file has too many pixels. Lower its resolution."
        ) from None
    except Exception as error:  # Pillow's decoders raise nearly any kind
        cause = " ".join(str(error).split())[:100]
        raise DocumentError(
            f"Page {out.pages + 1} of this {kind} file is damaged or of a kind that cannot be read ({cause}). "
            "Save it again, as plain JPEG, PNG or TIFF."
        ) from error
    return Imported(building.to_bytes(out.pdf), warnings=out.warnings)


def _add_jpeg(out: PicturePdf, data: bytes) -> None:
    at, markers = 2, set[int]()
    while 0xD9 not in markers:
        marker = _JPEG_MARKER.search(data, at)
        if not marker:
            raise out.cut_short("in its picture data" if 0xDA in markers else "in its header")
        markers.add(marker[0][1])
        at = marker.end()
        if marker[0][1] not in (0xD8, 0xD9):
            at += int.from_bytes(data[at : at + 2], "big")
    picture = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
    components = len(picture.getbands())
    out.check_size(*picture.size, 1)
    if 0xDA not in markers:
        raise out.damaged(f"it ends at byte {at} without any picture data")
    if markers.isdisjoint(_JPEG_HUFFMAN_FRAMES):  # neither PDF nor PostScript has the other codings
        image = _decoded(out, picture)
    else:
        image = out.image(data[:at], picture.size, 8, _color_space(out, picture, components), Name.DCTDecode)
        if components == 4 and "adobe" in picture.info:
            image.Decode = [1, 0] * 4
    stated = picture.info.get("jfif_unit") in (1, 2) or _X_RESOLUTION in _exif(picture)
    resolution = _resolution(picture.info.get("dpi") if stated else None, picture.info.get("jfif_density"))
    _add_upright(out, image, picture.size, resolution, _exif(picture).get(_ORIENTATION))


def _add_png(out: PicturePdf, data: bytes) -> None:
    at, name, packed = 8, b"", list[bytes]()
    while name != b"IEND":
        if at + 12 > len(data):
            raise out.cut_short("after its picture data" if packed and at == len(data) else "between chunks")
        length, name = struct.unpack_from(">I4s", data, at)
        end = at + 8 + length
        if end + 4 > len(data):
            raise out.cut_short("in its picture data" if name == b"IDAT" else f"in the chunk that starts at byte {at}")
        if name == b"IDAT":
            packed.append(data[at + 8 : end])
            if zlib.crc32(data[at + 4 : end]) != int.from_bytes(data[end : end + 4], "big"):
                raise out.damaged(f"the picture data at byte {at} fails its checksum")
        at = end + 4
    picture = PngImagePlugin.PngImageFile(io.BytesIO(data))
    bits, color_type, interlaced = data[24], data[25], data[28]
    # PDF and PostScript 3 read PNG's own packing, which is the smallest that there is for such a picture.
    if packed and color_type in (0, 2, 3) and bits <= 8 and not interlaced and "transparency" not in picture.info:
        components = 3 if color_type == 2 else 1
        out.check_size(*picture.size, bits * components)
        space = _palette(picture) if color_type == 3 else _color_space(out, picture, components)
        image = out.image(b"".join(packed), picture.size, bits, space)
        image.DecodeParms = pikepdf.Dictionary(
            Predictor=15, Colors=components, BitsPerComponent=bits, Columns=picture.width
        )
    else:
        image = _decoded(out, picture)
    resolution = _resolution(picture.info.get("dpi"), picture.info.get("aspect"))
    orientation = _exif(picture).get(_ORIENTATION) if b"eXIf" in data else None  # asking decodes the picture
    _add_upright(out, image, picture.size, resolution, orientation)
    _warn_of_more(out, picture)


def _add_tiff(out: PicturePdf, data: bytes) -> None:
    count = pictures_tiff.count_whole_pictures(data, out)
    picture = TiffImagePlugin.TiffImageFile(io.BytesIO(data))
    for number in range(count):
        picture.seek(number)
        tags = picture.tag_v2
        if out.pages and tags.get(_SUBFILE_TYPE, 0) & 5:  # a thumbnail or a mask
            continue
        stated = tags.get(_X_RESOLUTION, 0), tags.get(_Y_RESOLUTION, tags.get(_X_RESOLUTION, 0))
        per_inch = {2: 1, 3: 2.54}.get(tags.get(_RESOLUTION_UNIT, 2))
        across, down = _resolution([float(value) * per_inch for value in stated] if per_inch else None, stated)
        if tags.get(_ORIENTATION) in _ON_ITS_SIDE:
            across, down = down, across
        _make_room(out, picture)
        image = _decoded(out, picture)  # Pillow turns a TIFF upright as it loads it
        _add_upright(out, image, picture.size, (across, down), None)


def _make_room(out: PicturePdf, picture: TiffImagePlugin.TiffImageFile) -> None:
    """Pillow applies a lower limit on pixels than ours when it has to find the memory for a TIFF itself."""
    _check_size(out, picture)
    stored = picture.tag_v2[_WIDTH], picture.tag_v2[_LENGTH]
    if math.prod(stored) > (Image.MAX_IMAGE_PIXELS or math.inf):
        picture.im = Image.new(picture.mode, stored, None).im


def _add_other(out: PicturePdf, data: bytes) -> None:
    """GIF, BMP, WebP, AVIF and HEIC, of which no printer reads the packing."""
    if out.kind == "WebP" and len(data) < 8 + int.from_bytes(data[4:8], "little"):
        raise out.cut_short("in its picture data")
    picture = _opener(out.kind)(io.BytesIO(data))
    try:
        image = _decoded(out, picture)
    except OSError as error:
        if "truncated" in str(error):
            raise out.cut_short("in its picture data") from None
        raise
    resolution = _resolution(picture.info.get("dpi"), None)
    _add_upright(out, image, picture.size, resolution, _exif(picture).get(_ORIENTATION))
    _warn_of_more(out, picture)


def _warn_of_more(out: PicturePdf, picture: Image.Image) -> None:
    with suppress(OSError, EOFError, ValueError, IndexError, struct.error):  # damage after the first picture
        if getattr(picture, "is_animated", False):
            out.warnings.append(f"This {out.kind} file holds several pictures, and only one of them is printed.")


def _opener(kind: str) -> Callable[[BinaryIO], Image.Image]:
    """Pillow's `open` would apply its own limit on pixels, and try every format."""
    name = {"WebP": "WebP", "HEIC": "Heif"}.get(kind, kind.title())
    module = importlib.import_module("pi_heif" if kind == "HEIC" else f"PIL.{name}ImagePlugin")
    if not getattr(module, "SUPPORTED", True):
        raise DocumentError(f"This is a {kind} picture, which this copy of Pillow cannot read. Save it as PNG or JPEG.")
    opener: Callable[[BinaryIO], Image.Image] = getattr(module, f"{name}ImageFile")
    return opener


def _exif(picture: Image.Image) -> dict[int, object]:
    try:
        return dict(picture.getexif())
    except (SyntaxError, ValueError, OSError, struct.error):  # the picture is good without it
        return {}


def _resolution(per_inch: object, aspect: object) -> Size:
    def pair(value: object, least: float) -> Size | None:
        if isinstance(value, tuple | list) and len(value) == 2:
            across, down = float(value[0]), float(value[1])
            if least <= across < math.inf and least <= down < math.inf and 0.1 <= across / down <= 10:
                return across, down
        return None

    # Programs that know no resolution write 0 or 1.
    if stated := pair(per_inch, 2):
        across, down = (round(value) if abs(value - round(value)) < 0.02 else value for value in stated)
        return across, down
    across, down = pair(aspect, 1e-3) or (1, 1)
    return _SCREEN_RESOLUTION, _SCREEN_RESOLUTION * down / across


def _add_upright(
    out: PicturePdf, image: pikepdf.Stream, pixels: tuple[int, int], resolution: Size, orientation: object
) -> None:
    width, height = pixels[0] * 72 / resolution[0], pixels[1] * 72 / resolution[1]
    if orientation in _ON_ITS_SIDE:
        width, height = height, width
    fit = min(max(1, 3 / min(width, height)), _LARGEST_PAGE / max(width, height))  # PDF's least and largest page
    size = width * fit, height * fit
    out.add_page(size, image, multiply(_UPRIGHT.get(orientation, IDENTITY), scaling(*size)))


def _color_space(out: PicturePdf, picture: Image.Image, components: int) -> pikepdf.Object:
    profile = picture.info.get("icc_profile")
    if components == 3 and isinstance(profile, bytes) and profile[16:20] == b"RGB ":
        is_srgb = b"sRGB" in profile or "sRGB".encode("utf-16-be") in profile
        if not is_srgb:
            return pikepdf.Array([Name.ICCBased, out.pdf.make_stream(profile, N=3)])
    return DEVICE_SPACES[components]


def _palette(picture: Image.Image) -> pikepdf.Object:
    colors = bytes(picture.palette.palette)[:768] if picture.palette else b""
    colors = colors[: len(colors) // 3 * 3] or bytes(3)
    return pikepdf.Array([Name.Indexed, Name.DeviceRGB, len(colors) // 3 - 1, pikepdf.String(colors)])


def _check_size(out: PicturePdf, picture: Image.Image) -> int:
    """Gives the bits to a pixel, once decoded."""
    bits = 1 if picture.mode == "1" else 8 * len(picture.getbands())
    out.check_size(*picture.size, 32 if picture.mode in ("I", "F") else bits)
    return bits


def _decoded(out: PicturePdf, picture: Image.Image) -> pikepdf.Stream:
    """The pixels, on white where they are transparent. They are converted in strips, to hold only one copy."""
    bits = _check_size(out, picture)
    out.spend(picture.width * picture.height * bits // 8)
    picture.load()
    width, height = picture.size
    deep = picture.mode.startswith(("I", "F"))
    white = _white_of(picture) if deep else 255
    packer, packed = zlib.compressobj(1), []
    rows = max(_STRIP_PIXELS // width, 1)
    for top in range(0, height, rows):
        strip = picture.crop((0, top, width, min(top + rows, height)))
        if deep:
            strip = Image.fromarray((np.nan_to_num(np.asarray(strip) * (255 / white)).clip(0, 255) + 0.5).astype("u1"))
        strip = _opaque(strip)
        packed.append(packer.compress(strip.tobytes()))
    space = _color_space(out, picture, len(strip.getbands()))
    return out.image(b"".join([*packed, packer.flush()]), picture.size, 1 if strip.mode == "1" else 8, space)


def _white_of(picture: Image.Image) -> float:
    """Samples deeper than 16 bits have no fixed range."""
    if picture.mode.startswith("I;16") or picture.format == "PNG":
        return 65535
    brightest = float(np.nan_to_num(np.asarray(picture).max()))
    return next((white for white in (1, 255, 65535) if brightest <= white), brightest)


def _opaque(strip: Image.Image) -> Image.Image:
    if strip.has_transparency_data:
        grey = strip.mode in ("1", "L", "LA", "La")
        strip = Image.alpha_composite(Image.new("RGBA", strip.size, "white"), strip.convert("RGBA"))
        return strip.convert("L" if grey else "RGB")
    return strip if strip.mode in ("1", "L", "RGB", "CMYK") else strip.convert("RGB")
