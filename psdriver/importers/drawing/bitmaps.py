"""Pictures inside drawings. Unlike a picture printed alone, they keep their transparency."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError, PsdriverError
from psdriver.importers.building import DEVICE_SPACES
from psdriver.importers.drawing.store import Store

if TYPE_CHECKING:
    from PIL.Image import Image


def check_size(width: int, height: int, bytes_per_pixel: float) -> None:
    pixels = width * height
    if max(width, height) > limits.IMAGE_SIDE or pixels > min(
        limits.IMAGE_PIXELS, limits.STREAM_BYTES / bytes_per_pixel
    ):
        raise LimitError(f"A picture in this file has {width} by {height} pixels, too many. Lower its resolution.")


def image_from_file(store: Store, data: bytes) -> pikepdf.Stream:
    import PIL.Image

    try:
        with warnings.catch_warnings(action="ignore"):
            picture = PIL.Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "BMP", "TIFF"])
            check_size(*picture.size, 8)  # it is held several times over while it is converted
            picture.load()
            if picture.format == "JPEG" and picture.mode in ("L", "RGB"):
                space = DEVICE_SPACES[len(picture.mode)]
                return store.image(picture.size, 8, data, ColorSpace=space, Filter=pikepdf.Name.DCTDecode)
            return _image(store, picture)
    except PsdriverError:
        raise
    except PIL.Image.DecompressionBombError:
        raise LimitError("A picture in this file has too many pixels. Lower its resolution.") from None
    except Exception:  # Pillow's errors are of many kinds
        raise DocumentError("it is damaged, or is not PNG, JPEG, GIF, BMP or TIFF") from None


def _image(store: Store, picture: Image) -> pikepdf.Stream:
    if picture.mode.startswith("I"):
        picture = picture.convert("I").point(lambda value: value / 257).convert("L")
    mode = picture.mode if picture.mode in ("1", "L", "CMYK") else "L" if picture.mode == "LA" else "RGB"
    samples = picture.convert(mode).tobytes()
    image = store.image(picture.size, 1 if mode == "1" else 8, samples, ColorSpace=DEVICE_SPACES[len(mode)])
    if picture.has_transparency_data:
        alpha = picture.convert("RGBA").getchannel("A")
        if alpha.getextrema() != (255, 255):
            image.SMask = store.image(picture.size, 8, alpha.tobytes(), ColorSpace=DEVICE_SPACES[1])
    return image
