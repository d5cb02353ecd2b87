"""pap://ZONE/NAME[/TYPE]?via=ltoudp|INTERFACE|/dev/TTY"""

from __future__ import annotations

import ipaddress
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, unquote_to_bytes

from psdriver.errors import UsageError
from psdriver.printer.model import Printer
from psdriver.printer.processors import processor_of
from psdriver.protocols.appletalk.nbp import ANY, ANY_PART, ENCODING, LONGEST_NAME, Entity
from psdriver.protocols.appletalk.node import LOCAL_ZONE
from psdriver.transports.common.address import Address, UriOptions

LASERWRITER = b"LaserWriter"
LOCALTALK_BAUD = 200_000  # the serial rate that carries as much, once frames and requests are paid for
_WAYS = "via=ltoudp, via=INTERFACE (such as eth0) or via=/dev/TTY (a TashTalk adapter)"


@dataclass(frozen=True)
class Via:
    """The way onto an AppleTalk network."""

    kind: Literal["ltoudp", "tashtalk", "ethertalk"]
    place: str = ""  # the device, the interface, or for LToUDP the interface's IPv4 address
    phase: int | None = None  # of EtherTalk; without one, a printer is looked for in both

    @property
    def query(self) -> str:
        if self.kind == "ltoudp":
            return "via=ltoudp" + f"&interface={self.place}" * bool(self.place)
        return f"via={quote(self.place)}" + f"&phase={self.phase}" * bool(self.phase)

    def __str__(self) -> str:
        return "LToUDP" if self.kind == "ltoudp" else self.place


@dataclass(frozen=True)
class PapAddress(Address):
    scheme = "pap"
    takes_streams = True
    carries_any_byte = True

    entity: Entity
    via: Via
    answers: bool | None = None

    def speed(self, printer: Printer) -> int | str:
        """An old printer that is reached by Ethernet most likely stands behind a bridge to LocalTalk."""
        return "fast" if self.via.kind == "ethertalk" and processor_of(printer).has_network_port else LOCALTALK_BAUD

    @property
    def has_wildcard(self) -> bool:
        return any(part == ANY or ANY_PART in part for part in self.entity[:2])

    @property
    def uri(self) -> str:
        name, kind, zone = (quote(part.decode(ENCODING), safe="*=") for part in self.entity)
        kind = re.sub("^[0-9]", lambda digit: f"%3{digit[0]}", kind)  # or it would pass for more of the name
        return f"pap://{zone}/{name}{f'/{kind}' * (self.entity.kind != LASERWRITER)}?{self.via.query}"

    def __str__(self) -> str:
        return re.sub(r"[\x00-\x1f\x7f]", " ", f"{self.entity} via {self.via}")


def parse(rest: str) -> PapAddress:
    place, _, query = rest.partition("?")
    zone, _, path = place.removeprefix("//").partition("/")
    # A slash between digits is part of a name such as "LaserWriter 4/600 PS".
    name, *kinds = re.split(r"(?<!\d)/|/(?!\d)", path.removesuffix("/"))
    if not place.startswith("//") or not name or len(kinds) > 1:
        raise UsageError(
            "An AppleTalk address is pap://ZONE/NAME?via=..., with * for the local zone and %2F for a slash in a name. "
            "`psdriver find` lists them."
        )
    entity = Entity(_part(name), _part("".join(kinds)) or LASERWRITER, _part(zone) or LOCAL_ZONE)
    options = UriOptions("pap", query)
    address = PapAddress(entity, read_via(options), options.answers())
    options.refuse_the_rest()
    return address


def read_via(options: UriOptions) -> Via:
    via = options.text("via", "")
    if via.lower() == "ltoudp":
        interface = options.text("interface", "")
        try:
            return Via("ltoudp", interface and str(ipaddress.IPv4Address(interface)))
        except ValueError:
            raise UsageError("In the printer address, interface must be an IPv4 address of this computer.") from None
    if via.startswith("/") or re.fullmatch(r"COM[0-9]+", via):
        return Via("tashtalk", via)
    if not re.fullmatch(r"[!-.0-~]{1,15}", via):
        raise UsageError(f"An AppleTalk address must say how to reach the network: {_WAYS}.")
    return Via("ethertalk", via, options.number("phase", 1, 2))


def _part(text: str) -> bytes:
    raw = unquote_to_bytes(text.encode(errors="surrogateescape"))
    try:
        part = unicodedata.normalize("NFC", raw.decode()).encode(ENCODING)
    except UnicodeDecodeError:  # escapes of the Macintosh's own bytes, as CUPS's backend wrote them
        part = raw
    except UnicodeEncodeError:
        raise UsageError(f"AppleTalk names have only the Macintosh's Roman letters, and {text!r} has others.") from None
    if len(part) > LONGEST_NAME:
        raise UsageError(f"An AppleTalk name has at most {LONGEST_NAME} characters, and {text!r} has {len(part)}.")
    return part
