"""DNS-SD, by which phones and laptops find the queues (IPP Everywhere and AirPrint)."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import logging
import socket
import sys
from collections.abc import Awaitable, Iterable, Sequence
from typing import NamedTuple

import ifaddr
from zeroconf import Error, IPVersion, ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from spool.config import Address, Network
from spool.ipp import describe
from spool.queues import Queue
from spool.spooler import Spooler

log = logging.getLogger(__name__)

_TYPES = {"_ipp._tcp.local.": {}, "_ipps._tcp.local.": {"TLS": "1.2"}}
_SUBTYPES = ("_print", "_universal")  # IPP Everywhere's and AirPrint's
_LOOK_SECONDS = 20
_MOST_NAME_BYTES = 58  # of a label's 63, leaving room for the number that settles a clash
_IP_MULTICAST_ALL = 49  # Linux's


class Interface(NamedTuple):
    name: str
    number: int
    addresses: tuple[str, ...]


async def announce(spooler: Spooler, bound: Sequence[Address]) -> None:
    """Until cancelled. It starts afresh when the machine's addresses change, as they do after DHCP."""

    def look() -> list[Interface]:
        return interfaces(ifaddr.get_adapters(), bound, spooler.config.allow)

    while True:
        found = look()
        if not found:
            log.warning("nothing is announced until this machine has an address in a network that 'allow' lists")
        async with contextlib.AsyncExitStack() as stack:
            # All at once, or two interfaces on one network would each take the other's names for a clash.
            done = await asyncio.gather(*(_register(stack, spooler, each, bound[0].port) for each in found))
            for each, labels in zip(found, done):
                for name, label in labels.items():
                    log.info("announced %s as %r on %s, at %s", name, label, each.name, " ".join(each.addresses))
            await asyncio.sleep(_LOOK_SECONDS)
            while look() == found and (any(done) or not found):
                await asyncio.sleep(_LOOK_SECONDS)


def interfaces(
    adapters: Iterable[ifaddr.Adapter], bound: Sequence[Address], allow: Sequence[Network]
) -> list[Interface]:
    """Each with those of its own addresses that are served, and at which a neighbour would be let in."""
    hosts, found = {address.host for address in bound}, dict[str, Interface]()
    for adapter in adapters:
        name = adapter.name.partition(":")[0]  # eth0:1 is eth0
        for ip in adapter.ips:
            text = ip.ip if isinstance(ip.ip, str) else ip.ip[0]
            own = ipaddress.ip_interface(f"{text}/{ip.network_prefix}")
            is_served = hosts & {text, "::" if own.version == 6 else "0.0.0.0"}
            is_allowed = any(each.version == own.version and each.overlaps(own.network) for each in allow)
            if is_served and is_allowed and not own.ip.is_loopback:
                before = found.get(name, Interface(name, adapter.index or 0, ()))
                found[name] = before._replace(addresses=tuple(sorted((*before.addresses, text))))
    # Every port of a bridge, such as each container's, has a link-local address and no other.
    proper = [each for each in found.values() if not all(text.startswith("fe80:") for text in each.addresses)]
    return sorted(proper or found.values())


async def _register(
    stack: contextlib.AsyncExitStack, spooler: Spooler, interface: Interface, port: int
) -> dict[str, str]:
    """Gives the name that each queue got, once its announcements have gone out."""
    broadcasts: list[Awaitable[object]] = []
    host, addresses = f"{spooler.host_name}.", list(interface.addresses)

    async def register(queue: Queue) -> str:
        label = queue.description.replace(".", " ").encode()[:_MOST_NAME_BYTES].decode(errors="ignore")
        for kind, more in _TYPES.items():
            facts = (port, 0, 0, _properties(spooler, queue, f"{host}:{port}") | more, host)
            service = ServiceInfo(kind, f"{label}.{kind}", *facts, parsed_addresses=addresses)
            broadcasts.append(await main.async_register_service(service, allow_name_change=True))
            label = service.get_name()
            for subtype, other in others.items():
                alias = ServiceInfo(f"{subtype}._sub.{kind}", service.name, *facts, parsed_addresses=addresses)
                broadcasts.append(await other.async_register_service(alias, cooperating_responders=True))
        return label

    try:
        # zeroconf files a service under one type, so each subtype takes a responder of its own.
        main = await _responder(stack, interface)
        others = {subtype: await _responder(stack, interface) for subtype in _SUBTYPES}
        labels = {queue.name: await register(queue) for queue in spooler.queues.values()}
        await asyncio.gather(*broadcasts)
    except (OSError, Error, RuntimeError) as error:
        log.warning("cannot announce the queues on %s: %r", interface.name, error)
        return {}
    return labels


async def _responder(stack: contextlib.AsyncExitStack, interface: Interface) -> AsyncZeroconf:
    """One that answers on this interface alone. Linux would let it hear the questions from every other."""
    four = [address for address in interface.addresses if ":" not in address]
    version = IPVersion.V4Only if four else IPVersion.V6Only
    responder = await stack.enter_async_context(AsyncZeroconf(four[:1] or [interface.number], ip_version=version))
    for delayed in (responder.zeroconf.out_queue, responder.zeroconf.out_delay_queue):
        stack.callback(delayed.queue.clear)  # an answer that left after the goodbye would bring the queue back
    await responder.zeroconf.async_wait_for_start()
    if sys.platform == "linux":
        for reader in responder.zeroconf.engine.readers:
            if four:
                reader.sock.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            else:
                reader.sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.name.encode())
    return responder


def _properties(spooler: Spooler, queue: Queue, host: str) -> dict[str, str]:
    make, model = describe.make_and_model(queue)
    return {
        "txtvers": "1",
        "qtotal": "1",
        "rp": f"printers/{queue.name}",
        "ty": f"{make} {model}",
        "product": f"({make} {model})",
        "note": queue.location.encode()[:200].decode(errors="ignore"),
        "adminurl": f"http://{host}/printers/{queue.name}",
        "UUID": str(describe.printer_uuid(spooler, queue)),
        "pdl": ",".join(describe.formats(queue)),
        "URF": ",".join(describe.apple_raster(queue)),
        "Color": "T" if queue.has_color else "F",
        "Duplex": "T" if len(queue.sides) > 1 else "F",
        "Copies": "T",
        "kind": "document",
    }
