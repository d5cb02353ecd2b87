"""printers.toml, version 1. People edit it too, so a change keeps their comments and their order."""

from __future__ import annotations

import os
import re
import shutil
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from psdriver.errors import PsdriverError, UsageError
from psdriver.files import replacing
from psdriver.options import JobOptions
from psdriver.saved.printer import SAVABLE, SavedPrinter

VERSION = 1
_NEW = f"# `psdriver setup` writes this file, and you may edit it.\nversion = {VERSION}\n"
_PATHS = ("ppd", "underlay", "overlay")


@dataclass(frozen=True)
class SavedPrinters:
    printers: tuple[SavedPrinter, ...] = ()
    default_name: str | None = None

    def get(self, name: str) -> SavedPrinter | None:
        return next((printer for printer in self.printers if _key(printer.name) == _key(name)), None)

    def named(self, name: str) -> SavedPrinter:
        if printer := self.get(name):
            return printer
        advice = f"choose from {self.names}" if self.printers else "`psdriver setup` saves one"
        if re.fullmatch("[0-9][0-9,-]*", name):
            advice = f"for pages, write --pages {name}"
        raise UsageError(f"no saved printer is called {name!r}; {advice}")

    @property
    def default(self) -> SavedPrinter | None:
        if self.default_name:
            return self.get(self.default_name)
        return self.printers[0] if len(self.printers) == 1 else None

    @property
    def names(self) -> str:
        return ", ".join(printer.name for printer in self.printers)


def location() -> Path:
    if path := os.environ.get("PSDRIVER_PRINTERS"):
        return Path(path)
    from platformdirs import user_config_path

    return user_config_path("psdriver", appauthor=False) / "printers.toml"


def check_name(name: str) -> str:
    if not 0 < len(name) <= 64 or not name.isprintable() or not _key(name) or name.startswith("-"):
        raise UsageError(f"a printer cannot be called {name!r}; give it a short name, such as study")
    return name


def load() -> SavedPrinters:
    path = location()
    return _parsed(_text(path), path)


def save(printer: SavedPrinter, *, as_default: bool = False) -> None:
    """Add the printer, or replace the one of its name. The first one saved is the default."""
    import tomlkit

    with _editing() as (document, before):
        name = known.name if (known := before.get(printer.name)) else printer.name
        if as_default or not before.printers:
            document["default"] = name
        elif before.default and not before.default_name:
            document["default"] = before.default.name
        if "printers" not in document:
            document["printers"] = tomlkit.table(is_super_table=True)
        entry = {"to": printer.to, "model": printer.model, "options": _absolute(printer.options, Path.cwd()) or None}
        entry = {key: value for key, value in entry.items() if value is not None}
        if known:
            _update(document["printers"][name], entry)
        else:
            document["printers"][name] = entry


def remove(name: str) -> None:
    with _editing() as (document, before):
        printer = before.named(name)
        del document["printers"][printer.name]
        if printer is before.default:
            document.pop("default", None)


@contextmanager
def _editing() -> Iterator[tuple[MutableMapping[str, Any], SavedPrinters]]:
    import tomlkit

    path = location()
    text = _text(path)
    before, document = _parsed(text, path), tomlkit.parse(text)
    yield document, before
    text = tomlkit.dumps(document)
    try:
        data = text.encode()
        _parsed(text, path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            os.chmod(file.name, 0o600)  # an address or an option may hold a password or a PIN
            with suppress(FileNotFoundError):
                shutil.copymode(path, file.name)
            file.write(data)
    except UnicodeEncodeError:
        raise UsageError("a name or a path that is not UTF-8 cannot be saved; rename it") from None
    except OSError as error:
        raise PsdriverError(f"cannot write {path}: {error.strerror or error}; check the folder's rights") from None


def _update(table: MutableMapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """What is unchanged is not touched, and so keeps its comment."""
    for key in [key for key in table if key not in wanted]:
        del table[key]
    for key, value in wanted.items():
        if isinstance(value, Mapping) and isinstance(table.get(key), Mapping):
            _update(table[key], value)
        elif table.get(key) != value:
            table[key] = value


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        # Windows' editors mark UTF-8, and its shell writes UTF-16.
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (FileNotFoundError, NotADirectoryError):
        return _NEW
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror or error}; check its rights") from None
    except UnicodeError:
        raise UsageError(f"{path} is not UTF-8; save it again in that encoding") from None
    return re.sub(r"\r\n?", "\n", text) if text.strip() else _NEW


def _parsed(text: str, path: Path) -> SavedPrinters:
    try:
        data = tomllib.loads(text)
        version = data.get("version")
        if type(version) is not int or version < 1:
            raise UsageError(f"it must begin with version = {VERSION}")
        if version <= VERSION:
            return _printers(data, path.absolute().parent)
    except (tomllib.TOMLDecodeError, UsageError, RecursionError) as error:
        raise UsageError(f"{path}: {error}. Correct the file, or delete it and run psdriver setup.") from None
    raise UsageError(f"{path} has version {version}, and this psdriver reads {VERSION}; upgrade psdriver")


def _printers(data: dict[str, Any], folder: Path) -> SavedPrinters:
    _check_keys(data, {"version": int, "default": str, "printers": dict}, "the file")
    printers = tuple(_printer(name, entry, folder) for name, entry in data.get("printers", {}).items())
    saved = SavedPrinters(printers, data.get("default"))
    for printer in printers:
        if (twin := saved.named(printer.name)) is not printer:
            raise UsageError(f"the names {twin.name!r} and {printer.name!r} are too alike")
    if saved.default_name and not saved.default:
        raise UsageError(f"the default, {saved.default_name!r}, is not among the printers")
    return saved


def _printer(name: str, entry: object, folder: Path) -> SavedPrinter:
    place = f"[printers.{check_name(name)}]"
    if not isinstance(entry, dict) or not entry.get("to"):
        raise UsageError(f'{place} needs an address, as in to = "socket://HOST"')
    _check_keys(entry, {"to": str, "model": str, "options": dict}, place)
    options = {key.replace("-", "_"): value for key, value in entry.get("options", {}).items()}
    place = f"[printers.{name}.options]"
    _check_keys(
        options, {key: bool if isinstance(getattr(JobOptions, key, 0), bool) else object for key in SAVABLE}, place
    )
    try:
        JobOptions(**options)
    except UsageError as error:
        raise UsageError(f"in {place}, {error}") from None
    return SavedPrinter(name, entry["to"], _absolute(options, folder), entry.get("model"))


def _check_keys(table: Mapping[str, Any], kinds: Mapping[str, type], place: str) -> None:
    for key, value in table.items():
        if key not in kinds:
            near = get_close_matches(key.lower(), kinds, 1)
            hint = f" (did you mean {near[0]}?)" if near else " (it belongs under options)" * (key in SAVABLE)
            raise UsageError(f"{place} cannot have {key!r}{hint}")
        if not isinstance(value, kinds[key]):
            kind = {str: "text in quotes", dict: "a table", bool: "true or false"}[kinds[key]]
            raise UsageError(f"in {place}, {key} must be {kind}")


def _absolute(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    def whole(path: str) -> str:
        return os.path.abspath(folder / os.path.expanduser(path))

    paths: dict[str, Any] = {name: whole(options[name]) for name in _PATHS if name in options}
    if "font_dirs" in options:
        paths["font_dirs"] = [whole(path) for path in options["font_dirs"]]
    return {**options, **paths}


def _key(name: str) -> str:
    """People do not remember capitals, spaces and hyphens."""
    return re.sub(r"[\s_-]", "", name.casefold())
