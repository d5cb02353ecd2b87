"""Printer addresses, written as CUPS writes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from psdriver.errors import UsageError

_FORMS = "serial:/dev/ttyUSB0?baud=9600, socket://HOST:9100, lpd://HOST/QUEUE or file:PATH"
APPEND = "?append"  # ends the address of a file that collects jobs
_PORTS = {"socket": (9100, 9101, 9102), "lpd": (515,), "snmp": (161,)}
_YES, _NO = ("true", "yes", "on"), ("false", "no", "off")
SNMP_AUTHENTICATION = ("sha", "md5", "sha224", "sha256", "sha384", "sha512")
SNMP_PRIVACY = ("aes", "des", "aes192", "aes256")


@dataclass(frozen=True)
class SerialAddress:
    device: str
    baud: int
    bits: int
    parity: str
    stop: int
    flow: str  # "soft", "hard", "dtrdsr" or "none"

    @property
    def bytes_per_second(self) -> float:
        return self.baud / (1 + self.bits + (self.parity != "none") + self.stop)

    def __str__(self) -> str:
        return self.device


@dataclass(frozen=True)
class NetworkAddress:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class SnmpAddress(NetworkAddress):
    version: str = "1"
    name: str = field(default="public", repr=False)  # the community, or in version 3 the user
    authentication: str = "sha"
    privacy: str = "aes"
    context: str = ""


@dataclass(frozen=True)
class SocketAddress(NetworkAddress):
    snmp: SnmpAddress | None
    connect_seconds: int | None
    wait_for_end: bool


@dataclass(frozen=True)
class LpdAddress(NetworkAddress):
    snmp: SnmpAddress | None
    connect_seconds: int | None
    queue: str
    user: str | None
    format: str
    data_first: bool
    reserve: str  # "any", "rfc1179" or "none"
    banner: bool
    stall_seconds: int | None


@dataclass(frozen=True)
class FileAddress:
    path: str
    append: bool

    def __str__(self) -> str:
        return self.path


Address = SerialAddress | SocketAddress | LpdAddress | FileAddress | SnmpAddress


def parse_uri(uri: str) -> Address:
    scheme, _, rest = uri.partition(":")
    scheme = scheme.lower()
    if re.search(r"[\x00-\x1f\x7f]", unquote(uri)):
        raise UsageError(f"The printer address {uri!r} holds a control character.")
    if scheme == "file" and rest:
        path = rest.removesuffix(APPEND)
        local = unquote(re.sub(r"^//(localhost)?(?=/)", "", path)) if path.startswith("//") else path
        return FileAddress(local, append=path != rest)
    if scheme not in ("serial", "socket", "lpd", "snmp"):
        raise UsageError(f"{uri!r} is not a printer address. Write {_FORMS}.")
    place, _, query = rest.partition("?")
    options = _Options(scheme, query)
    address = _serial(place, options) if scheme == "serial" else _network(scheme, place, options)
    options.refuse_the_rest()
    return address


def _serial(place: str, options: _Options) -> SerialAddress:
    flow = options.choice("flow", ("soft", "hard", "rtscts", "dtrdsr", "none"))
    return SerialAddress(
        device=unquote(re.sub(r"^//(?=/)", "", place)),
        baud=options.number("baud", 50, 12_000_000) or 9600,
        bits=int(options.choice("bits", ("8", "7"))),
        parity=options.choice("parity", ("none", "even", "odd", "space", "mark")),
        stop=int(options.choice("stop", ("1", "2"))),
        flow="hard" if flow == "rtscts" else flow,
    )


def _network(scheme: str, place: str, options: _Options) -> Address:
    try:
        parts = urlsplit(f"{scheme}:{place}")
        host, port = unquote(parts.hostname or ""), parts.port
        host.encode("idna")
    except ValueError:
        host = ""
    if not host:
        raise UsageError(f"The {scheme} address needs a valid host and port, as in {scheme}://HOST:PORT.")
    if port is None:
        port = _PORTS[scheme][0]
    user = unquote(parts.username) if parts.username else None
    if scheme == "snmp":
        return SnmpAddress(
            host,
            port,
            version=options.choice("version", ("1", "2c", "3")),
            name=user or "public",
            authentication=options.choice("auth", SNMP_AUTHENTICATION),
            privacy=options.choice("priv", SNMP_PRIVACY),
            context=options.text("context", ""),
        )
    # A port that is not the usual one is likely a forwarded one, whose host's SNMP agent is not the printer's.
    snmp_port = options.number("snmp-port", 1, 65535)
    has_agent = options.flag("snmp", default=bool(snmp_port) or port in _PORTS[scheme])
    snmp = SnmpAddress(host, snmp_port or _PORTS["snmp"][0]) if has_agent else None
    connect_seconds = options.number("contimeout", 1, 10**9)
    if scheme == "socket":
        return SocketAddress(host, port, snmp, connect_seconds, options.flag("waiteof", default=True))
    queue = unquote(parts.path.strip("/")) or "lp"
    if re.search(r"\s", queue):
        raise UsageError(f"An LPD queue's name cannot hold a space, as {queue!r} does.")
    # These change nothing: the job's size is always known, its copies are inside it and its title is always cleaned.
    options.choice("mode", ("standard", "stream"))
    options.flag("manual_copies", default=True)
    options.flag("sanitize_title", default=True)
    reserve = options.choice("reserve", ("any", "rfc1179", "none", *_YES, *_NO))
    return LpdAddress(
        host,
        port,
        snmp,
        connect_seconds,
        queue=queue,
        user=user,
        format=options.choice("format", tuple("lcdfgnoprtv")),
        data_first=options.choice("order", ("control,data", "data,control")) == "data,control",
        reserve="rfc1179" if reserve in _YES else "none" if reserve in _NO else reserve,
        banner=options.flag("banner", default=False),
        stall_seconds=options.number("timeout", 1, 10**9),
    )


class _Options:
    def __init__(self, scheme: str, query: str) -> None:
        pairs = (item.partition("=") for item in re.split(r"[+&]", query) if item)
        self._given = {name.lower(): unquote(value) if equals else "true" for name, equals, value in pairs}
        self._scheme = scheme
        self._known: list[str] = []

    def text(self, name: str, default: str) -> str:
        self._known.append(name)
        return self._given.get(name, default)

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """The first choice is the default."""
        value = self.text(name, choices[0]).lower()
        if value not in choices:
            raise UsageError(f"In the printer address, {name} cannot be {value!r}. Use one of: {' '.join(choices)}.")
        return value

    def flag(self, name: str, *, default: bool) -> bool:
        return self.choice(name, _YES + _NO if default else _NO + _YES) in _YES

    def number(self, name: str, least: int, most: int) -> int | None:
        value = self.text(name, "")
        if name not in self._given:
            return None
        if not re.fullmatch(r"[0-9]{1,10}", value) or not least <= int(value) <= most:
            raise UsageError(f"In the printer address, {name} must be a whole number from {least} to {most}.")
        return int(value)

    def refuse_the_rest(self) -> None:
        for name in self._given:
            if name not in self._known:
                raise UsageError(f"A {self._scheme} address has no option {name!r}. It has: {', '.join(self._known)}.")
