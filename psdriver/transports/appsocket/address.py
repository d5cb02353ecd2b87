"""socket://HOST:9100"""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.errors import UsageError
from psdriver.transports.common.address import PrintServerAddress, UriOptions, split_host
from psdriver.transports.snmp.address import SnmpAddress, agent_beside

_PORTS = (9100, 9101, 9102)


@dataclass(frozen=True)
class SocketAddress(PrintServerAddress):
    scheme = "socket"
    takes_streams = True

    snmp: SnmpAddress | None
    connect_seconds: int | None
    wait_for_end: bool
    answers: bool | None = None
    ctrl_d: bool = True
    check: bool = False


def parse(rest: str) -> SocketAddress:
    place, _, query = rest.partition("?")
    options = UriOptions("socket", query)
    host, port, _ = split_host("socket", place, _PORTS[0])
    snmp = agent_beside(host, options, at_usual_port=port in _PORTS)
    connect_seconds = options.number("contimeout", 1, 10**9)
    listens, answers = options.flag("waiteof", default=True), options.answers()
    ctrl_d, check = options.flag("ctrl-d", default=True), options.flag("check", default=False)
    if not listens and (answers or check):
        raise UsageError("In the printer address, waiteof=false hears no answers, so it allows no answers or check.")
    options.refuse_the_rest()
    return SocketAddress(host, port, snmp, connect_seconds, listens, answers if listens else False, ctrl_d, check)
