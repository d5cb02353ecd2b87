"""Takes away the groups and masks that make no difference, or one that a clip can make."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

from psdriver.geometry import Path, grow, overlaps, union
from psdriver.page.color import to_grey
from psdriver.page.items import Area, Clip, Effect, Fill, Group, Item, SoftMask, walk
from psdriver.page.shapes import difference, shape_of

_MOST_TO_COMPARE = 60  # marks, each with every other
NEUTRAL = Effect()


def blend_modes(items: list[Item]) -> set[str]:
    return {item.effect.blend for item in walk(items) if item.effect} - {"Normal"}


def with_effect(item: Item, effect: Effect | None) -> Item:
    return replace(item, effect=None if effect == NEUTRAL else effect)


def simplified(item: Item) -> list[Item]:
    if item.effect and item.effect.mask:
        unmasked = _without_mask(item, item.effect, item.effect.mask)
        if unmasked is None:
            return []
        item = unmasked
    if not isinstance(item, Group):
        return [item]
    inside = [simple for inner in item.items for simple in simplified(inner)]
    if item.is_clipped:
        inside = [inner.clipped(item.clip) for inner in inside]
    if item.knockout and any(inner.effect for inner in inside):
        inside = _knocked_out(inside)
    blends = bool(blend_modes(inside))
    if not item.effect and not (item.isolated and blends):
        return inside
    effect = item.effect or NEUTRAL
    if not blends and len(inside) <= _MOST_TO_COMPARE and not (effect.mask and len(inside) > 1):
        own = [inner.effect or NEUTRAL for inner in inside]
        apart = not any(overlaps(grow(a.visible, -0.5), b.visible) for a, b in combinations(inside, 2))
        if apart and not (effect.mask and any(each.mask for each in own)):
            return [
                with_effect(inner, Effect(effect.alpha * each.alpha, effect.blend, effect.mask or each.mask))
                for inner, each in zip(inside, own)
            ]
    return [replace(item, items=inside, knockout=False)]


def _without_mask(item: Item, effect: Effect, mask: SoftMask) -> Item | None:
    """The mark without its mask, if that is even or is one even shape. None if the mask hides it."""
    marks = [simple for mark in mask.items if overlaps(mark.visible, item.visible) for simple in simplified(mark)]
    outside = to_grey(mask.backdrop) if mask.luminosity else 0.0

    def opacity(value: float) -> float:
        return value if mask.transfer is None else float(mask.transfer[round(value * 255)]) / 255

    clip, alpha = item.clip, opacity(outside)
    if len(marks) == 1 and isinstance(shape := marks[0], Fill) and not (shape.effect and shape.effect.mask):
        own = (shape.effect or NEUTRAL).alpha
        inner = shape.clip.within(shape.path, shape.even_odd)
        if alpha and (inner.areas or inner.meet(Clip(item.visible)).box != item.visible):
            return item
        clip = clip.meet(inner)
        alpha = opacity(outside + (to_grey(shape.color) - outside) * own if mask.luminosity else own)
    elif marks:
        return item if alpha else item.clipped(Clip(grow(union(mark.visible for mark in marks), 1)))
    if alpha < 0.002:
        return None
    return with_effect(replace(item, clip=clip), Effect(effect.alpha * (1.0 if alpha > 0.998 else alpha), effect.blend))


def _knocked_out(items: list[Item]) -> list[Item]:
    """In a knockout group, each mark hides those before it instead of blending with them."""
    if len(items) > _MOST_TO_COMPARE:
        return items
    shapes = [shape_of(item) if item.effect else None for item in items]
    result = []
    for index, item in enumerate(items):
        later = zip(items[index + 1 :], shapes[index + 1 :])
        holes = [shape for other, shape in later if shape and overlaps(other.visible, item.visible)]
        rest = difference([Area(Path.rectangle(grow(item.visible, 2))), *holes]) if holes else None
        result.append(item.clipped(Clip(item.clip.box, (rest,))) if rest else item)
    return result
