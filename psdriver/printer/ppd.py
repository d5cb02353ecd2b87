"""A printer, from its PPD file."""

from __future__ import annotations

import re
from collections import defaultdict
from contextlib import suppress

from psdriver.geometry import Box, intersect, is_empty
from psdriver.options import FilePath
from psdriver.printer.model import Constraint, Controls, CustomSize, Media, Option, Printer
from psdriver.printer.paper import standard_size
from psdriver.printer.ppd_syntax import Statement, decode_hex, read_statements
from psdriver.printer.quirks import with_quirks

# For a PPD that does not say: about the least that a printer of each level has.
_LEAST_MEMORY = {1: 172_000, 2: 296_000, 3: 2_000_000}
_SECTIONS = ("ExitServer", "Prolog", "DocumentSetup", "PageSetup", "JCLSetup", "AnySetup")
_CUSTOM_OPERANDS = ("Width", "Height", "WidthOffset", "HeightOffset", "Orientation")
_NAME = re.compile(r"[!-~]{1,80}")  # names go into the job's comments


def read_ppd(path: FilePath) -> Printer:
    ppd = _Ppd(read_statements(path))
    # Adobe's specification makes Level 1 the default, and Level 1 code prints everywhere.
    level = min(3, max(1, int(ppd.number("LanguageLevel") or 1)))
    controls = _controls(ppd)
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
        media=_media(ppd),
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


def _numbers(text: str) -> list[float]:
    return [float(word) for word in re.findall(r"-?(?:\d{1,12}(?:\.\d*)?|\.\d+)", text)]


class _Ppd:
    """Statements by keyword. Where one is repeated, the first counts."""

    def __init__(self, statements: list[Statement]) -> None:
        self.statements = statements
        self._by_keyword: dict[str, list[Statement]] = defaultdict(list)
        for statement in statements:
            self._by_keyword[statement.keyword.lower()].append(statement)

    def all(self, *keywords: str) -> list[Statement]:
        return [statement for keyword in keywords for statement in self._by_keyword.get(keyword.lower(), ())]

    def code(self, keyword: str) -> str:
        return next((statement.value for statement in self.all(keyword)), "")

    def text(self, keyword: str) -> str:
        text = decode_hex(self.code(keyword))
        with suppress(UnicodeError):  # an editor may have saved the file as UTF-8, whatever it declares
            text = text.encode("latin-1").decode("utf-8")
        return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())

    def number(self, keyword: str) -> float:
        return next(iter(_numbers(self.code(keyword).replace(",", ""))), 0.0)

    def is_true(self, keyword: str) -> bool:
        return self.text(keyword).lower() == "true"

    def table(self, keyword: str) -> dict[str, str]:
        values: dict[str, str] = {}
        for statement in self.all(keyword):
            if _NAME.fullmatch(statement.option):
                values.setdefault(statement.option, statement.value)
        return values


def _media(ppd: _Ppd) -> tuple[Media, ...]:
    dimensions, areas = ppd.table("PaperDimension"), ppd.table("ImageableArea")
    media = []
    for name in ppd.table("PageSize") or dimensions:
        size = tuple(_numbers(dimensions.get(name, ""))) or standard_size(name) or ()
        if len(size) != 2 or min(size) < 1:
            continue
        sheet = (0.0, 0.0, size[0], size[1])
        area = intersect(_box(areas.get(name, "")) or sheet, sheet)
        media.append(Media(name, (size[0], size[1]), sheet if is_empty(area) else area))
    return tuple(media)


def _box(text: str) -> Box | None:
    values = _numbers(text)
    return (values[0], values[1], values[2], values[3]) if len(values) == 4 else None


def _controls(ppd: _Ppd) -> Controls:
    options = _options(ppd)
    begin, enter, end = (decode_hex(ppd.code(key)) for key in ("JCLBegin", "JCLToPSInterpreter", "JCLEnd"))
    memory = {name: _numbers(value) for name, value in ppd.table("VMOption").items()}
    sensing = ppd.table("RequiresPageRegion")
    return Controls(
        options=options,
        constraints=_constraints(ppd),
        custom_size=_custom_size(ppd),
        region_slots=frozenset(slot for slot, value in sensing.items() if value.lower() == "true"),
        patches=tuple((s.option if _NAME.fullmatch(s.option) else "1", s.value) for s in ppd.all("JobPatchFile")),
        jcl=(begin, enter, end) if begin and enter else None,
        memory_choices={name: int(values[0]) for name, values in memory.items() if values and values[0] >= 1},
        bins_face_up={name: value.lower() == "reverse" for name, value in ppd.table("PageStackOrder").items()},
        password=ppd.text("Password") or "0",
    )


def _options(ppd: _Ppd) -> dict[str, Option]:
    places: dict[str, tuple[str, float]] = {}
    for statement in ppd.all("OrderDependency", "NonUIOrderDependency"):
        words = statement.value.split()
        if len(words) >= 3 and (stated := _numbers(words[0])):
            places.setdefault(words[2].lstrip("*"), (words[1] if words[1] in _SECTIONS else "AnySetup", stated[0]))

    declared: dict[str, tuple[bool, bool]] = {}  # whether it is installable, and whether it is job control
    installable = False
    for keyword, option, value in ppd.statements:
        if keyword in ("OpenGroup", "CloseGroup"):
            installable = keyword == "OpenGroup" and value.startswith("InstallableOptions")
        elif keyword in ("OpenUI", "JCLOpenUI"):
            declared.setdefault(option.lstrip("*"), (installable, keyword == "JCLOpenUI"))
    # PPDs before version 4 have no OpenUI.
    for keyword in ("PageSize", "PageRegion", "InputSlot", "ManualFeed", "Duplex"):
        declared.setdefault(keyword, (False, False))

    options = {}
    for keyword, (installable, is_jcl) in declared.items():
        choices = ppd.table(keyword)
        if not choices or not _NAME.fullmatch(keyword):
            continue
        section, order = places.get(keyword, ("AnySetup", 10.0))
        if is_jcl or section == "JCLSetup":
            section, choices = "JCLSetup", {name: decode_hex(code) for name, code in choices.items()}
        wanted = ppd.text(f"Default{keyword}").partition("/")[0].strip().lower()
        default = next((name for name in choices if name.lower() == wanted), None)
        options[keyword] = Option(keyword, choices, default, section, order, installable)
    return options


def _constraints(ppd: _Ppd) -> tuple[Constraint, ...]:
    constraints: dict[Constraint, None] = {}
    for statement in ppd.all("UIConstraints", "NonUIConstraints", "cupsUIConstraints"):
        members = {
            ("PageSize", "Custom") if key == "CustomPageSize" else (key.replace("PageRegion", "PageSize"), choice)
            for key, choice in re.findall(r"\*(\S+)(?:\s+([^\s*]\S*))?", statement.value)
        }
        if len({key for key, _ in members}) > 1:
            constraints[tuple(sorted(members))] = None
    return tuple(constraints)


def _custom_size(ppd: _Ppd) -> CustomSize | None:
    code = ppd.table("CustomPageSize").get("True")
    if code is None:
        return None
    stated = {name: _numbers(value) for name, value in ppd.table("ParamCustomPageSize").items()}
    largest = {"Width": ppd.number("MaxMediaWidth") or 14400.0, "Height": ppd.number("MaxMediaHeight") or 14400.0}
    operands = []
    for place, name in enumerate(_CUSTOM_OPERANDS, 1):
        values = stated.get(name, [])
        order, low, high = values if len(values) == 3 else (place, 0.0, largest.get(name, 0.0))
        operands.append((order, name, low, high))
    margins = _box(ppd.code("HWMargins")) or (0.0, 0.0, 0.0, 0.0)
    return CustomSize(code, tuple(operand[1:] for operand in sorted(operands)), margins)
