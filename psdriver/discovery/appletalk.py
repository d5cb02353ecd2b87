"""What a Mac's Chooser would list under LaserWriter, in every zone."""

from __future__ import annotations

import socket
import struct
import sys
from contextlib import closing, suppress

from psdriver.discovery.found import Found
from psdriver.protocols.appletalk.nbp import ANY, ANY_PART, ENCODING, Entity
from psdriver.protocols.appletalk.node import LOCAL_ZONE
from psdriver.transports.appletalk.address import LASERWRITER, PapAddress, Via
from psdriver.transports.appletalk.host import Check, join
from psdriver.transports.common.replies import printable

_ZONES_AT_ONCE = 32
_ETHERNET, _UP_AND_MULTICAST = 1, 0x1001
_GET_FLAGS, _GET_CARD = 0x8913, 0x8927


def ethernets() -> list[str]:
    """The interfaces that are up and could carry EtherTalk."""

    names = []
    if sys.platform == "linux":
        import fcntl

        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
            for _, name in socket.if_nameindex():
                with suppress(OSError):
                    request = struct.pack("40s", name.encode())
                    flags, kind = (
                        struct.unpack_from("H", fcntl.ioctl(asker, what, request), 16)[0]
                        for what in (_GET_FLAGS, _GET_CARD)
                    )
                    if kind == _ETHERNET and flags & _UP_AND_MULTICAST == _UP_AND_MULTICAST:
                        names.append(name)
    return names


def look_up(via: Via, seconds: float, check: Check) -> list[Found]:
    """Raises OSError or UnreachableError."""
    with closing(join(via, check)) as host:
        zones, entities = host.zones(check) or [LOCAL_ZONE], []
        for at in range(0, len(zones), _ZONES_AT_ONCE):
            patterns = [Entity(ANY, LASERWRITER, zone) for zone in zones[at : at + _ZONES_AT_ONCE]]
            entities += [entity._replace(kind=LASERWRITER) for _, entity in host.look_up(patterns, check, seconds)]
    # Without a phase, the printer is found again if its bridge starts in the other.
    way = Via(via.kind, via.place)
    return [_describe(PapAddress(entity, way)) for entity in sorted(set(entities)) if _can_be_typed(entity)]


def _describe(address: PapAddress) -> Found:
    name, _, zone = (printable(part.decode(ENCODING)) for part in address.entity)
    return Found(address.uri, name, "AppleTalk", remark=f"in {zone}" * (address.entity.zone != LOCAL_ZONE))


def _can_be_typed(entity: Entity) -> bool:
    """An address holds no control character, and one with a wildcard would lead to other printers."""
    text = entity.name + entity.zone
    return min(text) >= 0x20 and 0x7F not in text and entity.name != ANY and ANY_PART not in entity.name
