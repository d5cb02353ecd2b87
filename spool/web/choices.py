"""The print form's menus: what each offers on a queue, and the options that a choice sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from psdriver.options import CHOICES
from psdriver.printer.confidential import HIDDEN, without_secrets
from psdriver.printer.model import Option
from psdriver.printer.vendors import option_for
from spool.jobs import Job, Refusal, Why
from spool.queues import Queue

Options = dict[str, Any]

_SIDES = {"one": "One side", "long": "Both, long edge", "short": "Both, short edge"}
_SCALES = {"auto": "Automatic", "fit": "Fit the paper", "fill": "Fill the paper", "none": "Actual size"}
_ORIENTATIONS = {"portrait": "Portrait", "landscape": "Landscape"}
_TONES = {"readable": "Readable", "exact": "Exact"}
_WAYS = {"auto": "Whichever is sooner", "outlines": "The printer", "dots": "The spooler"}
_LINKS = {9600: "9600 baud", 19200: "19200 baud", 57600: "57600 baud", 200_000: "LocalTalk", "fast": "Fast"}


class Menu(NamedTuple):
    name: str
    label: str
    entries: dict[str, tuple[str, Options]]  # by the form's value: the words, and the options
    usual: str  # the value that is the queue's own choice, or else words for that choice
    is_rare: bool = False


def menus(queue: Queue) -> list[Menu]:
    """Those that leave a choice."""
    return [menu for menu in _menus(queue) if len(menu.entries.keys() | {menu.usual}) > 1]


def _menus(queue: Queue) -> Iterator[Menu]:
    printer, defaults = queue.printer, queue.defaults
    papers = {paper.name: paper.name for paper in printer.media}
    yield _plain(
        "media", "Paper", papers, defaults.media if defaults.media in ("page", "auto") else queue.settings.paper.name
    )
    yield _features("tray", "Tray", queue.trays, option_for(printer, "tray"))
    yield _features("media_type", "Kind of paper", queue.media_types, option_for(printer, "media_type"))
    sides = _plain("sides", "Sides", {each: _SIDES[each] for each in queue.sides}, queue.settings.sides)
    if queue.takes({"manual_duplex": True}):
        sides.entries["by-hand"] = ("Both, turned by hand", {"manual_duplex": True})
    yield sides
    yield _plain("orientation", "Orientation", _ORIENTATIONS, "Automatic")
    yield _plain("number_up", "Pages per side", {count: str(count) for count in CHOICES["number_up"]}, 1)
    yield _plain("scale", "Size", _SCALES, defaults.scale)
    if printer.color:
        yield _plain(
            "grey", "Colour", {False: "Colour" if queue.has_color else "Automatic", True: "Grey"}, defaults.grey
        )
    rare = (
        _plain("quality", "Quality", {each: str(each).capitalize() for each in CHOICES["quality"]}, defaults.quality),
        _plain("tones", "Tones", _TONES, defaults.tones or "Automatic"),
        _plain("draw", "Who draws the dots", _WAYS, defaults.draw),
        _plain("link", "Link to the printer", _LINKS, defaults.link or "Automatic"),
    )
    yield from (menu._replace(is_rare=True) for menu in rare)


def _plain(option: str, label: str, words: Mapping[Any, str], usual: object) -> Menu:
    return Menu(option, label, {str(value): (text, {option: value}) for value, text in words.items()}, str(usual))


def _features(name: str, label: str, offered: Mapping[str, Mapping[str, str]], option: Option | None) -> Menu:
    def words(key: str) -> str:
        """The maker's, which are also on the printer."""
        return (option and option.labels.get(offered[key].get(option.keyword, ""))) or _in_words(key)

    entries = {key: (words(key), {"ppd_options": dict(features)}) for key, features in offered.items() if features}
    return Menu(name, label, entries, "Automatic")


def _in_words(keyword: str) -> str:
    return keyword.replace("-", " ").replace("_", " ").capitalize()


def chosen(queue: Queue, fields: Mapping[str, str]) -> Options:
    options: Options = {}
    for menu in _menus(queue):
        if not (value := fields.get(menu.name)):
            continue
        if value in menu.entries:
            more = menu.entries[value][1]
        elif menu.name in ("media", "scale", "sides", "orientation", "link"):  # which have more values than a menu
            more = {menu.name: value}
        else:
            raise Refusal(Why.INVALID, f"{menu.label} cannot be {value[:40]!r}. Reload the page and choose again.")
        features = options.get("ppd_options", {}) | more.get("ppd_options", {})
        options |= more | ({"ppd_options": features} if features else {})
    return options


def shown(job: Job, queue: Queue | None) -> Iterable[tuple[str, str]]:
    """A job's options for people, without passwords, PINs or account codes."""
    for name, value in sorted(job.options.items()):
        if name not in ("password", "ppd_options") and value is not None:
            yield _in_words(name), {"True": "yes", "False": "no"}.get(str(value), str(value))
    features = job.options.get("ppd_options", {})
    yield from sorted((without_secrets(queue.printer, features) if queue else dict.fromkeys(features, HIDDEN)).items())
