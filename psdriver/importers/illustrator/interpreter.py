"""The operators that draw: paths, paint, masks, layers, patterns and placed art."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path as FilePath
from typing import Any

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import IDENTITY, Box, Matrix, Path, is_empty, translation
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.linked import read_linked
from psdriver.importers.drawing.paint import BLACK, Paint, Pen, Solid, Stroke, Tile, Tiling
from psdriver.importers.drawing.shapes import PathBuilder, chain, closed
from psdriver.importers.eps import placed_form
from psdriver.importers.illustrator.encodings import Fonts
from psdriver.importers.illustrator.gradients import Gradient, read_gradient
from psdriver.importers.illustrator.paints import COLOR_OPERATORS, matrix_of, pattern_matrix, read_color, read_pattern
from psdriver.importers.illustrator.raster import draw_raster
from psdriver.importers.illustrator.text import Text
from psdriver.importers.illustrator.tokens import BadOperands, Operand, Scanner, last_numbers, last_string, numbers_in

_SEGMENT_SIZES = {"m": 2, "l": 2, "L": 2, "c": 6, "C": 6, "v": 4, "V": 4, "y": 4, "Y": 4}
_FILL_OPERATOR = {stroke: fill for fill, stroke in COLOR_OPERATORS.items()}
_PEN_FIELDS: dict[str, tuple[str, Callable[[float], float]]] = {
    "w": ("width", float),
    "J": ("cap", int),
    "j": ("join", int),
    "M": ("mitre_limit", float),
}
# These serve editing, or call procsets, and put nothing on paper. So do all the graph operators, G and a letter.
_SILENT = frozenset(
    "A Ae Ap Ar As D H i u U *w *W ~ Ln Md Np Bc Bn Bb Pb PB Pc Pg Pt TA Tb TB Te Th TK TM Tq Tu TU Tv TV T+ "  # noqa: SIM905
    "Xb XB Xd XD Xe XG Xh XH XL Xt XT XW Xn Xo XP "
    "get exec begin end userdict gsave grestore annotatepage showpage setpacking currentpacking true false".split()
)


@dataclass
class Definitions:
    """What the page shares with the tiles of its patterns."""

    fonts: Fonts
    folder: FilePath | None
    patterns: dict[bytes, tuple[Box, bytes]] = field(default_factory=dict)
    tiles: dict[bytes, Tile | None] = field(default_factory=dict)  # None while it is being drawn
    gradients: dict[bytes, Gradient] = field(default_factory=dict)
    operators: int = 0


class Interpreter:
    def __init__(self, scanner: Scanner, canvas: Canvas, definitions: Definitions, depth: int = 0) -> None:
        self._scanner = scanner
        self._canvas = canvas
        self._definitions = definitions
        self._depth = depth
        self._warn = canvas.store.warn
        self._text = Text(canvas, definitions.fonts, self._paints)
        self._paint: dict[bool, Paint] = {False: BLACK, True: BLACK}  # by whether it strokes
        self._overprint = {False: False, True: False}
        self._pen = Pen(mitre_limit=4)
        self._even_odd = False
        self._path = PathBuilder()
        self._parts: list[Path] = []  # of a compound path
        self._compound_depth = 0
        self._render = "N"
        self._masks = False
        self._last_path = Path("", ())
        self._layers_hidden = [False]
        self._placement: Matrix | None = None
        self._gradient: Gradient | None = None
        self._highlight = (0.0, 0.0)
        self._reported: set[str] = set()

    def run(self) -> None:
        """Up to the trailer, or to the end of the data."""
        for token in self._scanner:
            if token[0] == "%":
                if token.startswith(("%%Trailer", "%%EOF")):
                    return
                self._comment(token)
            elif token == "_":
                self._scanner.operands.append(b"_")
            elif token not in ("@", "&"):  # these leave a pattern's layers as operands for E
                self._definitions.operators += 1
                if self._definitions.operators > limits.OPERATORS_PER_PAGE:
                    raise LimitError(f"The Illustrator file has more than {limits.OPERATORS_PER_PAGE:,} operators.")
                try:
                    self._execute(token, self._scanner.take())
                except BadOperands:
                    self._skip(token, "has the wrong operands")

    def _skip(self, operator: str, why: str) -> None:
        # Once for each operator, and for a few only: finding the line means counting from the top.
        if operator not in self._reported and len(self._reported) < 20:
            self._reported.add(operator)
            where = "in a pattern" if self._depth else f"at line {self._scanner.line()}"
            self._warn(f"The Illustrator operator {operator[:20]} {where} {why}, and was skipped.")

    def _execute(self, operator: str, operands: list[Operand]) -> None:
        if operator in _SEGMENT_SIZES:
            self._segment(operator.lower(), last_numbers(operands, _SEGMENT_SIZES[operator]))
        elif not (
            operator in _SILENT
            or self._painting(operator)
            or self._style(operator, operands)
            or self._structure(operator, operands)
            or self._gradients(operator, operands)
            or self._text.execute(operator, operands)
            or operator.startswith(("Adobe_", "AGM_"))
            or (len(operator) == 2 and operator[0] == "G")
        ):
            self._skip(operator, "is not known")

    def _segment(self, verb: str, points: list[float]) -> None:
        if verb == "m":
            self._path.move(*points)
        elif verb == "l":
            self._path.line(*points)
        elif not self._path:
            raise BadOperands
        elif verb == "v":
            self._path.curve(*self._path.at, *points)
        else:
            self._path.curve(*points, *(points[2:] if verb == "y" else ()))

    def _painting(self, operator: str) -> bool:
        if operator in ("n", "N", "f", "F", "s", "S", "b", "B"):
            if operator.islower():
                self._path.close()
            self._parts.append(self._path.path())
            self._path, self._render = PathBuilder(), operator.upper()
            if not self._compound_depth:
                self._paint_parts()
        elif operator == "*":  # a guide
            self._path = PathBuilder()
        elif operator == "h":
            self._path.close()
        elif operator == "W":
            self._masks = not self._text.in_container
        elif operator == "*u":
            self._compound_depth += 1
        elif operator == "*U":
            self._compound_depth = max(self._compound_depth - 1, 0)
            if not self._compound_depth:
                self._paint_parts()
        elif operator in ("q", "Mb", "Q", "MB"):
            # A compound mask has its own q and Q inside, and still masks what comes after it.
            if not self._compound_depth:
                self._canvas.save() if operator in ("q", "Mb") else self._canvas.restore()
        else:
            return False
        return True

    def _paints(self) -> tuple[Paint, Stroke]:
        fill, line = (
            replace(paint, overprint=True) if isinstance(paint, Solid) and self._overprint[stroking] else paint
            for stroking, paint in self._paint.items()
        )
        return fill, Stroke(line, self._pen)

    def _paint_parts(self) -> None:
        """A compound path is painted as its last part says."""
        path = self._last_path = Path.join(self._parts)
        masks, self._masks, self._parts = self._masks, False, []
        if not path.verbs:
            return
        if self._text.in_container:
            self._text.set_path(path)
        if not self._layers_hidden[-1]:
            fill, stroke = self._paints()
            filled, stroked = self._render in "FB", self._render in "SB"
            self._canvas.draw(path, fill if filled else None, stroke if stroked else None, even_odd=self._even_odd)
        if masks:
            self._canvas.clip(path, even_odd=self._even_odd)

    def _style(self, operator: str, operands: list[Operand]) -> bool:
        if operator in COLOR_OPERATORS or operator in _FILL_OPERATOR:
            self._paint[operator in _FILL_OPERATOR] = read_color(_FILL_OPERATOR.get(operator, operator), operands)
        elif operator in _PEN_FIELDS:
            name, convert = _PEN_FIELDS[operator]
            change: dict[str, Any] = {name: convert(last_numbers(operands, 1)[0])}
            self._pen = replace(self._pen, **change)
        elif operator == "d":
            self._pen = replace(self._pen, phase=last_numbers(operands, 1)[0], dash=tuple(numbers_in(operands)[:-1]))
        elif operator in ("O", "R"):
            self._overprint[operator == "R"] = last_numbers(operands, 1) != [0]
        elif operator == "XR":
            self._even_odd = last_numbers(operands, 1) != [0]
        elif operator in ("p", "P"):
            self._paint[operator == "P"] = self._pattern(last_string(operands), pattern_matrix(operands))
        else:
            return False
        return True

    def _structure(self, operator: str, operands: list[Operand]) -> bool:
        if operator == "Lb":
            visible, _, _, printing = last_numbers(operands[:4], 4)
            self._layers_hidden.append(self._layers_hidden[-1] or not (visible and printing))
        elif operator == "LB":
            del self._layers_hidden[max(len(self._layers_hidden) - 1, 1) :]
        elif operator == "E":
            self._definitions.patterns[last_string(operands[:1])] = read_pattern(operands)
        elif operator in ("`", "'"):
            self._placement = matrix_of(last_numbers(operands, 10)[:6])
        elif operator == "XI":
            canvas = Canvas(self._canvas.store) if self._layers_hidden[-1] else self._canvas
            draw_raster(canvas, self._scanner, operands, self._paints()[0])
        elif operator == "XF":
            self._warn("A linked picture was left out. Embed it in Illustrator and save the drawing again.")
        else:
            return False
        self._text.hidden = self._layers_hidden[-1]
        return True

    def _comment(self, comment: str) -> None:
        keyword, _, value = comment.partition(":")
        if keyword.startswith("%%BeginDocument"):
            document = self._scanner.document()
            self._place(value.strip(), lambda: document)
        elif keyword == "%%IncludeFile":
            link = value.strip().removeprefix("(").removesuffix(")")
            self._place(link, lambda: read_linked(link, self._definitions.folder))
        elif keyword in ("%%BeginResource", "%%BeginProcSet", "%%BeginFont"):
            self._scanner.until(keyword.replace("Begin", "End").encode(), "inside a resource")
        elif keyword == "%AI5_BeginPalette":
            self._scanner.until(b"%AI5_EndPalette", "inside the palette")
        elif keyword.startswith("%AI8_Begin") and keyword.endswith(("PluginObject", "BrushPattern")):
            self._scanner.until(keyword.replace("Begin", "End").encode(), "inside a brush")
        elif keyword in ("%%EndSetup", "%AI5_BeginLayer"):
            self._scanner.take()  # plug-ins leave strings that no operator uses

    def _place(self, name: str, read: Callable[[], bytes]) -> None:
        matrix, self._placement = self._placement or IDENTITY, None
        if self._layers_hidden[-1]:
            return
        store = self._canvas.store
        try:
            self._canvas.place(placed_form(store.pdf, read(), store.placed), matrix)
        except LimitError:
            raise
        except DocumentError as error:
            self._warn(f"The placed art {name[:200]} was left out: {str(error).rstrip('.')}.")

    def _pattern(self, name: bytes, matrix: Matrix) -> Paint:
        """Tiles are drawn on first use, because files define many patterns that they never use."""
        tiles = self._definitions.tiles
        box, program = self._definitions.patterns.get(name, ((0, 0, 0, 0), b""))
        if name not in tiles and program and not is_empty(box) and self._depth < limits.NESTING:
            tiles[name] = None
            canvas = Canvas(self._canvas.store)
            Interpreter(Scanner(program), canvas, self._definitions, self._depth + 1).run()
            tiles[name] = canvas.as_tile(box)
        if tile := tiles.get(name):
            return Tiling(tile, chain(translation(-box[0], -box[1]), matrix))
        return self._missing("pattern", name)

    def _missing(self, kind: str, name: bytes) -> Paint:
        self._warn(f"The {kind} {name[:80].decode('latin-1')} is not defined in the file, and prints as grey.")
        return Solid((0.5,))

    def _gradients(self, operator: str, operands: list[Operand]) -> bool:
        if operator == "Bd":
            definition = self._scanner.until(b"%AI5_EndGradient", "inside a gradient")
            radial = last_numbers(operands, 2)[0] == 1
            self._definitions.gradients[last_string(operands)] = read_gradient(radial, definition)
        elif operator == "Bh":
            x, y, _, _ = last_numbers(operands, 4)
            self._highlight = (x, y)
        elif operator == "Bg":
            name = last_string(operands)
            if gradient := self._definitions.gradients.get(name):
                self._use_gradient(gradient.along(operands[operands.index(name) + 1 :]))
            else:
                self._paint[False] = self._missing("gradient", name)
        elif operator in ("Bm", "Xm"):
            # Since Illustrator 9, Bg is a unit vector and one of these places it. Before, Bm served one ramp.
            if self._gradient and self._gradient.matrix == IDENTITY and self._gradient.radial == (operator == "Bm"):
                self._use_gradient(replace(self._gradient, matrix=matrix_of(last_numbers(operands, 6))))
        elif operator == "BB":
            self._end_gradient(last_numbers(operands, 1)[0])
        else:
            return False
        return True

    def _use_gradient(self, gradient: Gradient) -> None:
        self._gradient, self._paint[False] = gradient, gradient.paint(self._highlight)

    def _end_gradient(self, stroking: float) -> None:
        """1 strokes the path just filled, and 2 closes it first."""
        self._gradient, self._highlight = None, (0.0, 0.0)
        if stroking and self._compound_depth:
            self._render = "B"
        elif stroking and self._last_path.verbs and not self._layers_hidden[-1]:
            closes = stroking == 2 and not self._last_path.verbs.endswith("h")
            self._canvas.draw(closed(self._last_path) if closes else self._last_path, None, self._paints()[1])
