"""The built-in printers, which profiles.toml describes."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from psdriver.errors import UsageError
from psdriver.printer.envelopes import FRAME, fed_by_hand
from psdriver.printer.model import Controls, CustomSize, Media, Option, Printer
from psdriver.printer.paper import STANDARD_SIZES, margins_of, with_margins

_ENVELOPES = {"Env10": "com10", "EnvMonarch": "monarch", "EnvDL": "dl", "EnvC5": "c5"}  # with Level 1's operators
_CUSTOM_SIZE = CustomSize(
    "pop pop pop 2 array astore 1 dict dup/PageSize 4 -1 roll put setpagedevice",
    (("Width", 36, 14400), ("Height", 36, 14400), ("WidthOffset", 0, 0), ("HeightOffset", 0, 0), ("Orientation", 0, 0)),
    (18, 18, 18, 18),
)


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("profiles.toml").read_text("ascii"))


def profile_names() -> list[str]:
    return list(_data()["printers"])


def unconfirmed(printer: Printer) -> list[str]:
    """What a built-in profile only assumes, since no document was found that says it."""
    entries = (entry for name, entry in _data()["printers"].items() if entry["name"] == printer.name)
    return [figure for entry in entries for figure in entry.get("unconfirmed", ())]


def generic(level: int) -> Printer:
    return profile(f"generic-level{level}")


def profile_of_product(product: str) -> Printer | None:
    """The profile of the printer whose interpreter calls itself `product`."""
    for name, entry in _data()["printers"].items():
        if _letters(entry["product"]) == _letters(product):
            return profile(name)
    return None


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _entry_called(name: str) -> Any:
    """As people write it: "Apple LaserWriter II NT", "laserwriter 16/600", or only "IIg"."""

    def short(text: str) -> str:
        letters = _letters(text.replace("+", "plus")).removeprefix("apple").removesuffix("ps")
        return re.sub("laserwriter|^lw|(?<=^personal)lw", "", letters.replace("postscript", "")) or "lw" * bool(letters)

    wanted = short(name)
    for key, entry in _data()["printers"].items():
        if wanted and wanted in map(short, (key, entry["name"], entry["product"])):
            return entry
    return None


@cache
def profile(name: str) -> Printer:
    entry = _data()["printers"].get(name.lower()) or _entry_called(name)
    if entry is None:
        raise UsageError(f"no built-in printer is called {name!r}; choose from {', '.join(profile_names())}")
    level = entry["level"]
    media = _media(entry)
    sizes = {paper.name: _size_code(paper, level) for paper in media}
    options = {keyword: Option(keyword, sizes, order=30) for keyword in ("PageSize", "PageRegion")}
    for key in ("manual-feed-1" if level == 1 else "manual-feed", *entry.get("options", ())):
        option = Option(**_data()["options"][key])
        options[option.keyword] = option
    if memory := entry.get("memory_choices", {}):
        choices = dict.fromkeys(memory, "")
        options["InstalledMemory"] = Option("InstalledMemory", choices, next(iter(memory)), installable=True)
    fonts = {font for group in entry.get("fonts", ("core", "plus", "dingbats")) for font in _data()["fonts"][group]}
    return Printer(
        name=entry["name"],
        level=level,
        free_memory=entry["free_memory"],
        resolution=entry["resolution"],
        fonts=frozenset(fonts - set(entry.get("without_fonts", ()))),
        color=entry.get("color", False),
        cmyk=level > 1,
        type42=entry.get("type42", False),
        protocols=frozenset(entry.get("protocols", ())),
        media=media,
        manufacturer=entry["name"].split()[0],
        product=entry["product"],
        version=entry["version"],
        face_up=entry.get("face_up", False),
        controls=Controls(
            options=options,
            custom_size=_CUSTOM_SIZE if entry.get("any_size") else None,
            memory_choices=memory,
            hand_feed=entry.get("hand_feed"),
        ),
    )


def _media(entry: dict[str, Any]) -> tuple[Media, ...]:
    stated = {name: Media(name, STANDARD_SIZES[name], tuple(area)) for name, area in entry["areas"].items()}
    margins = margins_of(stated["Letter"])
    names = STANDARD_SIZES if entry.get("any_size") else entry.get("papers", ("Letter", "Legal", "A4", "B5"))
    papers = [stated.get(name) or with_margins(name, STANDARD_SIZES[name], margins) for name in names]
    for name in _ENVELOPES if "hand_feed" in entry or entry.get("envelopes") else ():
        size = STANDARD_SIZES[name]
        if "hand_feed" in entry:
            papers.append(fed_by_hand(name, size, entry["hand_feed"], stated["Letter"].imageable))
        else:
            papers.append(stated.get(name) or with_margins(name, size, margins))
    return tuple(papers)


def _size_code(media: Media, level: int) -> str:
    if level == 1:
        return "letter" if media.origin else _ENVELOPES.get(media.name, media.name.lower())
    width, height = FRAME if media.origin else media.size
    return f"<</PageSize[{width:g} {height:g}]/ImagingBBox null>>setpagedevice"
