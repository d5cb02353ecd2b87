"""Writes glyph runs as strings, with no more positions than the page needs."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from itertools import pairwise

from psdriver.page.items import Text
from psdriver.postscript.fonts import Entry, Fonts, Plane
from psdriver.postscript.graphics import ELEMENT, Graphics
from psdriver.postscript.syntax import data_literal, real

_LINE = 45  # glyphs in a string, each of up to four characters
_ELEMENTS = 100  # in an array, all of which wait on the operand stack
_LARGEST_WARMED = 120  # dots to the em
_NUDGE = 1e-4


def show(g: Graphics, fonts: Fonts, text: Text) -> None:
    a, b, c, d, x, y = text.matrix
    scale = math.hypot(a, b)
    width, slant, height = real(scale), (a * c + b * d) / scale, (a * d - b * c) / scale
    is_plain = abs(slant) < 0.002 * scale and abs(height - scale) < 0.002 * scale
    size = width if is_plain else f"[{width} 0 {real(round(slant / scale, 3) * scale)} {real(height)} 0 0]"
    inked = [(glyph, at) for glyph, at in zip(text.glyphs, text.offsets) if glyph.box[0] <= glyph.box[2]]
    if not inked:
        return
    entries = [fonts[glyph] for glyph, _ in inked]
    if not g.demand.needs.keys() >= set(entries):
        g.demand.need(entries)
    g.procsets.add("text")
    x, y = x - g.origin[0] + _NUDGE, y - g.origin[1] + _NUDGE
    line = _Line(g, fonts, size, float(width))
    if a > 0 and abs(b) * max(abs(inked[0][1]), abs(inked[-1][1]), 1) < 0.3:
        if g.target.warms_glyphs and not text.pen and max(scale, abs(height)) < _LARGEST_WARMED * g.target.dot:
            for entry in dict.fromkeys(entries):
                g.shown.setdefault(fonts.scaled(entry.plane, size), {})[entry] = None
        line.write(text, entries, [x + at * scale for _, at in inked], round(y))
        return
    first = inked[0][1]
    line.select(entries[0].plane)
    outside = dict(g.state)
    g.lines.append(f"{round(x + first * a)} {round(y + first * b)} {real(math.degrees(math.atan2(b, a)), 5)} Tb")
    g.point = (0.0, 0)
    line.write(text, entries, [(at - first) * scale for _, at in inked], 0)
    g.lines.append("Q")
    g.state, g.point = outside, None


class _Line:
    def __init__(self, g: Graphics, fonts: Fonts, size: str, em: float) -> None:
        self._g, self._fonts, self._size, self._em = g, fonts, size, em

    def select(self, plane: Plane) -> None:
        g, scaled = self._g, self._fonts.scaled(plane, self._size)
        if scaled not in g.demand.needs:
            g.demand.need([scaled])
        g.set("font", scaled.name)

    def write(self, text: Text, entries: list[Entry], xs: list[float], y: int) -> None:
        if text.pen:
            self._stroke(entries, xs, y)
            return
        write = self._fill
        if self._g.target.places_glyphs:
            from psdriver.plan.pricing import is_placed_by_glyph

            write = self._placed if is_placed_by_glyph(text, self._g.target) else write
        start, plane = 0, entries[0].plane
        for end, entry in enumerate(entries):
            if entry.plane is not plane:
                write(entries[start:end], xs[start:end], y)
                start, plane = end, entry.plane
        write(entries[start:], xs[start:], y)

    def _stroke(self, entries: list[Entry], xs: list[float], y: int) -> None:
        """One glyph at a time keeps the path short."""
        g = self._g
        for entry, x in zip(entries, xs):
            self.select(entry.plane)
            g.lines.append(f"{round(x)} {y} m({entry.character})TS")
        g.allocate(len(entries))
        g.point = None

    def _fill(self, entries: list[Entry], xs: list[float], y: int) -> None:
        g, em, tolerance = self._g, self._em, self._g.target.text_tolerance
        self.select(entries[0].plane)
        advances = [entry.advance * em for entry in entries]
        letter, word = self._spacing(entries[0].plane, advances, xs)
        goes_on = g.point is not None and g.point[1] == y
        at = g.point[0] if g.point and goes_on else round(xs[0])
        code = "" if goes_on else f"{at} {y} m"
        parts: list[str | int] = []
        string, count = "", 0
        for entry, advance, x in zip(entries, advances, xs):
            error = x - at
            if error > tolerance or error < -tolerance:
                if -tolerance <= error - word <= tolerance:
                    string += " "
                    at += word
                else:
                    move = round(error)
                    parts += (string, move) if string else (move,)
                    string, count = "", 0
                    at += move
            elif count >= _LINE:
                parts.append(string)
                string, count = "", 0
            string += entry.character
            count += 1
            at += advance + letter
        parts.append(string)
        g.point = (at, y)
        g.allocate(2 * len(entries) + (ELEMENT * len(parts) if len(parts) > 1 else 0))
        g.lines.append(f"{code}({string})Tj" if len(parts) == 1 else code + _arrays(parts))

    def _placed(self, entries: list[Entry], xs: list[float], y: int) -> None:
        g = self._g
        self.select(entries[0].plane)
        unit = g.target.dot if entries[0].plane.form == "bitmaps" else 1
        places = [round(x / unit) * unit for x in xs]
        g.procsets.add("spaced_text")
        g.point = None
        for start in range(0, len(entries), most := 2 * _LINE if g.target.binary else _LINE):
            steps = [min(max(b - a, -32768), 32767) for a, b in pairwise(places[start : start + most])]
            string = "".join(entry.character for entry in entries[start : start + most])
            numbers = data_literal(
                struct.pack(f">BBH{len(steps)}hh", 149, 32, len(steps) + 1, *steps, 0), g.target, False
            )
            g.lines.append(f"{places[start]} {y} m({string})" + (f"{numbers}X" if g.target.binary else f"\n{numbers}X"))

    def _spacing(self, plane: Plane, advances: list[float], xs: list[float]) -> tuple[float, float]:
        """Set the spacing that fits most gaps. Returns what a letter adds, and how wide a space is."""
        spacing = self._g.spacing
        gaps = sorted([after - before - advance for before, after, advance in zip(xs, xs[1:], advances)])
        letter = spacing.get("Tc", 0.0)
        if len(gaps) > 3:
            usual = gaps[len(gaps) // 3]
            if abs(usual - letter) * len(gaps) > 3 or (letter and abs(usual) < 0.05):
                letter = round(usual, 1) if abs(usual) > 0.1 else 0.0
        elif gaps and abs(gaps[0] - letter) > abs(gaps[0]) + 0.5:
            letter = 0.0
        bare = plane.space * self._em + letter
        extra = spacing.get("Tw", 0.0)
        least = letter + max(0.2 * abs(advances[0]), 3)
        if wide := [gap - letter for gap in gaps[len(gaps) // 2 :] if gap > least]:
            usual = wide[(len(wide) - 1) // 2]
            if abs(bare + extra - usual) > 0.25 and sum(abs(gap - usual) < 0.8 for gap in wide) > 1:
                extra = round(usual - bare, 1)
        for operator, value in (("Tc", letter), ("Tw", extra)):
            if spacing.get(operator) != value:
                spacing[operator] = value
                self._g.lines.append(f"{real(value, 7)} {operator}")
        return letter, bare + extra


def _arrays(parts: Sequence[str | int]) -> str:
    code, length = [], 20
    for index, part in enumerate(parts):
        token = f"({part})" if isinstance(part, str) else str(part)
        length += len(token)
        if index and not index % _ELEMENTS:
            code.append("]TJ\n[")
            length = len(token)
        elif length > 240:
            code.append("\n")
            length = len(token)
        code.append(token)
    return f"[{''.join(code)}]TJ"
