"""Text that depends on where it lands: page and chapter numbers, names, revisions, dates and times."""

from __future__ import annotations

import calendar
import re
from datetime import datetime

from psdriver.importers.iffdoc.chunks import Chunk, Fields
from psdriver.importers.iffdoc.pages import Chapter, Numbering, Page
from psdriver.importers.iffdoc.scope import Command, Scope

_NUMBER, _REVISION, _DATE, _TIME, _NAME = range(16, 21)
_PRINTED = 5
_ROMAN = tuple(
    zip(
        (1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1),
        ("M", "CM", "D", "CD", "C", "XC", "L", "XL", "X", "IX", "V", "IV", "I"),
    )
)


def field_text(command: Command, pages: list[Page], index: int, scope: Scope) -> str:
    """`pages` has the page of each container of the article, and the field is in number `index`."""
    data, page = command.data.copy(), pages[index]
    kind, detail = data.vnum(), data.counted() if data else data
    document = page.chapter
    while document.parent:
        document = document.parent
    if command.number == _NUMBER:
        text = _number(kind, data.vnum() if data else 0, pages, index)
    elif command.number == _NAME:
        text = _name(kind, page, document) if kind != 8 else scope.variables.get(detail.text())
    elif command.number == _REVISION:
        form = {2: page.chapter.form, 3: page.form}.get(kind) or document.form
        text = _revision(form, detail.text() or "m.n")
    else:
        text = _moment(command.number, kind, detail, data.counted().text() if data else "")
    if text is None:
        scope.warn(f"A text field (command {command.number}, type {kind}) has no value here, and was printed as '?'.")
    return "?" if text is None else text


def _number(kind: int, style: int, pages: list[Page], index: int) -> str | None:
    chapter = pages[index].chapter
    siblings = chapter.parent.children if chapter.parent else []
    before = pages[index - 1 : index] if index else []
    on_pages = {1: [pages[index]], 2: before, 3: pages[index + 1 : index + 2], 4: pages[:1], 5: pages[-1:]}
    on_pages |= {7: chapter.pages[:1], 8: chapter.pages[-1:]}
    chapters = {9: [chapter] if siblings else [], 11: siblings[:1], 12: siblings[-1:]}
    chapters |= {14: chapter.children[:1], 15: chapter.children[-1:]}
    counts = {6: len(chapter.pages), 10: len(siblings), 13: len(chapter.children), 16: index + 1, 17: len(pages)}
    counts |= {18: index, 19: (index + 2) % (len(pages) + 1)}
    if kind in on_pages:
        return next((_numeral(page.number, style, page.chapter.paging) for page in on_pages[kind]), "-")
    if kind in chapters:
        return next((_numeral(each.number, style, each.numbering) for each in chapters[kind]), "-")
    if kind in counts:
        return _numeral(counts[kind], style, Numbering()) if counts[kind] else "-"
    return None


def _numeral(value: int, style: int, numbering: Numbering) -> str:
    style = style or numbering.format
    if style not in range(2, 6) or not 0 < value < 4000:
        return f"{numbering.prefix}{value}"
    text = ""
    if style < 4:
        for worth, letters in _ROMAN:
            count, value = divmod(value, worth)
            text += letters * count
    while value:
        value, letter = divmod(value - 1, 26)
        text = chr(ord("A") + letter) + text
    return numbering.prefix + (text.lower() if style % 2 else text)


def _name(kind: int, page: Page, document: Chapter) -> str | None:
    if kind == 5 and (header := document.form.find("DOC")):
        header.part(4)
        return header.vstr().text()
    own = page.form.title() if page.form else ""
    return {1: document.form.title(), 2: page.chapter.form.title(), 3: page.master_name, 4: own}.get(kind)


def _revision(form: Chunk, pattern: str) -> str | None:
    revisions = [punk for chunk in form.find_all("REVS") for name, punk in chunk.punks() if name == "RV"]
    if not revisions:
        return None
    revisions[-1].part(10)
    return pattern.replace("m", str(revisions[-1].integer(2))).replace("n", str(revisions[-1].integer(2)))


def _moment(number: int, kind: int, stored: Fields, pattern: str) -> str | None:
    if kind == _PRINTED:
        when = datetime.now()
    elif not stored:
        return None
    else:
        value = stored.vnum()
        try:
            when = datetime.strptime(f"{value:08}", "%Y%m%d" if number == _DATE else "%H%M%S%f")
        except ValueError:
            return None
    parts = _date_parts(when) if number == _DATE else _time_parts(when, twelve="PM" in pattern)
    pattern = pattern or ("yyyy-mm-dd" if number == _DATE else "hh:mm")
    return re.sub("|".join(sorted(parts, key=len, reverse=True)), lambda match: str(parts[match[0]]), pattern)


def _date_parts(when: datetime) -> dict[str, object]:
    month, day = calendar.month_name[when.month], calendar.day_name[when.weekday()]
    suffix = "th" if when.day in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(when.day % 10, "th")
    return {
        **{"y": when.year % 100, "yy": f"{when:%y}", "yyyy": when.year},
        **{"m": when.month, "mm": f"{when:%m}", "mmm": month[:3], "mmmmm": month},
        "mmmm": month[:4] if when.month in (6, 7, 9) else month[:3],
        **{"d": when.day, "dd": f"{when:%d}", "dddd": f"{when.day}{suffix}"},
        **{"w": when.isoweekday() % 7 + 1, "ww": day[: 1 + (day[0] in "ST")], "www": day[:3], "wwww": day},
    }


def _time_parts(when: datetime, *, twelve: bool) -> dict[str, object]:
    hour, afternoon = (when.hour % 12 or 12) if twelve else when.hour, when.hour >= 12
    return {
        **{"h": hour, "hh": f"{hour:02}", "m": when.minute, "mm": f"{when:%M}", "s": when.second, "ss": f"{when:%S}"},
        **{"AMPM": "PM" if afternoon else "AM", "PM": "PM" * afternoon},
    }
