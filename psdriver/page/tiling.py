"""Where the tiles of a pattern lie, and copies of marks at another place."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from psdriver.geometry import IDENTITY, Box, invert, multiply, overlaps, transform_box, translation
from psdriver.page.items import Area, Clip, Fill, Foreign, Group, Image, Item, Shade, Stroke, Text, Tiles

_MOST = 10**9


def tile_range(tiles: Tiles) -> tuple[range, range]:
    """The columns and rows that reach into the clip."""
    seen = transform_box(tiles.visible, invert(tiles.matrix) or IDENTITY)

    def along(axis: int) -> range:
        low = (seen[axis] - tiles.cell_box[axis + 2]) / tiles.step[axis]
        high = (seen[axis + 2] - tiles.cell_box[axis]) / tiles.step[axis]
        return range(math.floor(max(low, -_MOST)) + 1, math.ceil(min(high, _MOST)))

    return along(0), along(1)


def tile_count(tiles: Tiles) -> int:
    columns, rows = tile_range(tiles)
    return len(columns) * len(rows)


def laid_out(tiles: Tiles) -> Iterator[Item]:
    """The marks of every tile."""
    a, b, c, d, _, _ = tiles.matrix
    columns, rows = tile_range(tiles)
    for y in (row * tiles.step[1] for row in rows):
        for x in (column * tiles.step[0] for column in columns):
            for item in moved(tiles.cell, round(a * x + c * y), round(b * x + d * y)):
                if overlaps(item.visible, tiles.clip.box):
                    yield item.clipped(tiles.clip)


def moved(items: Sequence[Item], dx: float, dy: float) -> list[Item]:
    shift = translation(dx, dy)
    areas: dict[Area, Area] = {}

    def box(given: Box) -> Box:
        return (given[0] + dx, given[1] + dy, given[2] + dx, given[3] + dy)

    def area(given: Area) -> Area:
        if given not in areas:
            areas[given] = Area(given.path.transformed(shift), given.even_odd)
        return areas[given]

    def move(given: Item) -> Item:
        item = replace(given, box=box(given.box), clip=Clip(box(given.clip.box), tuple(map(area, given.clip.areas))))
        item.stamp = None
        if isinstance(item, Fill | Stroke):
            item.path = item.path.transformed(shift)
        if isinstance(item, Text | Image | Shade | Tiles | Foreign):
            item.matrix = multiply(item.matrix, shift)
        if isinstance(item, Tiles):
            item.cell = list(map(move, item.cell))
        if isinstance(item, Group):
            item.items = list(map(move, item.items))
        if item.effect and (mask := item.effect.mask):
            item.effect = item.effect._replace(mask=replace(mask, items=list(map(move, mask.items))))
        return item

    return list(map(move, items))
