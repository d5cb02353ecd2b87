"""snmp://COMMUNITY@HOST"""

from __future__ import annotations

from dataclasses import dataclass, field
from urllib.parse import unquote

from psdriver.transports.common.address import NetworkAddress, UriOptions, split_host

_PORT = 161
SNMP_AUTHENTICATION = ("sha", "md5", "sha224", "sha256", "sha384", "sha512")
SNMP_PRIVACY = ("aes", "des", "aes192", "aes256")


@dataclass(frozen=True)
class SnmpAddress(NetworkAddress):
    scheme = "snmp"

    version: str = "1"
    name: str = field(default="public", repr=False)  # the community, or in version 3 the user
    authentication: str = "sha"
    privacy: str = "aes"
    context: str = ""
    named: tuple[str, ...] = field(default=(), compare=False)  # of the options auth and priv, those that were given


def parse(rest: str) -> SnmpAddress:
    place, _, query = rest.partition("?")
    options = UriOptions("snmp", query)
    host, port, parts = split_host("snmp", place, _PORT)
    address = SnmpAddress(
        host,
        port,
        version=options.choice("version", ("1", "2c", "3")),
        name=unquote(parts.username or "") or "public",
        authentication=options.choice("auth", SNMP_AUTHENTICATION),
        privacy=options.choice("priv", SNMP_PRIVACY),
        context=options.text("context", ""),
        named=tuple(filter(options.has, ("auth", "priv"))),
    )
    options.refuse_the_rest()
    return address


def agent_beside(host: str, options: UriOptions, *, at_usual_port: bool) -> SnmpAddress | None:
    """A port that is not the usual one is likely a forwarded one, whose host's SNMP agent is not the printer's."""
    port = options.number("snmp-port", 1, 65535)
    return SnmpAddress(host, port or _PORT) if options.flag("snmp", default=bool(port) or at_usual_port) else None
