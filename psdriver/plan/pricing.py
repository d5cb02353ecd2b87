"""What each mark costs the printer and its link."""

from __future__ import annotations

import math
import zlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from psdriver.fonts.face import Glyph
from psdriver.geometry import area, is_empty, magnification
from psdriver.page.items import Banded, Clip, DrawnFace, Fill, Image, Item, Shade, Stamp, Stroke, Text, Tiles
from psdriver.page.paint import Color, Gradient
from psdriver.page.picture import Picture
from psdriver.page.tiling import tile_count
from psdriver.plan.costs import Cost, cost, total
from psdriver.plan.target import Target
from psdriver.raster.glyphs import Strike

_LARGEST_CACHED = 400  # dots to the em; a larger glyph is drawn anew each time
_PACKED_CODE = 0.45  # what LZW leaves of it
_SHORTENED = 0.7  # the share of bitmap glyphs that go in the short form
_RINGS = 60

Shared = dict[Hashable, Cost]  # what is paid once, by whichever mark comes first


class Pricer:
    """For one run through a job. Images are priced as they are sent, so they come from the plan."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._spent: set[Hashable] = set()
        self._pictures: WeakKeyDictionary[Picture, Cost] = WeakKeyDictionary()
        self._glyphs: dict[Glyph, Cost] = {}
        self._known: dict[Item, tuple[Cost, Shared]] = {}  # of the page that is being planned
        self._color: Color | None = None
        self._clip: Clip | None = None
        self._font: Hashable = None
        self._stamp: Stamp | None = None
        self._digits = 0.5 if target.binary else 1.0 if target.level == 1 else 0.625  # against hex
        self._packing = (_PACKED_CODE * (1 if target.binary else 1.25)) if target.packs_code else 1.0
        self.weight = 1.0  # of what later pages may use too

    def spend(self, item: Item) -> float:
        """The processor's seconds for a mark that is being written."""
        own, shared = self._parts(item)
        self._known.clear()
        new = [part.seconds for key, part in shared.items() if key not in self._spent]
        self._spent.update(shared)
        return own.seconds + sum(new)

    def shares(self, groups: Iterable[Sequence[Item]]) -> list[Cost]:
        """What each group of marks would cost, with what several need divided among them."""
        parts = [[self._parts(item) for item in group] for group in groups]
        users = Counter(key for group in parts for _, shared in group for key in shared)
        return [total(self._shares(group, users)) for group in parts]

    def bundle(self, items: Iterable[Item]) -> tuple[Cost, Shared]:
        """What the marks would cost in any case, and what they need that others might bring."""
        parts = [self._parts(item) for item in items]
        needs = {key: part for _, shared in parts for key, part in shared.items() if key not in self._spent}
        return total(own for own, _ in parts), {
            key: Cost(*(v * self._weight(key) for v in part)) for key, part in needs.items()
        }

    def _weight(self, key: Hashable) -> float:
        return 1.0 if type(key) is str else self.weight

    def _shares(self, parts: Iterable[tuple[Cost, Shared]], users: Counter[Hashable]) -> Iterator[Cost]:
        for (seconds, size), shared in parts:
            for key, part in shared.items():
                if key not in self._spent:
                    share = self._weight(key) / users[key]
                    seconds += part.seconds * share
                    size += part.bytes * share
            yield Cost(seconds, size)

    def _parts(self, item: Item) -> tuple[Cost, Shared]:
        if isinstance(item, Banded):
            return total([cost(region=1), *(Cost(band.seconds, band.size) for band in item.bands)]), {}
        if item not in self._known:
            needs: Shared = {}
            self._known[item] = self._own(item, needs), needs
        own, shared = self._known[item]
        change = self._change(item)
        seconds, size = own.seconds + change.seconds, (own.bytes + change.bytes) * self._packing
        if item.stamp and isinstance(item, Fill | Stroke):  # the same shape elsewhere is sent once
            left, bottom, right, top = item.box
            shared = {f"{item.path.verbs[:40]} {right - left:.1f} {top - bottom:.1f}": Cost(0, size)}
            size = 0
        return Cost(seconds, size + change.bytes * bool(item.stamp)), shared

    def _change(self, item: Item) -> Cost:
        """Of the graphics state."""
        color = getattr(item, "color", self._color)
        clip = item.clip if item.is_clipped else None
        new_clip = clip is not None and clip != self._clip
        change = cost(
            color=color != self._color or new_clip,
            form=item.stamp is not None and item.stamp is not self._stamp,
            clip=new_clip,
            clip_segment=sum(len(each.path.points) / 2 for each in clip.areas) if clip and new_clip else 0,
            clipped_mark=bool(item.clip.areas),
        )
        self._color, self._clip, self._stamp = color, clip, item.stamp
        return change

    def _own(self, item: Item, shared: Shared) -> Cost:
        if isinstance(item, Text):
            return self._text(item, shared)
        if isinstance(item, Fill | Stroke):
            return self._path(item)
        if isinstance(item, Image):
            return self._image(item, shared)
        dots = area(item.visible) / self._target.dot**2
        if isinstance(item, Tiles):
            cell = total(self.shares([item.cell]))
            return Cost((cell.seconds + cost(form=2).seconds) * tile_count(item), cell.bytes + 100)
        if isinstance(item, Shade):
            if self._target.level < 3 and isinstance(item.shading.shape, Gradient):
                return Cost(cost(ring=_RINGS, filled_dot=dots * _RINGS / 3).seconds, 400)
            return Cost(cost(shaded_dot=dots).seconds, 400)
        size = len(getattr(item, "data", b""))  # another program's code, whose work is unknown
        return Cost(cost(prolog_byte=size).seconds, size)

    def _path(self, item: Fill | Stroke) -> Cost:
        verbs, dot = item.path.verbs, self._target.dot
        left, bottom, right, top = seen = item.visible
        curves, rows = verbs.count("c"), max(top - bottom, 0) / dot
        lines = len(verbs) - curves - 1
        if isinstance(item, Fill):
            dots = area(seen) / dot**2
            if len(verbs) < 7 and item.path.as_box():
                is_path = self._target.level == 1
                return Cost(
                    cost(rectangle=1, path=is_path, path_row=rows, filled_dot=dots).seconds, cost(rectangle=1).bytes
                )
            return cost(path=1, filled_line=lines, filled_curve=curves, path_row=rows * 4, filled_dot=dots)
        pen = item.pen
        is_thin = pen.width <= dot
        dashes = (right - left + top - bottom) * min(lines + curves, 2) / sum(pen.dash) if pen.dash else 0
        return cost(
            path=0.5,
            hairline=lines * is_thin,
            stroked_line=lines * (not is_thin),
            stroked_curve=curves * (0.6 if is_thin else 1),
            dash=max(dashes, 0) * (1 if is_thin else 3),
            path_row=rows,
        )

    def _text(self, text: Text, shared: Shared) -> Cost:
        a, b, c, d, _, _ = text.matrix
        face, scale = text.glyphs[0].face, math.hypot(a, b)
        font = (face, round(scale, 1), round(c, 1), round(d, 1))
        em = magnification(text.matrix) / self._target.dot
        is_bitmap = isinstance(face, Strike)
        drawn = cost() if is_bitmap else cost(outline_drawn=1, outline_drawn_em=em)
        if isinstance(face, DrawnFace):
            drawn = cost(bitmap=1.5)
        glyphs = [glyph for glyph in set(text.glyphs) if not is_empty(glyph.box)]
        if not face.resident:
            shared[face] = cost(bitmap_font=1) if is_bitmap else cost(font=1)
            shared.update((glyph, self._definition(glyph)) for glyph in glyphs)
        shared[font] = cost(font_size=1)
        is_cached = em < _LARGEST_CACHED and not text.pen
        if is_cached and not is_bitmap:
            shared.update(dict.fromkeys(((glyph, font) for glyph in glyphs), Cost(drawn.seconds)))
        spaces, pieces = _breaks(text, self._target)
        if is_placed := is_placed_by_glyph(text, self._target):
            spaces = pieces = 0
        own = cost(
            line=1,
            piece=pieces,
            placed_glyph=len(text.glyphs) * is_placed,
            turned_line=abs(b) > 0.01 or a < 0,
            font_change=font != self._font,
            glyph=len(text.glyphs) + spaces,
        )
        self._font = font
        return own if is_cached else Cost(own.seconds + drawn.seconds * len(text.glyphs), own.bytes)

    def _definition(self, glyph: Glyph) -> Cost:
        if glyph not in self._glyphs:
            face = glyph.face
            if isinstance(face, Strike):
                left, bottom, right, top = glyph.box
                size = (right - left + 7) // 8 * (top - bottom)
                shortened = (size + 7) * _SHORTENED * self._target.shortens_glyphs
                each = cost(bitmap=1, bitmap_byte=size, short_byte=shortened)
            elif isinstance(face, DrawnFace):
                marks = face.drawings[glyph.key]
                size = sum(mark.picture.width * mark.picture.height / 8 for mark in marks if isinstance(mark, Image))
                points = sum(len(mark.path.points) / 2 for mark in marks if isinstance(mark, Fill | Stroke))
                each = cost(outline=4, bitmap_byte=size, outline_point=points * 1.3, filled_line=points)
            else:
                points = glyph.points or len(face.outline(glyph).points) / 2
                each = cost(
                    outline=1, outline_point=points * face.is_cubic, quadratic_point=points * (not face.is_cubic)
                )
            packing = 0.6 if self._target.packs_code and isinstance(face, Strike | DrawnFace) else 1
            self._glyphs[glyph] = Cost(each.seconds, each.bytes * self._digits * packing)
        return self._glyphs[glyph]

    def _image(self, item: Image, shared: Shared) -> Cost:
        picture, dot = item.picture, self._target.dot
        if picture not in self._pictures:
            self._pictures[picture] = self._data(picture)
        data = self._pictures[picture]
        if data.bytes < self._target.budget / 4:  # it can be kept
            shared[f"picture {id(picture.key)}" if picture.key is picture else str(picture.key)] = Cost(0, data.bytes)
            data = Cost(data.seconds, 0)
        a, b, c, d, _, _ = item.matrix
        dots, samples = abs(a * d - b * c) / dot**2, picture.width * picture.height
        is_askew = min(abs(a) + abs(d), abs(b) + abs(c)) > 0.3
        if not picture.bilevel:
            paint = cost(image=1, grey_dot=dots, grey_sample=samples * picture.components, askew_dot=dots * is_askew)
        elif abs(abs(a) / dot - picture.width) + abs(abs(d) / dot - picture.height) < 0.01:
            paint = cost(image=1, band_byte=samples / 8, band_row=picture.height)
        else:
            paint = cost(image=1, bilevel_dot=dots, bilevel_sample=samples, askew_dot=dots * is_askew)
        return Cost(paint.seconds + data.seconds, paint.bytes + data.bytes / self._packing)

    def _data(self, picture: Picture) -> Cost:
        """Sending and decoding."""
        target = self._target
        stored = picture.compressed() if target.filters else None
        samples = picture.width * picture.height * picture.components
        if stored:
            kind, size, raw = stored.filter, float(len(stored.data)), samples * stored.bits / 8
        else:
            pixels = picture.pixels()
            rows = np.packbits(pixels[..., 0] > 127, axis=1) if picture.bilevel else pixels.reshape(len(pixels), -1)
            if not target.filters:
                return self._unfiltered(rows, picture.bilevel)
            raw = rows.size
            if picture.lossy and samples > 2000:
                kind, size = "DCT", 400 + samples * 0.13
            else:
                some = rows[np.arange(len(rows)) // 16 % (raw // 200_000 + 1) == 0]
                size = len(zlib.compress(some.tobytes(), 1)) * raw / some.size
                kind, size = ("CCITTFax", size * 0.55) if picture.bilevel and size < raw / 5 else ("LZW", size * 1.1)
        if kind == "DCT":
            work = cost(jpeg_sample=samples)
        else:
            work = cost(fax_in=size, fax_out=raw) if kind == "CCITTFax" else cost(lzw_in=size, lzw_out=raw)
        return Cost(work.seconds + cost(ascii85_out=size * (not target.binary)).seconds, size * 2 * self._digits)

    def _unfiltered(self, rows: np.ndarray, bilevel: bool) -> Cost:
        changed = np.concatenate([rows[:1] != 0, rows[1:] != rows[:-1]])
        joined = changed.copy()
        for gap in (1, 2, 3)[: 1 if bilevel else 3]:
            joined[:, gap:] |= changed[:, :-gap]
        stretches = int((joined[:, 1:] > joined[:, :-1]).sum()) + len(rows)
        size = int(joined.sum()) - (stretches - len(rows)) * (1 if bilevel else 3)
        in_tones = not (bilevel or self._target.binary) and rows.size >= 2000
        work = cost(changed_row=len(rows), changed_stretch=stretches, literal_out=size, transfer=in_tones)
        return Cost(work.seconds, 4 * stretches + size * (1 if in_tones else 2 * self._digits))


def is_placed_by_glyph(text: Text, target: Target) -> bool:
    """Whether a step for each glyph is sooner printed than spaces and moves."""
    if not target.places_glyphs:
        return False
    spaces, pieces = _breaks(text, target)
    return cost(placed_glyph=len(text.glyphs)).seconds < cost(glyph=spaces, piece=pieces).seconds


def _breaks(text: Text, target: Target) -> tuple[int, int]:
    """How many spaces the line gains, and how often its glyphs need a move."""
    step, offsets = math.hypot(*text.matrix[:2]) / (2.4 * target.text_tolerance), text.offsets
    gaps = Counter(
        [round((to - at - glyph.advance) * step) for at, to, glyph in zip(offsets, offsets[1:], text.glyphs)]
    )
    (_, usual), (_, spaces), *_ = [*gaps.most_common(2), (0, 0), (0, 0)]
    return spaces, len(offsets) - 1 - usual - (spaces if spaces > 1 else 0)
