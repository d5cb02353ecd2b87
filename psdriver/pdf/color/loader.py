"""Turns colour space names and arrays into colour spaces."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from psdriver.errors import DocumentError, LimitError
from psdriver.pdf.color.calibrated import Lab, load_cal_gray, load_cal_rgb
from psdriver.pdf.color.icc import SIGNATURES, load_profile
from psdriver.pdf.color.spaces import CMYK, DEVICE, GREY, RGB, ColorSpace, Indexed, PatternSpace, Tinted
from psdriver.pdf.functions import load_function
from psdriver.pdf.objects import get, identity, integer, is_dictionary, is_stream, items, name, numbers, string
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

_FAMILIES = {"DeviceGray": GREY, "DeviceRGB": RGB, "DeviceCMYK": CMYK, "Pattern": PatternSpace(None)}
# A resource of the same name comes before these.
_ALIASES = {"G": GREY, "RGB": RGB, "CMYK": CMYK, "CalGray": GREY, "CalRGB": RGB, "CalCMYK": CMYK}
_PROCESS_INKS = {"Cyan": 0, "Magenta": 1, "Yellow": 2}
_MOST_DEPTH = 8
_MOST_INKS = 64


class ColorSpaces:
    """The colour spaces of one document."""

    def __init__(self, warn: Warn) -> None:
        self.warn = warn
        self._loaded: dict[Hashable, ColorSpace] = {}

    def load(self, value: Any, resources: Any) -> ColorSpace:
        return self._load(value, resources, 0)

    def _load(self, value: Any, resources: Any, depth: int) -> ColorSpace:
        if depth > _MOST_DEPTH:
            raise DocumentError("a colour space contains itself")
        if label := name(value):
            if label in _FAMILIES:
                return _FAMILIES[label]
            defined = get(get(resources, "/ColorSpace"), "/" + label)
            if defined is not None and name(defined) != label:
                return self._load(defined, resources, depth + 1)
            if label in _ALIASES:
                return _ALIASES[label]
            raise DocumentError(f"the colour space {label[:40]!a} is missing")
        if is_stream(value):  # some writers leave out the array around a profile
            return self._icc(value, resources, depth)
        if is_dictionary(value):
            return self._load(get(value, "/ColorSpace"), resources, depth + 1)
        parts = items(value)
        if not parts:
            raise DocumentError("a colour space is missing")
        family = name(parts[0])
        if len(parts) == 1 or (family.startswith("Device") and family != "DeviceN") or family == "CalCMYK":
            return self._load(parts[0], resources, depth + 1)
        parts += [None] * 3
        # The space underneath may be a resource name, which means something else on another page.
        below = {"Indexed": 1, "I": 1, "Pattern": 1, "Separation": 2, "DeviceN": 2}.get(family)
        base = self._base(parts[below], resources, depth) if below else GREY
        key = (identity(value), base)
        if key not in self._loaded:
            self._loaded[key] = self._build(family, parts, base, resources, depth)
        return self._loaded[key]

    def _base(self, value: Any, resources: Any, depth: int) -> ColorSpace:
        base = self._load(value, resources, depth + 1)
        if base.is_pattern:
            raise DocumentError("a colour space is built on a pattern space")
        return base

    def _build(self, family: str, parts: list[Any], base: ColorSpace, resources: Any, depth: int) -> ColorSpace:
        match family:
            case "ICCBased":
                return self._icc(parts[1], resources, depth)
            case "CalGray":
                return load_cal_gray(parts[1])
            case "CalRGB":
                return load_cal_rgb(parts[1])
            case "Lab":
                return Lab(numbers(get(parts[1], "/Range")))
            case "Pattern":
                return PatternSpace(base)
            case "Indexed" | "I":
                lookup = read_stream(parts[3], warn=self.warn) if is_stream(parts[3]) else string(parts[3])
                return Indexed(base, min(max(integer(parts[2], 255), 0), 255), lookup)
            case "Separation" | "DeviceN":
                return self._tinted(tuple(name(ink) for ink in items(parts[1]) or [parts[1]]), base, parts[3])
        raise DocumentError(f"a colour space is of the unknown kind {family[:40]!a}")

    def _tinted(self, inks: tuple[str, ...], alternate: ColorSpace, transform: Any) -> ColorSpace:
        if len(inks) > _MOST_INKS:
            raise DocumentError(f"a colour space has {len(inks)} colorants")
        try:
            return Tinted(inks, alternate, load_function(transform))
        except LimitError:
            raise
        except DocumentError as error:
            if any(ink != "None" for ink in inks):
                self.warn(f"{error}; its spot colours print as grey")
        plates = np.array([np.eye(4)[_PROCESS_INKS.get(ink, 3)] * (ink != "None") for ink in inks])
        return Tinted(inks, CMYK, lambda tints: tints @ plates)

    def _icc(self, stream: Any, resources: Any, depth: int) -> ColorSpace:
        components = integer(get(stream, "/N"))
        if components == 4:  # the printer's own inks come closest, and black stays on its own plate
            return CMYK
        if not is_stream(stream):
            raise DocumentError("an ICC profile is missing")
        key = identity(stream)
        if key not in self._loaded:
            self._loaded[key] = self._profiled(stream, components, resources, depth)
        return self._loaded[key]

    def _profiled(self, stream: Any, components: int, resources: Any, depth: int) -> ColorSpace:
        """A profile that cannot be used costs some accuracy and no content, so there is no warning."""
        try:
            profile = read_stream(stream)
            signature = profile[16:20]
            components = components or SIGNATURES.get(signature, 0)
            if signature == b"Lab " and components == 3:
                return Lab(numbers(get(stream, "/Range"))[2:] or [-128, 127, -128, 127])
            if components in (1, 3) and SIGNATURES.get(signature) == components:
                if profile not in self._loaded:  # merged documents carry many copies of one profile
                    self._loaded[profile] = load_profile(profile, components)
                return self._loaded[profile]
        except LimitError:
            raise
        except DocumentError:
            pass
        if (given := get(stream, "/Alternate")) is not None:
            alternate = self._base(given, resources, depth)
            if components in (0, alternate.components):
                return alternate
        if components not in DEVICE:
            raise DocumentError(f"an ICC profile has {components} components")
        return DEVICE[components]
