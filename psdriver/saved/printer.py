"""One saved printer, and how a job's own options meet its usual ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from psdriver.errors import UsageError
from psdriver.options import JobOptions

DESCRIPTIONS = ("printer", "ppd", "level")  # each says what the printer is
_OF_ONE_JOB = ("pages", "page_set", "half", "title", "password", "eps", "preview", "standing")
SAVABLE = tuple(option.name for option in fields(JobOptions) if option.name not in _OF_ONE_JOB)
_TABLES = ("ppd_options", "font_map")
# Options that a PPD has too, by how its keywords for them end.
_TWINS = {"media": ("pagesize", "pageregion"), "sides": ("duplex", "duplexing"), "collate": ("collate",)}
# Switching off the first also switches off the second, which would imply it.
_IMPLIED_BY = {"poster": "poster_size"}


@dataclass(frozen=True)
class SavedPrinter:
    name: str
    to: str
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords of JobOptions
    model: str | None = None  # the built-in profile nearest to its answers, for commands that do not reach it

    def job_options(self, given: Mapping[str, Any], *, offline: bool = False) -> JobOptions:
        options = self.merged(given)
        if offline and self.model and not any(name in options for name in DESCRIPTIONS):
            options["printer"] = self.model
        return JobOptions(**options, standing=tuple(name for name in options if name not in given))

    def merged(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What is given, and of the saved options all that agree with it."""
        options = dict(given)
        JobOptions(**options)
        for name, value in self._not_overruled(given).items():
            wider = options | {name: value | given.get(name, {}) if name in _TABLES else value}
            try:
                JobOptions(**wider)
            except UsageError:
                continue
            options = wider
        return options

    def _not_overruled(self, given: Mapping[str, Any]) -> dict[str, Any]:
        saved = {name: value for name, value in self.options.items() if name in _TABLES or name not in given}
        asked = [keyword.lower().lstrip("*") for keyword in given.get("ppd_options", ())]
        features = {key: choice for key, choice in saved.pop("ppd_options", {}).items() if key.lower() not in asked}
        for name, endings in _TWINS.items():
            if any(keyword.endswith(endings) for keyword in asked):
                saved.pop(name, None)
            if name in given:
                features = {key: choice for key, choice in features.items() if not key.lower().endswith(endings)}
        for name, implier in _IMPLIED_BY.items():
            if given.get(name) is False:
                saved.pop(implier, None)
        if given.get("booklet"):
            saved.pop("sides", None)  # it binds at its fold, whatever is usual
        is_described = any(name in self.options for name in DESCRIPTIONS)
        if is_described and any(given[name] != self.options.get(name) for name in DESCRIPTIONS if name in given):
            features = {}  # they are another model's
        return saved | ({"ppd_options": features} if features else {})
