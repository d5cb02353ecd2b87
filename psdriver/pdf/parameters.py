"""Graphics state parameter dictionaries."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from psdriver.page.paint import Floats
from psdriver.page.recolor import BLEND_MODES, Recoloring, as_rgb
from psdriver.pdf import objects
from psdriver.pdf.functions import load_function
from psdriver.pdf.objects import get, number


def read_parameters(parameters: Any, load_font: Callable[[Any], object]) -> dict[str, Any]:
    """The attributes of State that the dictionary sets: all but the soft mask, which depends on the matrix."""
    found: dict[str, Any] = {}
    for key, attribute in (("/LW", "width"), ("/ML", "miter"), ("/OPM", "overprint_mode")):
        if (value := get(parameters, key)) is not None:
            found[attribute] = number(value)
    for key, attribute in (("/LC", "cap"), ("/LJ", "join")):
        if (value := get(parameters, key)) is not None:
            found[attribute] = min(max(int(number(value)), 0), 2)
    for key, attribute in (("/ca", "fill_alpha"), ("/CA", "stroke_alpha")):
        if (value := get(parameters, key)) is not None:
            alpha = number(value, 1.0)
            found[attribute] = 1.0 if alpha > 0.995 else max(alpha, 0.0)
    if (value := get(parameters, "/OP")) is not None:
        found["stroke_overprint"] = found["fill_overprint"] = value is True
    if (value := get(parameters, "/op")) is not None:
        found["fill_overprint"] = value is True
    if (value := get(parameters, "/BM")) is not None:
        names = map(objects.name, objects.items(value) or [value])
        found["blend"] = next((name for name in names if name in BLEND_MODES), "Normal")
    if len(dash := objects.items(get(parameters, "/D"))) == 2:
        lengths = objects.numbers(dash[0])
        found["dash"], found["phase"] = tuple(map(abs, lengths)) if any(lengths) else (), number(dash[1])
    if len(font := objects.items(get(parameters, "/Font"))) == 2:
        found["font"], found["size"] = load_font(font[0]), number(font[1])
    for key in ("/TR", "/TR2"):
        if (value := get(parameters, key)) is not None:
            found["transfer"] = _transfer(value)
    return found


def _transfer(value: Any) -> Recoloring | None:
    steps = np.linspace(0, 1, 256)
    functions = (objects.items(value) or [value] * 3)[:3]
    curves = [steps if objects.name(f) else load_function(f)(steps[:, None])[:, 0].clip(0, 1) for f in functions]
    if len(curves) < 3 or all(abs(curve - steps).max() < 0.02 for curve in curves):
        return None

    def transfer(colors: Floats) -> Floats:
        rgb = as_rgb(colors)
        return np.stack([np.interp(rgb[..., i], steps, curve) for i, curve in enumerate(curves)], axis=-1)

    return transfer
