"""Writes the shadings that the plan leaves: any at Level 3, and nested circles below it."""

from __future__ import annotations

import numpy as np

from psdriver.geometry import magnification
from psdriver.page.color import convert_pixels
from psdriver.page.items import Shade
from psdriver.page.paint import Gradient, Mesh, Pixels
from psdriver.page.recolor import to_bytes
from psdriver.postscript.graphics import Graphics
from psdriver.postscript.images import SPACES
from psdriver.postscript.stored import STRING
from psdriver.postscript.syntax import data_literal, reals


def shade(g: Graphics, item: Shade) -> None:
    shape = item.shading.shape
    g.stop_overprinting()
    g.lines.append(f"q{g.matrix(item.matrix)}cm")
    if isinstance(shape, Mesh):
        _mesh(g, shape)
    elif isinstance(shape, Gradient) and g.target.level > 2 and g.target.native:
        ramp = _in_printers_colors(g, shape.ramp)
        g.lines.append(
            f"<</ShadingType {len(shape.coords) // 2}/ColorSpace{SPACES[ramp.shape[1]]}"
            f"/Coords[{reals(shape.coords, 7)}]\n"
            f"/Extend[{' '.join(map(str, shape.extend)).lower()}]{_function(g, ramp)}>>shfill"
        )
    else:
        assert isinstance(shape, Gradient)
        _discs(g, shape, magnification(item.matrix))
    g.lines.append("Q")
    g.point = None


def _in_printers_colors(g: Graphics, colors: Pixels) -> Pixels:
    return convert_pixels(colors, g.target.components(colors.shape[-1]))


def _function(g: Graphics, ramp: Pixels) -> str:
    """With as few samples as give the same colours."""
    steps, last = np.arange(len(ramp)), len(ramp) - 1
    for count in (2, 4, 6, 16, 18, 52, len(ramp)):
        chosen = np.linspace(0, last, count).round().astype(int)
        if all(np.abs(np.interp(steps, chosen, channel[chosen]) - channel).max() <= 2 for channel in ramp.T):
            break
    return (
        f"/Function<</FunctionType 0/Domain[0 1]/Range[{' '.join(['0 1'] * ramp.shape[1])}]/Size[{count}]"
        f"/BitsPerSample 8/DataSource\n{data_literal(ramp[chosen].tobytes(), g.target, True)}>>"
    )


def _mesh(g: Graphics, mesh: Mesh) -> None:
    colors, function = to_bytes(mesh.colors), ""
    if mesh.ramp is None:
        colors = palette = _in_printers_colors(g, colors)
    else:
        palette = _in_printers_colors(g, mesh.ramp)
        function = _function(g, palette)
    kind, bounds, records = mesh.packed(colors)
    decode = reals((*bounds, *(0, 1) * colors.shape[-1]), 7)
    step = STRING // records.shape[1]
    for at in range(0, len(records), step):
        g.lines.append(
            f"<</ShadingType {kind}/ColorSpace{SPACES[palette.shape[-1]]}/BitsPerCoordinate 16"
            f"/BitsPerComponent 8/BitsPerFlag 8\n/Decode[{decode}]\n{function}/DataSource\n"
            f"{data_literal(records[at : at + step].tobytes(), g.target, True)}>>shfill"
        )


def _discs(g: Graphics, gradient: Gradient, scale: float) -> None:
    """The plan has put the larger circle first, and has dealt with what lies beyond either."""
    ramp = _in_printers_colors(g, gradient.ramp)
    start, end = np.array(gradient.coords[:3]), np.array(gradient.coords[3:])
    variation = int(np.abs(np.diff(ramp.astype(int), axis=0)).max(axis=1).sum())
    count = max(min(variation // 3, int((start[2] - end[2]) * scale / 2), len(ramp)), 2)
    colors = ramp[((np.arange(count) + 0.5) / count * len(ramp)).astype(int)]
    g.procsets.add("rings")
    g.allocate(colors.size + 200)
    g.lines.append(reals((*start, *(end - start) / count), 6))
    g.lines.append(f"{data_literal(colors.tobytes(), g.target, True)}{ramp.shape[1]} Rg")
