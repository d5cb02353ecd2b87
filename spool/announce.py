"""DNS-SD, by which phones and laptops find the queues (IPP Everywhere and AirPrint)."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import logging
from collections.abc import Sequence

import ifaddr
from zeroconf import Error, InterfaceChoice, IPVersion, ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from spool.config import Address
from spool.ipp import describe
from spool.queues import Queue
from spool.spooler import Spooler

log = logging.getLogger(__name__)

_TYPE = "_ipp._tcp.local."
_SUBTYPES = (f"_print._sub.{_TYPE}", f"_universal._sub.{_TYPE}")  # IPP Everywhere's and AirPrint's
_LOOK_SECONDS = 20
_MOST_NAME_BYTES = 58  # of a label's 63, leaving room for the number that settles a clash


async def announce(spooler: Spooler, bound: Sequence[Address]) -> None:
    """Until cancelled. It starts afresh when the machine's addresses change, as they do after DHCP."""
    while True:
        addresses = _addresses(bound)
        async with contextlib.AsyncExitStack() as stack:
            try:
                if addresses:
                    await _register(stack, spooler, addresses, bound[0].port)
                else:
                    log.warning("nothing is announced until this machine has a network address")
            except (OSError, Error) as error:
                log.warning("cannot announce the queues: %r", error)
                addresses = []
            await asyncio.sleep(_LOOK_SECONDS)
            while _addresses(bound) == addresses:
                await asyncio.sleep(_LOOK_SECONDS)


def _addresses(bound: Sequence[Address]) -> list[str]:
    hosts = {address.host for address in bound}
    own = (ip.ip if isinstance(ip.ip, str) else ip.ip[0] for adapter in ifaddr.get_adapters() for ip in adapter.ips)
    served = (text for text in own if hosts & {text, "::" if ":" in text else "0.0.0.0"})
    return sorted({text for text in served if not ipaddress.ip_address(text).is_loopback})


async def _register(stack: contextlib.AsyncExitStack, spooler: Spooler, addresses: list[str], port: int) -> None:
    four = [address for address in addresses if ":" not in address]

    async def responder() -> AsyncZeroconf:
        version = IPVersion.V4Only if four else IPVersion.V6Only
        return await stack.enter_async_context(AsyncZeroconf(four or InterfaceChoice.All, ip_version=version))

    # A host name of our own cannot clash with the records of the machine's other responder, if it has one.
    host = f"psspool-{spooler.database.uuid.hex[:8]}.local."
    # zeroconf files a service under one type, so each subtype takes a responder of its own.
    main, others = await responder(), {subtype: await responder() for subtype in _SUBTYPES}
    for queue in spooler.queues.values():
        properties = _properties(spooler, queue, f"{host}:{port}")
        label = queue.description.replace(".", " ").encode()[:_MOST_NAME_BYTES].decode(errors="ignore")
        service = ServiceInfo(_TYPE, f"{label}.{_TYPE}", port, 0, 0, properties, host, parsed_addresses=addresses)
        await main.async_register_service(service, allow_name_change=True)
        for subtype, other in others.items():
            alias = ServiceInfo(subtype, service.name, port, 0, 0, properties, host, parsed_addresses=addresses)
            await other.async_register_service(alias, cooperating_responders=True)
        log.info("announced %s as %r", queue.name, service.get_name())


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
        "Color": "T" if queue.printer.color else "F",
        "Duplex": "T" if len(queue.sides) > 1 else "F",
        "Copies": "T",
        "kind": "document",
    }
