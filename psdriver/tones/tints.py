"""Gives areas their greys: light or dark behind text, and apart where only their colours told them apart.

Like areas of one colour change together, so that empty cells still match full ones, and a chart its key.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterator
from functools import lru_cache, partial
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from psdriver.geometry import area, is_empty, overlaps
from psdriver.page.color import GREY_WEIGHTS, to_grey
from psdriver.page.items import Fill, Image, Shade, Tiles
from psdriver.page.paint import Color
from psdriver.page.recolor import Recoloring, as_rgb, recolor
from psdriver.tones.grounds import PAPER, Grounds, Mark, contrast, mixed
from psdriver.tones.lettering import Words
from psdriver.tones.press import LEAST_FOR_BLACK, MOST_FOR_WHITE, Press, Tone

_SWATCH = (3, 16)  # points along the sides of a sample in a chart's key
_USUAL_SERIES, _MOST_SERIES = 8, 12
_PAINTING = 40  # colours
_STEP = 0.17  # between greys that anyone tells apart
_DARKEST, _LIGHTEST = 0.12, 0.9  # for a series
_DISTINCT = 0.15  # the contrast of neighbours that must not merge
_MERGED_LIGHT, _MERGED_DARK = 0.025, 0.1  # toner spreads, so dark greys run together sooner
_SCALE = 4  # so many tints behind text are a scale of values
_MOST_COMPARED = 400  # areas of one colour
_WORTHWHILE = 0.015

Curve = Callable[[Tone], Tone]
Areas = dict[Color, list[Mark]]


def retouch(page: Grounds, lines: dict[Mark, list[Words]], press: Press) -> Iterator[str]:
    areas: Areas = {}
    for mark in page.marks:
        if mark.color and mark.alpha and mark not in lines and _is_area(mark):
            areas.setdefault(_look(mark), []).append(mark)
    votes: dict[Color | Mark, Counter[float]] = {}
    bearers: set[Mark] = set()
    for words in (words for parts in lines.values() for words in parts):
        if not words.is_small or words.ink is None:
            continue
        for color, bearer in dict.fromkeys(words.grounds):
            if bearer and (not bearer.color or contrast(color, _look(bearer)) < _WORTHWHILE):
                bearers.add(bearer)
                count = votes.setdefault(_look(bearer) if bearer.color else bearer, Counter())
                count[words.ink] += len(words.text.glyphs)
    inks = {ground: count.most_common(1)[0][0] for ground, count in votes.items()}
    # A veil in a translucent group cannot be made dark, so its text turns black.
    inks.update({_look(mark): 0.0 for mark in bearers if _is_veil(mark) and to_grey(_look(mark)) > LEAST_FOR_BLACK})
    keyed = _keyed(areas, bearers, press)
    tints = {color: inks[color] for color in areas if color in inks and color not in keyed}
    curves = _curves(tints, areas, press)
    for color, curve in curves.items():
        if abs(curve(to_grey(color)) - to_grey(color)) > _WORTHWHILE:
            _repaint(_kin(areas[color], bearers, press), curve, page)
            yield _note(tints[color])
    for ground, count in votes.items():
        if isinstance(ground, Mark) and len(count) == 1 and _retouch_varied(ground, inks[ground], page, press):
            yield _note(inks[ground])
    for color, grey in _spread(_series(areas, keyed, curves)).items():
        _repaint(areas[color], partial(np.full_like, fill_value=grey), page)
        yield "colours that would print alike are given different greys"
    yield from _highlights(page, lines, press)


def _note(ink: float) -> str:
    return "the ground behind white text is darkened" if ink else "tints behind text are lightened"


def _is_area(mark: Mark) -> bool:
    return isinstance(mark.item, Fill) and not (mark.is_line or mark.is_band or is_empty(mark.box))


def _is_veil(mark: Mark) -> bool:
    return bool(mark.color and mark.effects and mark.alpha < 1)


def _look(mark: Mark) -> Color:
    return mixed(mark.color, mark.alpha, PAPER)


def _repaint(marks: list[Mark], curve: Curve, page: Grounds) -> None:
    for mark in marks:
        grey = float(curve(to_grey(_look(mark))))
        if grey >= 1 - mark.alpha:
            mark.paint(1 - (1 - grey) / mark.alpha)
        elif not mark.effects and page.even(mark.box, mark.order):  # too thin a veil for so dark a grey
            mark.paint(grey, effect=None)
        else:
            continue
        mark.change = curve


def _sides(mark: Mark) -> tuple[float, float]:
    return mark.box[2] - mark.box[0], mark.box[3] - mark.box[1]


def _is_swatch(mark: Mark, press: Press) -> bool:
    short, long = sorted(_sides(mark))
    return _SWATCH[0] < short / press.point < _SWATCH[1] and long < 3.5 * short


def _keyed(areas: Areas, bearers: set[Mark], press: Press) -> list[Color]:
    """The colours that have a sample in a key, and so a meaning."""
    keyed = []
    for color, marks in areas.items():
        # Word processors paint a cell, and then its margins and each of its lines again.
        written = [mark for mark in marks if mark in bearers]
        swatches = [mark for mark in marks if mark not in bearers and _is_swatch(mark, press)][-_MOST_COMPARED:]
        if len(marks) > 1 and 0 < to_grey(color) < 1 and not _touching(swatches, written, 1).all():
            keyed.append(color)
    return keyed if len(keyed) > 1 else []


def _kin(marks: list[Mark], bearers: set[Mark], press: Press) -> list[Mark]:
    """The areas that bear text, and those of their colour that adjoin them, line up with them or are their key."""
    written = [mark for mark in marks if mark in bearers]
    edges = {(at, round(side / press.point)) for mark in written for at, side in enumerate(mark.box)}
    return [
        mark
        for mark, touches in zip(marks, _touching(marks, written, press.point))
        if touches
        or _is_swatch(mark, press)
        or sum((at, round(side / press.point)) in edges for at, side in enumerate(mark.box)) > 1
    ]


def _series(areas: Areas, keyed: list[Color], taken: Container[Color]) -> list[Color]:
    """The colours to keep apart: those of a key, and unless the page is a painting, those that cover most."""
    others = [color for color in areas if color not in taken and color not in keyed and 0 < to_grey(color) < 1]
    if len(keyed) > _MOST_SERIES:
        return []
    if len(others) > _PAINTING:
        return keyed
    others.sort(key=lambda color: -sum(area(mark.box) for mark in areas[color]))
    return keyed + others[: max(_USUAL_SERIES - len(keyed), 0)]


def _curves(tints: dict[Color, float], areas: Areas, press: Press) -> dict[Color, Curve]:
    """For the tints that can change without being mistaken for another."""
    poor = Counter(ink for color, ink in tints.items() if not press.bears(to_grey(color), ink))
    curves: dict[Color, Curve] = {
        color: press.darkened if ink else press.lightened
        for color, ink in tints.items()
        if poor[ink] < _SCALE or press.bears(to_grey(color), ink)
    }
    greys = {color: float(curves.get(color, float)(to_grey(color))) for color in areas}

    def merges(color: Color) -> bool:
        least = _MERGED_DARK if tints[color] else _MERGED_LIGHT
        return not press.bears(to_grey(color), tints[color]) and any(
            abs(greys[color] - grey) < least
            and contrast(color, other) > _DISTINCT
            and _touching(areas[color][:_MOST_COMPARED], areas[other], press.point).any()
            for other, grey in greys.items()
        )

    return {color: curve for color, curve in curves.items() if not merges(color)}


def _touching(some: list[Mark], others: list[Mark], gap: float) -> NDArray[np.bool_]:
    """For each of the first, whether it touches one of the second."""
    one = np.array([mark.box for mark in some]).reshape(-1, 1, 4)
    other = np.array([mark.box for mark in others[:_MOST_COMPARED]]).reshape(-1, 4)
    near = (one[..., :2] < other[:, 2:] + gap) & (other[:, :2] < one[..., 2:] + gap)
    return np.asarray(near.all(axis=2).any(axis=1))


def _retouch_varied(mark: Mark, ink: float, page: Grounds, press: Press) -> bool:
    """A gradient, pattern or picture changes as a whole if it is only a backdrop: all light, or all dark."""
    item = mark.item
    is_picture = isinstance(item, Image) and not item.picture.bilevel
    if not (is_picture or isinstance(item, Shade | Tiles)) or mark.alpha < 1 or not (sketch := page.sketch(mark)):
        return False
    greys = (sketch[1] @ GREY_WEIGHTS)[np.abs(sketch[1] - sketch[0]).max(axis=2) < 0.5]
    if not greys.size:
        return False
    low, high = np.percentile(greys, (1, 99))
    if is_picture and high - low > MOST_FOR_WHITE - LEAST_FOR_BLACK:
        return False
    if high > MOST_FOR_WHITE if ink else low < LEAST_FOR_BLACK:
        return False
    if press.bears(high if ink else low, ink):
        return False
    mark.change = press.darkened if ink else press.lightened
    mark.printed = [recolor(item, _in_grey(mark.change))]
    return True


@lru_cache(maxsize=8)
def _in_grey(curve: Curve) -> Recoloring:
    """The same for the same curve, so that a backdrop on many pages is still one picture."""
    return lambda colors: np.asarray(curve(as_rgb(colors) @ GREY_WEIGHTS))[..., None]


def _spread(colors: list[Color]) -> dict[Color, float]:
    """New greys, in the same order and as near to the old ones as leaves a step between different colours."""
    colors = sorted(colors, key=to_grey)
    greys = [to_grey(color) for color in colors]
    step = min(_STEP, (_LIGHTEST - _DARKEST) / max(len(colors) - 1, 1))
    gaps = [min(step, contrast(*pair)) for pair in pairwise(colors)]
    if all(high - low > 0.6 * gap for (low, high), gap in zip(pairwise(greys), gaps)):
        return {}
    rises = list(accumulate(gaps, initial=0.0))
    pools: list[list[float]] = []  # of neighbours that push each other, and so move as one
    for grey, rise in zip(greys, rises):
        pools.append([grey - rise])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    bases = [float(np.mean(pool)) for pool in pools for _ in pool]
    lowest, highest = min(_DARKEST, greys[0]), max(_LIGHTEST, greys[-1]) - rises[-1]
    moved = (min(max(base, lowest), highest) + rise for base, rise in zip(bases, rises))
    return {color: new for color, old, new in zip(colors, greys, moved) if abs(new - old) > _WORTHWHILE}


def _highlights(page: Grounds, lines: dict[Mark, list[Words]], press: Press) -> Iterator[str]:
    """A marker pen's ink lies over its text."""
    for mark in page.marks:
        if mark.alpha or not _is_area(mark) or to_grey(mark.color) < LEAST_FOR_BLACK:
            continue
        blends = {effect.blend for effect in (*mark.effects, mark.item.effect) if effect} - {"Normal"}
        if blends and blends <= {"Multiply", "Darken"} and any(overlaps(mark.box, text.box) for text in lines):
            mark.paint(float(press.lightened(to_grey(mark.color))))
            yield _note(0)
