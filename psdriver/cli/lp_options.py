"""Options as lp and lpr spell them, such as -o sides=two-sided-long-edge."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from psdriver.errors import UsageError

_YES, _NO = ("true", "yes", "on"), ("false", "no", "off")
# By lp's name: our option, and its value for each of lp's that is not the same.
_VALUED: dict[str, tuple[str, dict[str, Any]]] = {
    "sides": ("sides", {}),
    "copies": ("copies", {}),
    "page-ranges": ("pages", {}),
    "page-set": ("page_set", {"all": None}),
    "number-up": ("number_up", {}),
    "number-up-layout": ("number_up_layout", {}),
    "page-border": ("page_border", {}),
    "natural-scaling": ("scale", {}),
    "print-scaling": ("scale", {"auto-fit": "auto"}),
    "print-quality": ("quality", {"3": "draft", "4": "normal", "5": "best"}),
    "orientation-requested": (
        "orientation",
        {"3": "portrait", "4": "landscape", "5": "reverse-landscape", "6": "reverse-portrait"},
    ),
    "print-color-mode": ("grey", {"monochrome": True, "color": False, "auto": False}),
    "outputorder": ("reverse", {"reverse": True, "normal": False}),
    "columns": ("columns", {}),
    "job-name": ("title", {}),
    "document-password": ("password", {}),
}
# Our option, with its values for yes and no.
_SWITCHES: dict[str, tuple[str, Any, Any]] = {
    "landscape": ("orientation", "landscape", None),
    "portrait": ("orientation", "portrait", None),
    "fit-to-page": ("scale", "fit", "auto"),
    "fitplot": ("scale", "fit", "auto"),
    "collate": ("collate", True, False),
    "mirror": ("mirror", True, False),
    "booklet": ("booklet", True, False),
    "prettyprint": ("header", True, False),
}
_NUMBERS = ("copies", "number_up", "columns")
_FLAGS = ("grey", "reverse")


def is_lp_option(text: str) -> bool:
    """Whether `text` is NAME=VALUE with a name of lp's. PPDs write their own with capitals."""
    name, equals, _ = text.partition("=")
    return bool(equals) and (name in _VALUED or name == "media")


def from_lp(texts: Iterable[str]) -> dict[str, Any]:
    """Job options by name. As with lp, any other name is an option of the PPD."""
    from psdriver.cups.options import parse_options

    options: dict[str, Any] = {}
    features: dict[str, str] = {}
    for name, value in (pair for text in texts for pair in parse_options(text).items()):
        if name in _VALUED:
            option, meanings = _VALUED[name]
            if option in _FLAGS and value.lower() not in meanings:
                raise UsageError(f"-o {name} cannot be {value!r}; choose from {', '.join(meanings)}")
            is_number = option in _NUMBERS and re.fullmatch("[0-9]{1,9}", value)
            options[option] = int(value) if is_number else meanings.get(value.lower(), value)
        elif name in _SWITCHES and value.lower() in _YES + _NO:
            option, yes, no = _SWITCHES[name]
            options[option] = yes if value.lower() in _YES else no
        elif name == "media":
            options["media"], *trays = value.split(",")
            features.update(
                ("ManualFeed", "True") if tray.lower() == "manual" else ("InputSlot", tray) for tray in trays
            )
        else:
            features[name] = value
    return options | {"ppd_options": features}
