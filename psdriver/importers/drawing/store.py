"""The PDF under construction, and the objects that its pages share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import pikepdf
from pikepdf import Dictionary, Name

from psdriver.geometry import Box, Matrix
from psdriver.importers.building import DEVICE_SPACES, array, to_bytes
from psdriver.importers.drawing.fonts import FontTable
from psdriver.importers.drawing.paint import Blend, Solid, Tile, Tiling, in_one_space, unit
from psdriver.importers.imported import Imported

_MOST_WARNINGS = 100


class Store:
    def __init__(self) -> None:
        self.pdf = pikepdf.new()
        self.fonts = FontTable(self.pdf)
        self.placed: list[bytes] = []
        self.tiles: dict[Hashable, Tile] = {}
        self._warnings: list[str] = []
        self._made: dict[Hashable, pikepdf.Object] = {}

    def warn(self, message: str) -> None:
        # Messages quote names from the file, and end up on terminals and in logs.
        message = "".join(character if character.isprintable() else "?" for character in message)
        if message not in self._warnings and len(self._warnings) < _MOST_WARNINGS:
            self._warnings.append(message)

    def finish(self) -> Imported:
        self.fonts.finish()
        return Imported(to_bytes(self.pdf), self.placed, self._warnings)

    def once(self, key: Hashable, make: Callable[[], pikepdf.Object]) -> pikepdf.Object:
        if key not in self._made:
            self._made[key] = self.pdf.make_indirect(make())
        return self._made[key]

    def state(self, **entries: object) -> pikepdf.Object:
        return self.once(tuple(entries.items()), lambda: Dictionary({f"/{key}": v for key, v in entries.items()}))

    def separation(self, paint: Solid) -> pikepdf.Object:
        def make() -> pikepdf.Object:
            # In PDF these two names mean every ink and no ink.
            name = paint.ink + " ink" if paint.ink in ("All", "None") else paint.ink
            ramp = _ramp(Solid(paint.color, tint=0).tinted(), Solid(paint.color).tinted(), 1)
            ink = Name("/" + name.replace("\0", " ")[:100])
            return pikepdf.Array([Name.Separation, ink, DEVICE_SPACES[len(paint.color)], ramp])

        return self.once((paint.ink, paint.color), make)

    def pattern(self, paint: Blend | Tiling, matrix: Matrix) -> pikepdf.Object:
        def make() -> pikepdf.Object:
            if isinstance(paint, Blend):
                shading = _shading(paint, in_one_space(stop.paint for stop in paint.stops))
                return Dictionary(PatternType=2, Shading=shading, Matrix=array(matrix))
            left, bottom, right, top = box = paint.tile.box
            x_step, y_step = array((right - left, top - bottom)).as_list()
            cell = Dictionary(PatternType=1, PaintType=1, TilingType=1, BBox=array(box), XStep=x_step, YStep=y_step)
            cell.Resources, cell.Matrix = paint.tile.resources, array(matrix)
            return self.pdf.make_stream(paint.tile.content, cell)

        return self.once((paint, matrix), make)

    def fading(self, blend: Blend, box: Box) -> pikepdf.Object:
        """A graphics state whose soft mask is the blend's opacity within a box of the blend's space."""
        shading = _shading(blend, [(unit(stop.paint.alpha),) for stop in blend.stops])
        form = self.pdf.make_stream(b"/S sh", Subtype=Name.Form, BBox=array(box), Matrix=array(blend.matrix))
        form.Resources = Dictionary(Shading=Dictionary(S=shading))
        form.Group = Dictionary(S=Name.Transparency, CS=Name.DeviceGray)
        return self.pdf.make_indirect(Dictionary(SMask=Dictionary(S=Name.Luminosity, G=form)))

    def image(self, size: tuple[int, int], bits: int, samples: bytes, **entries: object) -> pikepdf.Stream:
        image = self.pdf.make_stream(samples, {f"/{key}": value for key, value in entries.items()})
        image.Subtype, image.Width, image.Height, image.BitsPerComponent = Name.Image, size[0], size[1], bits
        return image


def _ramp(start: Sequence[float], end: Sequence[float], exponent: float) -> pikepdf.Object:
    return Dictionary(FunctionType=2, Domain=[0, 1], C0=array(start), C1=array(end), N=array([exponent])[0])


def _shading(blend: Blend, colors: Sequence[Sequence[float]]) -> pikepdf.Object:
    ramps = [_ramp(start, end, stop.exponent) for stop, start, end in zip(blend.stops, colors, colors[1:])]
    bounds = array(stop.position for stop in blend.stops[1:-1])
    stitched = Dictionary(FunctionType=3, Domain=[0, 1], Functions=ramps, Bounds=bounds, Encode=[0, 1] * len(ramps))
    return Dictionary(
        ShadingType=2 if len(blend.coords) == 4 else 3,
        ColorSpace=DEVICE_SPACES[len(colors[0])],
        Coords=array(blend.coords),
        Function=stitched if len(ramps) > 1 else ramps[0],
        Extend=[True, True],
    )
