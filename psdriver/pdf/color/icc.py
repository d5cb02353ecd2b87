"""Grey and RGB ICC profiles. Most are sRGB under another name, and a look at their tags saves converting."""

from __future__ import annotations

import io
import struct

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Floats, Pixels
from psdriver.page.recolor import to_bytes
from psdriver.pdf.color.calibrated import TONES, has_srgb_primaries, has_srgb_tones
from psdriver.pdf.color.spaces import DEVICE, ColorSpace

SIGNATURES = {b"GRAY": 1, b"RGB ": 3, b"Lab ": 3, b"CMYK": 4}


def load_profile(profile: bytes, components: int) -> ColorSpace:
    try:
        if _is_like_srgb(profile, components):
            return DEVICE[components]
    except (struct.error, ValueError, KeyError):
        pass  # not a plain matrix profile, so LittleCMS decides
    return Profiled(profile, components)


class Profiled(ColorSpace):
    def __init__(self, profile: bytes, components: int) -> None:
        from PIL import ImageCms

        super().__init__(components, components)
        self._mode = "L" if components == 1 else "RGB"
        try:
            self._transform = ImageCms.buildTransform(
                ImageCms.ImageCmsProfile(io.BytesIO(profile)),
                ImageCms.createProfile("sRGB"),
                self._mode,
                "RGB",
                ImageCms.Intent.RELATIVE_COLORIMETRIC,
                # Optimising a grey transform spoils its shadows.
                ImageCms.Flags.BLACKPOINTCOMPENSATION | (ImageCms.Flags.NOOPTIMIZE if components == 1 else 0),
            )
        except (ImageCms.PyCMSError, OSError, ValueError) as error:
            raise DocumentError("an ICC profile is damaged") from error

    def _convert(self, values: Floats) -> Floats:
        return self.convert_samples(to_bytes(values)) / 255

    def convert_samples(self, samples: Pixels) -> Pixels:
        from PIL import Image

        image = Image.frombytes(self._mode, (len(samples), 1), samples.tobytes())
        converted: Pixels = np.asarray(self._transform.apply(image))[0]
        return converted if self.components == 3 else converted[:, 1:2]


def _is_like_srgb(profile: bytes, components: int) -> bool:
    (count,) = struct.unpack_from(">I", profile, 128)
    table = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * min(count, 100)])
    tags = {tag: memoryview(profile)[start : start + size] for tag, start, size in table}
    with np.errstate(all="ignore"):
        if components == 1:
            return has_srgb_tones(_curve(tags[b"kTRC"]))
        primaries = np.array([struct.unpack_from(">3i", tags[tag], 8) for tag in (b"rXYZ", b"gXYZ", b"bXYZ")]) / 65536
        curves = np.array([_curve(tags[tag]) for tag in (b"rTRC", b"gTRC", b"bTRC")])
        return has_srgb_primaries(primaries) and has_srgb_tones(curves)


def _curve(tag: memoryview) -> Floats:
    """A tone curve's values at TONES, which lie above the straight foot that parametric curves may have."""
    if bytes(tag[:4]) == b"para":
        kind, gamma = struct.unpack_from(">Hxxi", tag, 8)
        slope, offset = struct.unpack_from(">2i", tag, 16) if kind else (65536, 0)
        return np.asarray(((slope * TONES + offset) / 65536) ** (gamma / 65536))
    (count,) = struct.unpack_from(">I", tag, 8)
    points = np.frombuffer(tag, ">u2", count, 12)
    if count < 2:
        return np.asarray(TONES ** (points[0] / 256 if count else 1))
    return np.asarray(np.interp(TONES, np.linspace(0, 1, count), points / 65535))
