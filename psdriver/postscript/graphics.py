"""Writes paths and the graphics state, leaving out what would change nothing."""

from __future__ import annotations

from functools import lru_cache

from psdriver.geometry import Box, Matrix, Path, contains
from psdriver.page.color import to_grey, to_rgb
from psdriver.page.items import Clip, Item, Overprinting, Pen
from psdriver.page.paint import Color
from psdriver.plan.memory import Demand, Resource
from psdriver.plan.target import Target
from psdriver.postscript.images import SPACES
from psdriver.postscript.syntax import real, reals, text_literal

ELEMENT = 8  # bytes for an element of an array
DEFAULTS = {"color": "0 g", "J": "0 J", "j": "0 j", "M": "10 M", "d": "[]0 d"}
_NUDGE = 1e-4  # so that noise does not round a half differently at each use of a form
_THIN = 12  # units; a rule up to this thick is equally thick wherever it lies


class Graphics:
    """One stretch of code, in which coordinates count from `origin`."""

    def __init__(self, target: Target, origin: tuple[int, int] = (0, 0), state: dict[str, str] | None = None) -> None:
        self.target = target
        self.origin = origin
        self.lines: list[str] = []
        self.demand = Demand()
        self.procsets: set[str] = set()
        self.state = dict(state or {})  # the code that last set each parameter
        self.spacing: dict[str, float] = {}  # of text, which Q leaves as it is
        self.point: tuple[float, int] | None = None  # where text ended
        self.shown: dict[Resource, dict[Resource, None]] = {}  # the glyphs of each scaled font, in level lines
        self._clip: Clip | None = None
        self._unclipped: dict[str, str] = {}

    def allocate(self, size: int) -> None:
        """The code makes strings or arrays, which Level 1 keeps until the next restore."""
        if self.target.level == 1:
            self.demand.scratch += size

    def set(self, parameter: str, code: str) -> None:
        if self.state.get(parameter) != code:
            self.state[parameter] = code
            self.lines.append(code)

    def take(self) -> bytes:
        lines, self.lines = self.lines, []
        return "\n".join([*lines, ""]).encode("latin-1")

    def set_color(self, color: Color) -> None:
        target = self.target
        if type(color) is Overprinting and target.cmyk and target.level > 1:
            self.set("overprint", "true setoverprint")
            self.set("color", _inks(color, target.level))
        else:
            self.stop_overprinting()
            self.set("color", _color(color, target.components(len(color))))

    def stop_overprinting(self) -> None:
        if "overprint" in self.state:
            self.set("overprint", "false setoverprint")

    def set_pen(self, pen: Pen, has_joins: bool = True) -> None:
        self.set("w", f"{real(pen.width, 2 if pen.width < 10 else 3)} w")
        self.set("J", f"{pen.cap} J")
        if has_joins:
            self.set("j", f"{pen.join} j")
            if pen.join == 0:
                self.set("M", f"{real(min(max(pen.miter, 1), 1000), 3)} M")
        dash = f"[{reals(pen.dash)}]{real(pen.phase % (2 * sum(pen.dash)))} d" if pen.dash else "[]0 d"
        if self.state.get("d") != dash:
            self.allocate(ELEMENT * len(pen.dash))
            self.set("d", dash)

    def clip_for(self, item: Item) -> None:
        clip, now = item.clip, self._clip
        if clip is now or clip == now:
            return
        if clip.areas or not contains(clip.box, item.box):
            self.unclip()
            self._clip, self._unclipped, self.point = clip, dict(self.state), None
            self.lines.append("q")
            if not any(contains(clip.box, area.path.bounds()) for area in clip.areas):
                self.lines.append(self.rectangle(clip.box) + " re W")
            for area in clip.areas:
                self.path(area.path, True)
                self.lines.append("W*" if area.even_odd else "W")
        elif now and (now.areas or not contains(now.box, item.box)):
            self.unclip()

    def unclip(self) -> None:
        if self._clip:
            self.lines.append("Q")
            self._clip, self.state, self.point = None, self._unclipped, None

    def rectangle(self, box: Box) -> str:
        left, bottom, right, top = box
        ox, oy = self.origin[0] - _NUDGE, self.origin[1] - _NUDGE
        x, y = round(left - ox), round(bottom - oy)
        width = round(right - ox) - x if right - left > _THIN else max(round(right - left + _NUDGE), 1)
        height = round(top - oy) - y if top - bottom > _THIN else max(round(top - bottom + _NUDGE), 1)
        return f"{x} {y} {width} {height}"

    def matrix(self, matrix: Matrix, digits: int = 6) -> str:
        a, b, c, d, e, f = matrix
        self.allocate(6 * ELEMENT)
        return f"[{reals((a, b, c, d, e - self.origin[0], f - self.origin[1]), digits)}]"

    def path(self, path: Path, filled: bool) -> None:
        self.point = None
        ox, oy = self.origin[0] - _NUDGE, self.origin[1] - _NUDGE
        xs = [round(x - ox) for x in path.points[0::2]]
        ys = [round(y - oy) for y in path.points[1::2]]
        add = self.lines.append
        at, x, y, start_x, start_y, drawn = 0, 0, 0, 0, 0, False
        verbs = path.verbs
        for verb, following in zip(verbs, verbs[1:] + "m"):
            if verb == "h":
                if not filled or not drawn:
                    add("h")
                    x, y = start_x, start_y
                continue
            at += 3 if verb == "c" else 1
            to_x, to_y = xs[at - 1], ys[at - 1]
            dx, dy = to_x - x, to_y - y
            if verb == "m":
                add(f"{dx} {dy} r" if at > 1 else f"{to_x} {to_y} m")
                start_x, start_y, drawn = to_x, to_y, False
            elif verb == "c" and not _is_straight(
                x1 := xs[at - 3] - x, y1 := ys[at - 3] - y, x2 := xs[at - 2] - x, y2 := ys[at - 2] - y, dx, dy
            ):
                add(f"{x1} {y1} {x2} {y2} {dx} {dy} c")
                drawn = True
            elif not (dx or dy):
                if not drawn and following == "m":  # a dot
                    add("0 H")
            elif drawn and to_x == start_x and to_y == start_y and (following == "h" or (filled and following == "m")):
                continue
            else:
                add(f"{dx} H" if not dy else f"{dy} V" if not dx else f"{dx} {dy} l")
                drawn = True
            x, y = to_x, to_y


def _is_straight(x1: int, y1: int, x2: int, y2: int, dx: int, dy: int) -> bool:
    """Whether a curve from the origin keeps within half a unit of its chord."""
    square = dx * dx + dy * dy
    if (x1 * dy - y1 * dx) ** 2 * 2 > square or (x2 * dy - y2 * dx) ** 2 * 2 > square:
        return False
    if not square:
        return not (x1 or y1 or x2 or y2)
    return 0 <= x1 * dx + y1 * dy <= square and 0 <= x2 * dx + y2 * dy <= square


@lru_cache(maxsize=1024)
def _color(color: Color, components: int) -> str:
    if components == 1:
        return f"{real(round(to_grey(color), 2))} g"
    if components == 4:
        return f"{_fractions(color)} setcmykcolor"
    red, green, blue = to_rgb(color)
    return f"{_fractions([red])} g" if red == green == blue else f"{_fractions((red, green, blue))} rg"


def _fractions(values: Color | list[float]) -> str:
    return reals(round(value, 3) for value in values)


def _inks(color: Overprinting, level: int) -> str:
    """A colour space that names just these inks. A printer that lacks them paints the colour's look instead."""
    if len(color.inks) > (1 if level < 3 else 8):
        return _color(color, len(color))
    names = "\n".join(text_literal(ink.encode("utf-8", "replace")[:100].decode("latin-1"), False) for ink in color.inks)
    family = f"/Separation\n{names}cvn" if len(color.inks) == 1 else f"/DeviceN[[{names}]{{cvn}}forall]"
    look = f"{SPACES[len(color)]}{{{'pop ' * len(color.inks)}{_fractions(color)}}}"
    return f"[{family}\n{look}]setcolorspace\n{_fractions(color.tints)} setcolor"
