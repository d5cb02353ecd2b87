"""The daemon's settings, and the TOML file that holds them."""

from __future__ import annotations

import codecs
import difflib
import ipaddress
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from psdriver.errors import UsageError

VERSION = 1

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

PRIVATE_NETWORKS = tuple(
    ipaddress.ip_network(network)
    for network in ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "169.254.0.0/16", "fc00::/7", "fe80::/10")
)
_MOST_FILE_BYTES = 2**20
_QUEUE_NAME = re.compile(r"[A-Za-z0-9][-A-Za-z0-9_.]{0,62}")


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


DEFAULT_HTTP = Address("127.0.0.1", 8631)


@dataclass(frozen=True, kw_only=True)
class Limits:
    document_megabytes: int = 256
    waiting_jobs: int = 20_000
    free_megabytes: int = 32
    connections: int = 256
    connections_per_address: int = 128
    client_seconds: int = 60
    convert_megabytes: int = 2048
    convert_seconds: int = 120
    retry_seconds: int = 15
    history_jobs: int = 1000
    history_days: int = 7


@dataclass(frozen=True, kw_only=True)
class QueueConfig:
    name: str
    uri: str
    status: str = ""
    chooser: str = ""  # the pap: address at which Macs find it
    description: str = ""
    location: str = ""
    postscript: bool = True
    options: dict[str, Any] = field(default_factory=dict)  # fields of JobOptions, the printer among them


def default_state() -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):  # systemd's
        return Path(given)
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")) / "psspool"


@dataclass(frozen=True, kw_only=True)
class Config:
    state: Path = field(default_factory=default_state)
    http: Address | None = None
    lpd: Address | None = None
    allow: tuple[Network, ...] = PRIVATE_NETWORKS  # besides loopback
    names: tuple[str, ...] = ()
    password: str = field(default="", repr=False)
    announce: bool = False
    certificate: Path | None = None  # for https and ipps, as PEM
    key: Path | None = None  # unless it is in the certificate's file
    limits: Limits = Limits()
    queues: tuple[QueueConfig, ...] = ()


def parse_address(text: str) -> Address:
    """HOST:PORT. Without a host, loopback."""
    match = re.fullmatch(r"(?:(?:\[([^]]+)\]|([^:\s]*)):)?([0-9]{1,5})", text.strip())
    if not match or int(match[3]) > 65535:
        raise UsageError(f"{text!r} is not HOST:PORT. Write 127.0.0.1:8631, 0.0.0.0:8631 or [::]:8631.")
    return Address(match[1] or match[2] or "127.0.0.1", int(match[3]))


def check_queue_name(name: str) -> str:
    if not _QUEUE_NAME.fullmatch(name):
        raise UsageError(f"{name!r} cannot name a queue. Use up to 63 letters, digits, '-', '_' and '.'.")
    return name


_TOP = {
    "version": int,
    "state": str,
    "http": str,
    "lpd": str,
    "allow": list,
    "names": list,
    "password": str,
    "announce": bool,
    "certificate": str,
    "key": str,
    "limits": dict,
    "queues": dict,
}
_QUEUE = {"uri": str, "status": str, "chooser": str, "description": str, "location": str, "postscript": bool}
_QUEUE_OPTIONS: dict[str, type | tuple[type, ...]] = {
    "printer": str,
    "ppd": str,
    "level": int,
    "media": str,
    "scale": (str, int, float),
    "sides": str,
    "quality": str,
    "reverse": bool,
    "link": (int, str),
    "draw": str,
    "tones": str,
    "grey": bool,
    "tray_face": str,
    "stack_face": str,
    "text_size": (int, float),
    "header": bool,
    "binary": bool,
    "ghostscript": bool,
    "underlay": str,
    "overlay": str,
    "font_dirs": list,
    "ppd_options": dict,
}
_TYPE_NAMES = {int: "a whole number", str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


def read_config(path: Path) -> Config:
    """Relative paths in the file start at the file's own folder."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_FILE_BYTES + 1)
        if len(data) > _MOST_FILE_BYTES:
            raise UsageError("this is too large to be a configuration. Check that you named the right file.")
        return _config(_parse(_decode(data)), path.absolute().parent)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path}: not valid TOML: {error}.") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(f"line {line} is not UTF-8. Save the file as UTF-8.") from None
    return re.sub(r"\r\r\n|\r\n?", "\n", text).rstrip("\x1a")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Text copied from a web page or a word processor looks right and is not.
        place = re.search(r"line (\d+), column (\d+)", str(error))
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
        if found.isascii():
            raise
        raise ValueError(f"{error}, where {unicodedata.name(found, ascii(found))} stands. Type it again") from None


def _config(table: dict[str, Any], folder: Path) -> Config:
    version = table.get("version", 1)
    if isinstance(version, int) and version > VERSION:
        raise UsageError(f"this is version {version} of the format and psspool reads {VERSION}. Upgrade psdriver.")
    _check(table, _TOP, "")
    if version < 1:
        raise UsageError(f"there is no version {version}. Write version = {VERSION}.")
    given: dict[str, Any] = {key: table[key] for key in ("password", "announce") if key in table}
    given |= {key: parse_address(table[key]) for key in ("http", "lpd") if key in table}
    given |= {key: folder / os.path.expanduser(table[key]) for key in ("state", "certificate", "key") if key in table}
    if "allow" in table:
        given["allow"] = tuple(map(parse_network, _texts(table["allow"], "allow")))
    queues = table.get("queues", {})
    _check(queues, dict.fromkeys(queues, dict), "queues.")
    return Config(
        names=tuple(name.lower() for name in _texts(table.get("names", []), "names")),
        limits=_limits(table.get("limits", {})),
        queues=tuple(_queue(name, queue, folder) for name, queue in queues.items()),
        **given,
    )


def _limits(table: dict[str, Any]) -> Limits:
    _check(table, {limit.name: int for limit in fields(Limits)}, "limits.")
    for key, value in table.items():
        least = 0 if key in ("free_megabytes", "history_jobs", "history_days") else 1
        if not least <= value <= 10**7:
            raise UsageError(f"limits.{key} must lie between {least} and 10000000, not {value}.")
    return Limits(**table)


def _queue(name: str, table: dict[str, Any], folder: Path) -> QueueConfig:
    where = f"queues.{check_queue_name(name)}."
    _check(table, _QUEUE | _QUEUE_OPTIONS, where)
    if "uri" not in table:
        raise UsageError(f'{where}uri is missing. Add a line such as uri = "socket://192.168.1.20:9100".')
    options = {key: table[key] for key in _QUEUE_OPTIONS if key in table}
    for key in options.keys() & {"ppd", "underlay", "overlay"}:
        options[key] = str(folder / os.path.expanduser(options[key]))
    if "font_dirs" in options:
        paths = _texts(options["font_dirs"], f"{where}font_dirs")
        options["font_dirs"] = [str(folder / os.path.expanduser(path)) for path in paths]
    _texts(options.get("ppd_options", {}).values(), f"{where}ppd_options")
    return QueueConfig(name=name, options=options, **{key: table[key] for key in _QUEUE if key in table})


def _check(table: dict[str, Any], types: dict[str, Any], where: str) -> None:
    for key, value in table.items():
        if key not in types:
            close = difflib.get_close_matches(key.lower(), types, 1)
            advice = f"Did you mean {close[0]!r}?" if close else f"The keys here are {', '.join(types)}."
            raise UsageError(f"unknown key {where + key!r}. {advice}")
        allowed = types[key] if isinstance(types[key], tuple) else (types[key],)
        if type(value) not in allowed:
            raise UsageError(f"{where + key!r} must be {_TYPE_NAMES[allowed[0]]}.")


def _texts(values: Iterable[Any], key: str) -> list[str]:
    texts = list(values)
    if not all(isinstance(text, str) for text in texts):
        raise UsageError(f"each value of {key!r} must be text in quotes.")
    return texts


def parse_network(text: str) -> Network:
    try:
        return ipaddress.ip_network(text.strip(), strict=False)
    except ValueError:
        raise UsageError(f"{text!r} is not a network to allow. Write it as 192.168.1.0/24.") from None
