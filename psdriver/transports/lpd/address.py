"""lpd://USER@HOST/QUEUE"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import unquote

from psdriver.errors import UsageError
from psdriver.transports.common.address import NO, YES, PrintServerAddress, UriOptions, split_host
from psdriver.transports.snmp.address import SnmpAddress, agent_beside

_PORT = 515


@dataclass(frozen=True)
class LpdAddress(PrintServerAddress):
    scheme = "lpd"

    snmp: SnmpAddress | None
    connect_seconds: int | None
    queue: str
    user: str | None
    format: str
    data_first: bool
    reserve: str  # "any", "rfc1179" or "none"
    banner: bool
    stall_seconds: int | None
    ctrl_d: bool = True


def parse(rest: str) -> LpdAddress:
    place, _, query = rest.partition("?")
    options = UriOptions("lpd", query)
    host, port, parts = split_host("lpd", place, _PORT)
    snmp = agent_beside(host, options, at_usual_port=port == _PORT)
    connect_seconds = options.number("contimeout", 1, 10**9)
    queue = unquote(parts.path.strip("/")) or "lp"
    if re.search(r"\s", queue):
        raise UsageError(f"An LPD queue's name cannot hold a space, as {queue!r} does.")
    # These change nothing: the job's size is always known, its copies are inside it and its title is always cleaned.
    options.choice("mode", ("standard", "stream"))
    options.flag("manual_copies", default=True)
    options.flag("sanitize_title", default=True)
    if options.answers():
        raise UsageError("An LPD server gives no answers from its printer. Use a socket: address, or no answers=true.")
    reserve = options.choice("reserve", ("any", "rfc1179", "none", *YES, *NO))
    address = LpdAddress(
        host,
        port,
        snmp,
        connect_seconds,
        queue=queue,
        user=unquote(parts.username) if parts.username else None,
        format=options.choice("format", tuple("lcdfgnoprtv")),
        data_first=options.choice("order", ("control,data", "data,control")) == "data,control",
        reserve="rfc1179" if reserve in YES else "none" if reserve in NO else reserve,
        banner=options.flag("banner", default=False),
        stall_seconds=options.number("timeout", 1, 10**9),
        ctrl_d=options.flag("ctrl-d", default=True),
    )
    options.refuse_the_rest()
    return address
