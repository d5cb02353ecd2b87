"""A printer, from its PPD file."""

from __future__ import annotations

import re
from dataclasses import replace

from psdriver.geometry import Box, intersect, is_empty
from psdriver.options import FilePath
from psdriver.printer.envelopes import PLACES, fed_by_hand, place_of
from psdriver.printer.model import Constraint, Controls, CustomSize, Media, Printer
from psdriver.printer.paper import standard_size
from psdriver.printer.ppd_filters import with_filters
from psdriver.printer.ppd_options import read_options, read_presets
from psdriver.printer.ppd_syntax import NAME, Ppd, decode_hex, numbers, read_statements, statements_in
from psdriver.printer.quirks import with_quirks

# For a PPD that does not say: about the least that a printer of each level has.
_LEAST_MEMORY = {1: 172_000, 2: 296_000, 3: 2_000_000}
_CUSTOM_OPERANDS = ("Width", "Height", "WidthOffset", "HeightOffset", "Orientation")


def read_ppd(path: FilePath) -> Printer:
    return _printer(Ppd(read_statements(path)))


def parse_ppd(text: str) -> Printer:
    """From a PPD that is not in a file, and so can include none."""
    return _printer(Ppd(list(statements_in(text.replace("\r\n", "\n").replace("\r", "\n")))))


def _printer(ppd: Ppd) -> Printer:
    # Adobe's specification makes Level 1 the default, and Level 1 code prints everywhere.
    level = min(3, max(1, int(ppd.number("LanguageLevel") or 1)))
    media, hand_feed = _media(ppd)
    controls = replace(with_filters(_controls(ppd), ppd), hand_feed=hand_feed)
    protocols = set(" ".join(s.value for s in ppd.all("Protocols")).upper().split()) & {"BCP", "TBCP", "PJL"}
    defaults = {key: ppd.text(f"Default{key}") for key in ("Resolution", "JCLResolution", "SetResolution")}
    resolutions = (dots_per_inch(choice, ppd.table(key).get(choice, "")) for key, choice in defaults.items())
    product = ppd.text("Product").strip("() ")
    version = re.search(r"[\d.]+", ppd.text("PSVersion"))
    printer = Printer(
        name=ppd.text("ModelName") or ppd.text("NickName") or product or "PostScript printer",
        level=level,
        free_memory=max(0, int(ppd.number("FreeVM"))) or _LEAST_MEMORY[level],
        resolution=next(filter(None, resolutions), 600 if level == 3 else 300),
        fonts=frozenset(ppd.table("Font")),
        color=ppd.is_true("ColorDevice"),
        cmyk=level > 1 or "CMYK" in ppd.text("Extensions"),
        type42=level > 1 and ppd.text("TTRasterizer") == "Type42",
        protocols=frozenset(protocols),
        media=media,
        manufacturer=ppd.text("Manufacturer"),
        product=product,
        version=version[0] if version else "",
        face_up=ppd.text("DefaultOutputOrder").lower() == "reverse",
        landscape_turn=90 if ppd.text("LandscapeOrientation") == "Plus90" else 270,
        makes_copies=not ppd.is_true("cupsManualCopies"),
        controls=controls,
    )
    return with_quirks(printer)


def dots_per_inch(choice: str, code: str) -> int | None:
    """The resolution of a choice such as 600dpi. Of 1200x600dpi, only 600 holds in both directions."""
    # The code is believed before the name: Kyocera's "800dpi" is 600 with smoothing.
    found = re.search(r"/HWResolution\s*\[\s*(\d{2,4})\s+(\d{2,4})\s*\]", code)
    found = found or re.match(r"(\d{2,4})(?:x(\d{2,4}))?(?:x\d+)?dpi", choice, re.IGNORECASE)
    resolution = min(int(side) for side in found.groups() if side) if found else 0
    return resolution if resolution >= 50 else None


def _media(ppd: Ppd) -> tuple[tuple[Media, ...], str | None]:
    """Also where envelopes lie, if the printer prints them as a part of a Letter page."""
    dimensions, areas, fed = ppd.table("PaperDimension"), ppd.table("ImageableArea"), ppd.table("psdriverHandFed")
    media, hand_feed = [], None
    for name in ppd.table("PageSize") or dimensions:
        size = tuple(numbers(dimensions.get(name, ""))) or standard_size(name) or ()
        if len(size) != 2 or min(size) < 1:
            continue
        sheet = (0.0, 0.0, size[0], size[1])
        printable = _box(areas.get(name, "")) or sheet
        area = intersect(printable, sheet)
        paper = Media(name, (size[0], size[1]), sheet if is_empty(area) else area)
        envelope = standard_size(name) if re.match("Env|Comm?10|Monarch|DL$|C5$", name) else None
        if fed.get(name) in PLACES:
            hand_feed = fed[name]
            paper = replace(paper, origin=fed_by_hand(name, paper.size, hand_feed, sheet).origin)
        elif envelope and (place := place_of(paper, printable, envelope)):
            paper, hand_feed = fed_by_hand(name, envelope, place, printable), place
        media.append(paper)
    return tuple(media), hand_feed


def _box(text: str) -> Box | None:
    values = numbers(text)
    return (values[0], values[1], values[2], values[3]) if len(values) == 4 else None


def _controls(ppd: Ppd) -> Controls:
    begin, enter, end = (decode_hex(ppd.code(key)) for key in ("JCLBegin", "JCLToPSInterpreter", "JCLEnd"))
    memory = {name: numbers(value) for name, value in ppd.table("VMOption").items()}
    sensing = ppd.table("RequiresPageRegion")
    return Controls(
        options=read_options(ppd),
        presets=read_presets(ppd),
        constraints=_constraints(ppd),
        custom_size=_custom_size(ppd),
        region_slots=frozenset(slot for slot, value in sensing.items() if value.lower() == "true"),
        patches=tuple((s.option if NAME.fullmatch(s.option) else "1", s.value) for s in ppd.all("JobPatchFile")),
        jcl=(begin, enter, end) if begin and enter else None,
        memory_choices={name: int(values[0]) for name, values in memory.items() if values and values[0] >= 1},
        bins_face_up={name: value.lower() == "reverse" for name, value in ppd.table("PageStackOrder").items()},
        password=ppd.text("Password") or "0",
    )


def _constraints(ppd: Ppd) -> tuple[Constraint, ...]:
    constraints: dict[Constraint, None] = {}
    for statement in ppd.all("UIConstraints", "NonUIConstraints", "cupsUIConstraints"):
        members = {
            ("PageSize", "Custom") if key == "CustomPageSize" else (key.replace("PageRegion", "PageSize"), choice)
            for key, choice in re.findall(r"\*(\S+)(?:\s+([^\s*]\S*))?", statement.value)
        }
        if len({key for key, _ in members}) > 1:
            constraints[tuple(sorted(members))] = None
    return tuple(constraints)


def _custom_size(ppd: Ppd) -> CustomSize | None:
    code = ppd.table("CustomPageSize").get("True")
    if code is None:
        return None
    stated = {name: numbers(value) for name, value in ppd.table("ParamCustomPageSize").items()}
    largest = {"Width": ppd.number("MaxMediaWidth") or 14400.0, "Height": ppd.number("MaxMediaHeight") or 14400.0}
    operands = []
    for place, name in enumerate(_CUSTOM_OPERANDS, 1):
        values = stated.get(name, [])
        order, low, high = values if len(values) == 3 else (place, 0.0, largest.get(name, 0.0))
        operands.append((order, name, low, high))
    margins = _box(ppd.code("HWMargins")) or (0.0, 0.0, 0.0, 0.0)
    return CustomSize(code, tuple(operand[1:] for operand in sorted(operands)), margins)
