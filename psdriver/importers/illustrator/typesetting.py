"""Where the glyphs of a text object go.

Illustrator writes each line's position for printers, and ignores it on reading. Other programs
leave the positions out, and then the text is composed here as Illustrator would.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from psdriver.geometry import IDENTITY, Matrix, Path, invert, multiply, translation
from psdriver.importers.drawing.paint import Paint, Stroke
from psdriver.importers.drawing.shapes import Track, tight_bounds
from psdriver.importers.drawing.typefaces import Run
from psdriver.importers.illustrator.encodings import Font

POINT, AREA, ON_PATH = range(3)
_CENTRED, _RIGHT, _JUSTIFIED, _ALL_JUSTIFIED = range(1, 5)


@dataclass(frozen=True)
class Style:
    font: Font
    size: float = 12.0
    x_scale: float = 1.0
    y_scale: float = 1.0
    rise: float = 0.0
    tracking: float = 0.0  # in thousandths of an em
    spacing: float | None = None  # Tc, which has the tracking in it
    word_spacing: float | None = None  # Tw
    letter_share: float = 0.0  # of a space's width; these two serve where Tc and Tw are left out
    word_share: float = 1.0
    leading: float = 0.0
    paragraph_leading: float = 0.0
    alignment: int = 0
    indents: tuple[float, ...] = (0.0, 0.0, 0.0)  # left, more for the first line, right
    fill: Paint | None = None
    stroke: Stroke | None = None
    masks: bool = False

    def line_height(self) -> float:
        return self.leading or 1.2 * self.size

    def run(self, glyphs: tuple[str, ...], at: Matrix, stretch: float = 0.0) -> Run:
        size = self.size or 1e-6
        space = self.font.typeface.width("space")
        spacing = self.tracking / 1000 + self.letter_share * space if self.spacing is None else self.spacing / size
        matrix = multiply((size * self.x_scale, 0, 0, size * self.y_scale, 0, self.rise), at)
        word_spacing = (self.word_share - 1) * space if self.word_spacing is None else self.word_spacing / size
        return Run(self.font.typeface, glyphs, matrix, spacing, word_spacing + stretch / (self.x_scale or 1) / size)


@dataclass(frozen=True)
class Span:
    """Glyphs, or a kern in points."""

    style: Style
    glyphs: tuple[str, ...] = ()
    kern: float = 0.0
    ends_paragraph: bool = False

    def width(self) -> float:
        return self.style.run(self.glyphs, IDENTITY).advance() * self.style.size * self.style.x_scale + self.kern


@dataclass
class Container:
    """What lies between Tp and TP, and the text after it. A matrix among the items starts a line there."""

    matrix: Matrix = IDENTITY
    start: float = 0.0
    path: Path | None = None
    items: list[Span | Matrix] = field(default_factory=list)


Placed = tuple[Style, Run]


def typeset(kind: int, containers: list[Container]) -> Iterator[Placed]:
    if any(not isinstance(item, Span) for container in containers for item in container.items):
        for container in containers:
            yield from _as_positioned(container)
        return
    spans = [item for container in containers for item in container.items if isinstance(item, Span)]
    if kind == AREA and containers[0].path:
        yield from _in_areas(spans, containers)
    elif kind == ON_PATH and containers[0].path:
        yield from _on_path(spans, Track(containers[0].path), containers[0].start)
    else:
        yield from _at_point(spans, containers[0].matrix)


def _line(spans: list[Span], at: Matrix, stretch: float = 0.0) -> Iterator[Placed]:
    for span in spans:
        yield span.style, span.style.run(span.glyphs, at, stretch)
        at = multiply(translation(span.width() + stretch * span.glyphs.count("space"), 0), at)


def _as_positioned(container: Container) -> Iterator[Placed]:
    at = container.matrix
    line: list[Span] = []
    for item in container.items:
        if isinstance(item, Span):
            line.append(item)
        else:
            yield from _line(line, at)
            at, line = item, []
    yield from _line(line, at)


def _paragraphs(spans: list[Span]) -> Iterator[list[Span]]:
    start = 0
    for end, span in enumerate(spans, 1):
        if span.ends_paragraph or end == len(spans):
            yield spans[start:end]
            start = end


def _width(spans: list[Span]) -> float:
    return sum(span.width() for span in spans)


def _share(style: Style) -> float:
    return {_CENTRED: 0.5, _RIGHT: 1.0}.get(style.alignment, 0.0)


def _at_point(spans: list[Span], matrix: Matrix) -> Iterator[Placed]:
    y = 0.0
    for index, line in enumerate(_paragraphs(spans)):
        style = line[0].style
        if index:
            y -= max(span.style.line_height() for span in line) + style.paragraph_leading
        yield from _line(line, multiply(translation(-_share(style) * _width(line), y), matrix))


def _on_path(spans: list[Span], track: Track, start: float) -> Iterator[Placed]:
    distance = track.distance_to(start) - (_share(spans[0].style) * _width(spans) if spans else 0)
    for span in spans:
        for glyph in span.glyphs:
            half = Span(span.style, (glyph,)).width() / 2
            if frame := track.frame(distance + half):
                yield span.style, span.style.run((glyph,), multiply(translation(-half, 0), frame))
            distance += 2 * half
        distance += span.kern


def _words(paragraph: list[Span]) -> list[list[Span]]:
    """Each word with the spaces after it."""
    words: list[list[Span]] = [[]]
    for span in paragraph:
        for is_space, glyphs in groupby(span.glyphs, "space".__eq__):
            words[-1].append(Span(span.style, tuple(glyphs)))
            if is_space:
                words.append([])
        if not span.glyphs:
            words[-1].append(span)
    return [word for word in words if word]


def _trimmed(spans: list[Span]) -> list[Span]:
    end = len(spans)
    while end > 1 and set(spans[end - 1].glyphs) <= {"space"}:
        end -= 1
    return spans[:end]


def _in_areas(spans: list[Span], containers: list[Container]) -> Iterator[Placed]:
    """Text fills the box of each container in turn. What is left over does not print."""
    areas = iter(
        (tight_bounds(container.path.transformed(inverse)), container.matrix)
        for container in containers
        if container.path and (inverse := invert(container.matrix))
    )
    area = next(areas, None)
    y = None
    for paragraph in _paragraphs(spans):
        words, first, style = _words(paragraph), 0, paragraph[0].style
        while area and first < len(words):
            (left, bottom, right, top), matrix = area
            left += style.indents[0] + (style.indents[1] if first == 0 else 0)
            room = right - style.indents[2] - left
            end, used = first + 1, _width(words[first])
            while end < len(words) and used + _width(_trimmed(words[end])) <= room:
                end, used = end + 1, used + _width(words[end])
            line = _trimmed([span for word in words[first:end] for span in word])
            if y is None:
                y = top - max(span.style.size * span.style.font.typeface.ascent for span in line)
            else:
                y -= max(span.style.line_height() for span in line) + (style.paragraph_leading if first == 0 else 0)
            if y < bottom:
                area, y = next(areas, None), None
                continue
            spare = room - _width(line)
            gaps = sum(span.glyphs.count("space") for span in line)
            justify = style.alignment == _ALL_JUSTIFIED or (style.alignment == _JUSTIFIED and end < len(words))
            at = multiply(translation(left + _share(style) * spare, y), matrix)
            yield from _line(line, at, spare / gaps if justify and gaps else 0)
            first = end
