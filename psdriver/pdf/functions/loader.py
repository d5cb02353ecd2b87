"""Sampled, exponential, stitching and calculator functions, and arrays of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Floats
from psdriver.pdf.bits import BitFields
from psdriver.pdf.functions.calculator import load_program
from psdriver.pdf.objects import get, identity, integer, is_array, items, name, number, numbers
from psdriver.pdf.streams import read_stream

Function = Callable[[Floats], Floats]  # from (n, inputs) to (n, outputs)

_MOST_DEPTH = 32
_MOST_COMPONENTS = 64
_MOST_INTERPOLATED = 6  # inputs of a sampled function; each doubles the work, so further ones take the nearest sample
_STREAM_BYTES = 128 * 2**20


def fit_columns(values: Floats, count: int) -> Floats:
    """Drops surplus columns and fills missing ones with zeros."""
    missing = count - values.shape[1]
    return values[:, :count] if missing <= 0 else np.pad(values, ((0, 0), (0, missing)))


def load_function(obj: Any) -> Function:
    """An array of functions gives their outputs side by side. Results are always finite."""
    loaded: dict[Hashable, Function] = {}
    parts = [_load(part, loaded, 0) for part in (items(obj)[:_MOST_COMPONENTS] if is_array(obj) else [obj])]
    if not parts:
        raise DocumentError("a function is missing")

    def evaluate(inputs: Floats) -> Floats:
        inputs = np.asarray(inputs, np.float64)
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.hstack([part(inputs) for part in parts]), posinf=1e30, neginf=-1e30)

    return evaluate


def _pairs(obj: Any, key: str) -> Floats:
    found = numbers(get(obj, key))
    return np.array(found[: len(found) // 2 * 2], np.float64).reshape(-1, 2)


def _load(obj: Any, loaded: dict[Hashable, Function], depth: int) -> Function:
    if name(obj) == "Identity":
        return lambda inputs: inputs
    key = identity(obj)
    if key in loaded:
        return loaded[key]
    if depth > _MOST_DEPTH:
        raise DocumentError("a function contains itself")
    domain, limits = _pairs(obj, "/Domain"), _pairs(obj, "/Range")
    if not len(domain):
        domain = np.array([[0.0, 1.0]])
    kind = integer(get(obj, "/FunctionType"), -1)
    if max(len(domain), len(limits)) > _MOST_COMPONENTS or (kind in (0, 4) and not len(limits)):
        raise DocumentError("a function has a bad domain or range")
    if kind == 0:
        core = _sampled(obj, domain, limits)
    elif kind == 2:
        core = _exponential(obj)
    elif kind == 3:
        core = _stitching(obj, domain, [_load(part, loaded, depth + 1) for part in items(get(obj, "/Functions"))])
    elif kind == 4:
        core = load_program(read_stream(obj, _STREAM_BYTES), len(limits))
    else:
        raise DocumentError("a function is missing or of an unknown type")
    domain_low, domain_high = domain.min(1), domain.max(1)
    low, high = limits.min(1), limits.max(1)

    def bounded(inputs: Floats) -> Floats:
        outputs = core(fit_columns(inputs, len(domain)).clip(domain_low, domain_high))
        if len(limits):
            count = min(len(limits), outputs.shape[1])
            outputs[:, :count] = np.nan_to_num(outputs[:, :count]).clip(low[:count], high[:count])
        return outputs

    loaded[key] = bounded
    return bounded


def _rescale(values: Floats, source: Floats, target: Floats) -> Floats:
    """Maps intervals onto intervals; their ends are along the last axis."""
    width = source[..., 1] - source[..., 0]
    share = (values - source[..., 0]) / np.where(width == 0, np.inf, width)
    result: Floats = target[..., 0] + share * (target[..., 1] - target[..., 0])
    return result


def _with_default(given: Floats, default: Floats) -> Floats:
    return np.vstack([given[: len(default)], default[len(given) :]])


def _sampled(obj: Any, domain: Floats, limits: Floats) -> Function:
    given = get(obj, "/Size")
    sizes = [integer(size) for size in (items(given) or [given])][: len(domain)]
    bits = integer(get(obj, "/BitsPerSample"))
    if len(sizes) < len(domain) or min(sizes) < 1 or math.prod(sizes) > 2**40 or not 1 <= bits <= 32:
        raise DocumentError("a sampled function has a bad size")
    last = np.array(sizes) - 1
    encode = _with_default(_pairs(obj, "/Encode"), np.stack([np.zeros(len(last)), last], 1))
    decode = _with_default(_pairs(obj, "/Decode"), limits)
    samples = BitFields(read_stream(obj, _STREAM_BYTES))
    strides = np.cumprod([len(limits) * bits, *sizes[:-1]])
    channels = np.arange(len(limits)) * bits

    def evaluate(inputs: Floats) -> Floats:
        position = np.nan_to_num(_rescale(inputs, domain, encode)).clip(0, last)
        axes = np.flatnonzero((position % 1).any(0))[:_MOST_INTERPOLATED]
        cell = np.rint(position).astype(np.int64)
        cell[:, axes] = np.minimum(position[:, axes], last[axes] - 1)
        share = (position - cell)[:, axes]
        origin = cell @ strides
        total = np.zeros((len(inputs), len(limits)))
        for steps in itertools.product((0, 1), repeat=len(axes)):
            corner = np.array(steps, np.int64)
            weight = np.where(corner, share, 1 - share).prod(1)
            total += weight[:, None] * samples.read((origin + corner @ strides[axes])[:, None] + channels, bits)
        return _rescale(total, np.array([0.0, 2.0**bits - 1]), decode)

    return evaluate


def _exponential(obj: Any) -> Function:
    first, second = numbers(get(obj, "/C0")), numbers(get(obj, "/C1"))
    count = min(max(len(first), len(second), 1), _MOST_COMPONENTS)
    start, end = np.array((first + [0.0] * count)[:count]), np.array((second + [1.0] * count)[:count])
    exponent = number(get(obj, "/N"), 1.0)
    return lambda inputs: start + inputs[:, :1] ** exponent * (end - start)


def _stitching(obj: Any, domain: Floats, parts: list[Function]) -> Function:
    if not parts:
        raise DocumentError("a stitching function has no parts")
    low, high = domain[0]
    bounds = (numbers(get(obj, "/Bounds")) + [high] * len(parts))[: len(parts) - 1]
    edges = np.maximum.accumulate([low, *bounds, high])
    encode = _with_default(_pairs(obj, "/Encode"), np.tile([0.0, 1.0], (len(parts), 1)))

    def evaluate(inputs: Floats) -> Floats:
        chosen = np.searchsorted(edges[1:-1], inputs[:, 0], "right")
        outputs = np.zeros((len(inputs), 1))
        for index in np.flatnonzero(np.bincount(chosen)):
            rows = chosen == index
            result = parts[index](_rescale(inputs[rows, :1], edges[index : index + 2], encode[index]))
            outputs = fit_columns(outputs, max(outputs.shape[1], result.shape[1]))
            outputs[rows, : result.shape[1]] = result
        return outputs

    return evaluate
