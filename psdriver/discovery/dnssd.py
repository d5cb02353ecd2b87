"""Printers that announce themselves by DNS-SD, as the Bonjour Printing Specification has it."""

from __future__ import annotations

import ipaddress
import time
from collections.abc import Mapping
from urllib.parse import quote

from psdriver.discovery.found import NO_POSTSCRIPT, Findings, Found
from psdriver.errors import UsageError
from psdriver.transports.common.replies import printable
from psdriver.transports.links import parse_uri

# The best first: a socket lets the printer be asked, and confirms each page.
SCHEMES = {"_pdl-datastream": "socket", "_ipp": "ipp", "_ipps": "ipps", "_printer": "lpd"}
_MOST_SERVICES = 512
_RESOLVE_SECONDS = 1.0


def browse(seconds: float) -> Findings:
    from zeroconf import Error, ServiceBrowser, ServiceInfo, Zeroconf

    heard: dict[tuple[str, str], None] = {}

    def hear(service_type: str, name: str, **_: object) -> None:
        if len(heard) < _MOST_SERVICES:
            heard[service_type, name] = None

    types, findings = [f"{kind}._tcp.local." for kind in SCHEMES], Findings()
    try:
        zeroconf = Zeroconf()
    except (OSError, RuntimeError) as error:
        return Findings(notes=[f"DNS-SD was not searched: {getattr(error, 'strerror', None) or error}."])
    with zeroconf:
        with ServiceBrowser(zeroconf, types, [hear]):
            time.sleep(seconds)
        deadline = time.monotonic() + _RESOLVE_SECONDS
        for kind, name in sorted(heard, key=lambda pair: (pair[1].removesuffix(pair[0]), types.index(pair[0]))):
            try:
                service = ServiceInfo(kind, name)
                left = min(deadline - time.monotonic(), _RESOLVE_SECONDS / 3)
                if not service.load_from_cache(zeroconf) and left > 0:
                    service.request(zeroconf, left * 1000)
            except Error:  # a name that DNS-SD does not allow
                continue
            scheme, addresses = SCHEMES[kind.partition(".")[0]], service.parsed_addresses()
            if found := describe(scheme, name.removesuffix(f".{kind}"), addresses, service.port, service.properties):
                findings.found.append(found)
    return findings


def describe(
    scheme: str, name: str, addresses: list[str], port: int | None, record: Mapping[bytes, bytes | None]
) -> Found | None:
    """None if it cannot be reached. The address is a number, since not every computer can look up a .local name."""
    hosts = [host for host in map(ipaddress.ip_address, addresses) if not (host.is_multicast or host.is_unspecified)]
    hosts = [host for host in hosts if host.version == 4 or not host.is_link_local]
    if not hosts or not port:
        return None
    host = min(hosts, key=lambda host: (host.is_loopback, host.version, host.is_link_local))
    text = {key.lower(): _plain(value or b"") for key, value in record.items()}
    path = "" if scheme == "socket" else "/" + quote(text.get(b"rp", "").lstrip("/") or "lp" * (scheme == "lpd"))
    uri = f"{scheme}://{host if host.version == 4 else f'[{host}]'}:{port}{path}"
    try:
        parse_uri(uri)
    except UsageError:
        return None
    is_usable = "application/postscript" in text.get(b"pdl", "application/postscript").lower()
    model = text.get(b"ty") or text.get(b"product", "").strip("()")
    return Found(uri, printable(name), "DNS-SD", model, is_usable, "" if is_usable else NO_POSTSCRIPT)


def _plain(value: bytes) -> str:
    return printable(value.decode(errors="replace")).strip()
