"""Fits glyph outlines to the printer's dots, so that like stems and like heights come out alike."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from psdriver.fonts.face import Stem
from psdriver.fonts.measured_hints import stems_of
from psdriver.geometry import Path

_OVERSHOOT = 0.024  # ems by which round letters pass flat ones
_SAME_WIDTH = 0.4  # dots; stems that differ by less get one width
_ON_EDGE = 0.004  # ems

Anchor = tuple[float, float]  # where an edge is, and where it goes, in dots


class Fitter:
    """For one face at one size. It remembers the widths and heights that it has settled."""

    def __init__(self, across: float, up: float) -> None:
        """Dots to the em, each way."""
        self._scales = across, up
        self._widths: tuple[list[Anchor], list[Anchor]] = [], []
        self._heights: list[Anchor] = [(0.0, 0.0)]
        self._overshoot = min(_OVERSHOOT * up, 1.05)

    def fitted(self, outline: Path, stems: Sequence[Stem], upright: bool) -> tuple[np.ndarray, np.ndarray]:
        """The x and the y of the outline's points, in dots. Only an `upright` glyph's vertical stems are moved."""
        points = np.asarray(outline.points, float)
        xs, ys = points[0::2] * self._scales[0], points[1::2] * self._scales[1]
        on_curve = np.cumsum([3 if verb == "c" else 1 for verb in outline.verbs if verb != "h"]) - 1
        if upright:
            edges = xs[on_curve] * 1000 / self._scales[0]
            if not any(stem.vertical and np.abs(edges - stem.low).min() < 10 for stem in stems):
                stems = [*stems, *(stem for stem in stems_of(outline) if stem.vertical)]  # the font's own are amiss
            longest = sorted(stems, key=lambda stem: -self._length(stem, xs[on_curve], ys[on_curve]))
            xs = _moved(xs, self._anchors(0, longest, xs[on_curve], []))
        bottom, top = ys[on_curve].min(), ys[on_curve].max()
        ends = [(bottom, self._height(bottom))]
        ends.append((top, max(self._height(top), ends[0][1] + 1)))
        # A dash is all stem: its thickness matters more than its height.
        is_thin = top - bottom < 0.15 * self._scales[1]
        if is_thin:
            ends[1] = (top, ends[0][1] + self._width(1, top - bottom))
        return xs, _moved(ys, self._anchors(1, [] if is_thin else stems, ys[on_curve], ends))

    def _length(self, stem: Stem, xs: np.ndarray, ys: np.ndarray) -> float:
        """How far the outline follows both edges of an upright stem. The dot of an i must not displace its stem."""
        if not stem.vertical:
            return 0.0
        scale = self._scales[0]
        on_edge = np.abs(xs - np.array([[stem.low], [stem.high]]) * scale / 1000) < _ON_EDGE * scale
        return float(((on_edge[:, 1:] & on_edge[:, :-1]) * np.abs(np.diff(ys))).sum(axis=1).min(initial=np.inf))

    def _anchors(self, axis: int, stems: Sequence[Stem], edges: np.ndarray, anchors: list[Anchor]) -> list[Anchor]:
        scale = self._scales[axis] / 1000
        near = _ON_EDGE * self._scales[axis]
        ends, taken = list(anchors), list[tuple[float, float]]()
        for stem in stems:
            low, high = stem.low * scale, stem.high * scale
            if stem.vertical == bool(axis) or any(low < end and start < high for start, end in taken):
                continue
            # A hint for a single edge has its other edge in the air.
            if max(np.abs(edges - low).min(), np.abs(edges - high).min()) > max(3 * near, 0.3):
                continue
            width = self._width(axis, high - low)
            if ends and abs(low - ends[0][0]) < self._overshoot:
                start = ends[0][1]
            elif ends and abs(high - ends[1][0]) < self._overshoot:
                start = ends[1][1] - width
            elif axis and (known := self._known_height(high)) is not None:
                start = known - width
            elif axis and abs(low) < self._overshoot:
                start = 0
            else:
                start = round((low + high - width) / 2)
            if with_stem := _with(anchors, (low, start), (high, start + width), near):
                anchors = with_stem
                taken.append((low, high))
        return anchors

    def _width(self, axis: int, width: float) -> float:
        known = self._widths[axis]
        like = min(known, key=lambda pair: abs(pair[0] - width), default=None)
        if like is None or abs(like[0] - width) > _SAME_WIDTH:
            like = (width, max(round(width), 1))
            known.append(like)
        return like[1]

    def _known_height(self, y: float) -> float | None:
        given, fitted = min(self._heights, key=lambda pair: abs(pair[0] - y))
        return fitted if abs(given - y) <= self._overshoot else None

    def _height(self, y: float) -> float:
        if (known := self._known_height(y)) is None:
            known = round(y)
            self._heights.append((y, known))
        return known


def _with(anchors: list[Anchor], low: Anchor, high: Anchor, near: float) -> list[Anchor] | None:
    """The anchors and a stem's two, unless that would cross edges or close the gap between two."""
    result = list(anchors)
    for given, fitted in (low, high):
        at = bisect(result, (given, fitted))
        for other, its in result[max(at - 1, 0) : at + 1]:
            apart = given - other
            if abs(apart) <= near:
                if its != fitted:
                    return None
                break
            if (fitted - its) * apart < 0 or (fitted == its and abs(apart) > 1.05):
                return None
        else:
            result.insert(at, (given, fitted))
    return result


def _moved(values: np.ndarray, anchors: Sequence[Anchor]) -> np.ndarray:
    """Points between two anchors are stretched, and those beyond the last follow it."""
    if not anchors:
        return values
    given, fitted = np.array(anchors).T
    moved: np.ndarray = values + np.interp(values, given, fitted - given)
    return moved
