"""Type 4 functions. Each stack entry holds a value for every input point, so a program runs only once.

Where points disagree about a condition, both branches run and their stacks are merged point by point.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Floats

Stack = list[Any]  # NumPy scalars and arrays, of floats or booleans
Block = list[Any]  # constants, operator names and (then, otherwise) pairs of blocks

_MOST_TOKENS = 50_000
_MOST_DEPTH = 200
_MOST_OPERANDS = 1000
_BAND = 1 << 14
_TOKEN = re.compile(rb"%[^\r\n]*|[{}]|[^\s\0{}%]+")


def _whole(value: Any) -> Any:
    return np.asarray(value).astype(np.int64)


def _real(value: Any) -> Any:
    return np.asarray(value, np.float64)


def _bitwise(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: operation(a, b) if a.dtype == b.dtype == bool else _real(operation(_whole(a), _whole(b)))


def _shift(value: Any, places: Any) -> Any:
    value, places = _whole(value) & 0xFFFFFFFF, _whole(places).clip(-32, 32)
    return _real(np.where(places > 0, value << abs(places), value >> abs(places)).astype(np.int32))


_UNARY: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs,
    "neg": np.negative,
    "ceiling": np.ceil,
    "floor": np.floor,
    "round": lambda a: np.floor(a + 0.5),
    "truncate": np.trunc,
    "cvi": np.trunc,
    "cvr": _real,
    "sqrt": np.sqrt,
    "sin": lambda a: np.sin(np.radians(a)),
    "cos": lambda a: np.cos(np.radians(a)),
    "ln": np.log,
    "log": np.log10,
}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "idiv": lambda a, b: np.trunc(np.trunc(a) / np.trunc(b)),
    "mod": lambda a, b: np.fmod(np.trunc(a), np.trunc(b)),
    "exp": np.power,
    "atan": lambda a, b: np.degrees(np.arctan2(a, b)) % 360,
    "bitshift": _shift,
    "eq": np.equal,
    "ne": np.not_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "lt": np.less,
    "le": np.less_equal,
}
_LOGIC = {"and": _bitwise(np.bitwise_and), "or": _bitwise(np.bitwise_or), "xor": _bitwise(np.bitwise_xor)}
_COUNTED = {"copy": 1, "index": 1, "roll": 2}
_OPERATORS = {*_UNARY, *_BINARY, *_LOGIC, *_COUNTED, "not", "dup", "exch", "pop"}
_ZERO = np.False_  # as a boolean it leaves the type of whatever it is merged with


def load_program(source: bytes, outputs: int) -> Callable[[Floats], Floats]:
    tokens: list[str] = []
    for match in _TOKEN.finditer(source):
        if len(tokens) > _MOST_TOKENS:
            raise DocumentError("a calculator function is too long")
        if not match[0].startswith(b"%"):
            tokens.append(match[0].decode("latin-1"))
    program = _parse(iter(tokens[1:] if tokens[:1] == ["{"] else tokens), 0)

    def evaluate(inputs: Floats) -> Floats:
        result = np.empty((len(inputs), outputs))
        for at in range(0, len(inputs), _BAND):
            stack = _run(program, list(inputs[at : at + _BAND].T))
            for column in reversed(range(outputs)):
                result[at : at + _BAND, column] = _pop(stack)
        return result

    return evaluate


def _parse(tokens: Iterator[str], depth: int) -> Block:
    if depth > _MOST_DEPTH:
        raise DocumentError("a calculator function is nested too deeply")
    block: Block = []
    branches: list[Block] = []
    for token in tokens:
        if token == "}":
            break
        if token == "{":
            branches.append(_parse(tokens, depth + 1))
        elif (token, len(branches)) in (("if", 1), ("ifelse", 2)):
            block.append((branches[0], branches[1] if token == "ifelse" else []))
            branches = []
        elif token in _OPERATORS:
            block.append(token)
        elif token in ("true", "false"):
            block.append(np.bool_(token == "true"))
        else:
            try:
                block.append(np.float64(token))
            except ValueError:
                raise DocumentError(f"a calculator function has the bad operator {token[:20]!a}") from None
    return block


def _pop(stack: Stack) -> Any:
    return stack.pop() if stack else _ZERO


def _run(block: Block, stack: Stack) -> Stack:
    for step in block:
        if isinstance(step, str):
            stack = _operate(step, stack)
        elif isinstance(step, tuple):
            condition = _pop(stack) != 0
            if condition.all():
                stack = _run(step[0], stack)
            elif not condition.any():
                stack = _run(step[1], stack)
            else:
                stack = _merge(condition, _run(step[0], stack[:]), _run(step[1], stack))
        else:
            stack.append(step)
        if len(stack) > _MOST_OPERANDS:
            del stack[:-_MOST_OPERANDS]
    return stack


def _merge(condition: Any, first: Stack, second: Stack) -> Stack:
    """Stacks of unequal depth are aligned at their tops."""
    first, second = [_ZERO] * (len(second) - len(first)) + first, [_ZERO] * (len(first) - len(second)) + second
    return [a if a is b else np.where(condition, a, b) for a, b in zip(first, second)]


def _operate(operator: str, stack: Stack) -> Stack:
    if operator in _COUNTED:
        return _rearrange(operator, stack)
    top = _pop(stack)
    if operator in _BINARY:
        stack.append(_BINARY[operator](_real(_pop(stack)), _real(top)))
    elif operator in _UNARY:
        stack.append(_UNARY[operator](_real(top)))
    elif operator in _LOGIC:
        stack.append(_LOGIC[operator](_pop(stack), top))
    elif operator == "not":
        stack.append(~top if top.dtype == bool else -1 - np.trunc(top))
    elif operator == "dup":
        stack += [top, top]
    elif operator == "exch":
        stack += [top, _pop(stack)]
    return stack


def _rearrange(operator: str, stack: Stack) -> Stack:
    """copy, index and roll, once for each value that their operands take."""
    turn = _whole(_pop(stack)) if operator == "roll" else 0
    count = _whole(_pop(stack)).clip(0, len(stack))
    cases = count * _MOST_OPERANDS + turn % np.maximum(count, 1)
    merged: Stack | None = None
    for case in np.unique(cases)[:100].tolist() if np.ndim(cases) else [int(cases)]:
        size, places = divmod(case, _MOST_OPERANDS)
        base = len(stack) - size
        if operator == "copy":
            result = stack + stack[base:]
        elif operator == "index":
            result = [*stack, stack[base - 1] if base else _ZERO]
        else:
            cut = len(stack) - places
            result = stack[:base] + stack[cut:] + stack[base:cut]
        merged = result if merged is None else _merge(cases == case, result, merged)
    return merged or []
