"""Decides which optional content (layers) a viewer would print."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import pikepdf

from psdriver.pdf.objects import get, identity, is_array, is_dictionary, items, name

_MOST_DEPTH = 32


def _one_or_many(value: Any) -> list[Any]:
    return items(value) if is_array(value) else [] if value is None else [value]


class OptionalContent:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._properties = get(get(pdf.trailer, "/Root"), "/OCProperties")
        configuration = get(self._properties, "/D")
        self._default = name(get(configuration, "/BaseState")) != "OFF"
        self._intents = {name(intent) for intent in _one_or_many(get(configuration, "/Intent"))} or {"View"}
        self._configured = {
            identity(group): key == "/ON" for key in ("/ON", "/OFF") for group in items(get(configuration, key))
        }
        self._decided: dict[Hashable, bool] = {}

    def visible(self, content: Any) -> bool:
        """For a group or a membership dictionary. Anything else, None included, is visible."""
        return self._properties is None or self._decide(content, 0)

    def _decide(self, content: Any, depth: int) -> bool:
        if depth > _MOST_DEPTH or not (is_dictionary(content) or is_array(content)):
            return True
        key = identity(content)
        if key not in self._decided:
            if is_array(content):
                self._decided[key] = self._expression(items(content), depth)
            elif name(get(content, "/Type")) == "OCMD" or get(content, "/OCGs") is not None:
                self._decided[key] = self._membership(content, depth)
            else:
                self._decided[key] = self._group(content)
        return self._decided[key]

    def _group(self, group: Any) -> bool:
        intents = {name(intent) for intent in _one_or_many(get(group, "/Intent"))} or {"View"}
        if not (intents & self._intents or "All" in intents | self._intents):
            return True
        # The standard applies a print state only to groups listed in /AS. Writers forget that list, and a
        # group that says "never print" means it, so like most viewers we do not ask for it.
        state = name(get(get(get(group, "/Usage"), "/Print"), "/PrintState"))
        if state in ("ON", "OFF"):
            return state == "ON"
        return self._configured.get(identity(group), self._default)

    def _membership(self, membership: Any, depth: int) -> bool:
        if items(expression := get(membership, "/VE")):
            return self._decide(expression, depth + 1)
        groups = [group for group in _one_or_many(get(membership, "/OCGs")) if is_dictionary(group)]
        states = [self._decide(group, depth + 1) for group in groups]
        policies = {"AllOn": all(states), "AnyOff": not all(states), "AllOff": not any(states)}
        return not states or policies.get(name(get(membership, "/P")), any(states))

    def _expression(self, terms: list[Any], depth: int) -> bool:
        states = [self._decide(term, depth + 1) for term in terms[1:] if term is not None]
        if not states:
            return True
        return {"And": all(states), "Or": any(states), "Not": not states[0]}.get(name(terms[0]), True)
