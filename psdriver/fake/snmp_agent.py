"""The fake printer's SNMP agent: versions 1 and 2c, read only."""

from __future__ import annotations

import select
import socket
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from pyasn1.codec.ber import decoder, encoder
from pysnmp.proto import api, rfc1905

from psdriver.errors import UsageError
from psdriver.fake.engine import Engine
from psdriver.fake.faults import SILENCE, STOPPAGES
from psdriver.fake.network import bind
from psdriver.fake.station import IDLE_TICK
from psdriver.transports.snmp import mib
from psdriver.transports.snmp.address import SnmpAddress

_CARTRIDGE_PAGES = 4000
_MOST_REPETITIONS = 16
_STATE_CODES = {state: code for code, state in mib.STATES.items()}


class SnmpAgent:
    def __init__(self, engine: Engine, address: SnmpAddress) -> None:
        if address.version == "3":
            raise UsageError("The fake printer speaks SNMP versions 1 and 2c only.")
        self._engine, self._community = engine, address.name.encode()
        self._socket, place = bind(address, socket.SOCK_DGRAM)
        self.uri = f"snmp://{quote(address.name, safe='')}@{place}"

    def serve(self) -> None:
        engine = self._engine
        with self._socket:
            while not engine.closing.is_set():
                if select.select([self._socket], [], [], IDLE_TICK)[0]:
                    request, sender = self._socket.recvfrom(8192)
                    # An agent drops what it cannot read, and pyasn1 raises errors of many kinds for it.
                    with suppress(Exception):
                        if not engine.is_off and not engine.suffers(SILENCE) and (answer := self._answer(request)):
                            self._socket.sendto(answer, sender)

    def _answer(self, request: bytes) -> bytes | None:
        version = int(api.decodeMessageVersion(request))
        protocol = api.PROTOCOL_MODULES[version]
        message = decoder.decode(request, asn1Spec=protocol.Message())[0]
        if protocol.apiMessage.get_community(message).asOctets() != self._community:
            return None
        response = protocol.apiMessage.get_response(message)
        asked, answer = protocol.apiMessage.get_pdu(message), protocol.apiMessage.get_pdu(response)
        names = [tuple(name) for name, _ in protocol.apiPDU.get_varbinds(asked)]
        bindings = _look_up(asked, protocol, names, self._values(protocol))
        missing = [at for at, (_, value) in enumerate(bindings, 1) if isinstance(value, protocol.Null)]
        if missing and version == api.SNMP_VERSION_1:
            protocol.apiPDU.set_error_status(answer, mib.NO_SUCH_NAME)
            protocol.apiPDU.set_error_index(answer, missing[0])
            bindings = [(name, protocol.Null("")) for name in names]
        protocol.apiPDU.set_varbinds(answer, bindings)
        return bytes(encoder.encode(response))

    def _values(self, protocol: Any) -> dict[mib.Oid, Any]:
        engine, text, number = self._engine, protocol.OctetString, protocol.Integer
        trouble = STOPPAGES[stoppage][0] if (stoppage := engine.stoppage) else None
        state = "printing" if engine.in_use.locked() else "idle"
        bits = sum(0x8000 >> bit for bit, reason in mib.ERROR_BITS.items() if reason == trouble)
        counter = getattr(protocol, "Counter32", None) or protocol.Counter
        return {
            (*mib.SYSTEM_DESCRIPTION, 0): text(b"psdriver fake printer"),
            (*mib.DEVICE_DESCRIPTION, 1): text(engine.printer.name.encode()),
            (*mib.DEVICE_STATUS, 1): number(mib.DOWN if trouble else mib.RUNNING),
            (*mib.PRINTER_STATUS, 1): number(mib.OTHER if trouble else _STATE_CODES[state]),
            (*mib.ERROR_STATE, 1): text(bits.to_bytes(2)),
            (*mib.LIFE_COUNT, 1, 1): counter(engine.page_count),
            (*mib.SUPPLY_NAME, 1, 1): text(b"Black toner"),
            (*mib.SUPPLY_UNIT, 1, 1): number(mib.PERCENT),
            (*mib.SUPPLY_MOST, 1, 1): number(100),
            (*mib.SUPPLY_LEVEL, 1, 1): number(100 - 100 * (engine.page_count % _CARTRIDGE_PAGES) // _CARTRIDGE_PAGES),
            (*mib.PANEL_LINE, 1, 1): text((trouble or state).upper().encode()),
        }


def _look_up(asked: Any, protocol: Any, names: list[mib.Oid], values: dict[mib.Oid, Any]) -> list[tuple[mib.Oid, Any]]:
    def after(name: mib.Oid) -> tuple[mib.Oid, Any]:
        found = min((oid for oid in values if oid > name), default=None)
        return (found, values[found]) if found else (name, rfc1905.endOfMibView)

    if asked.isSameTypeWith(protocol.GetRequestPDU()):
        return [(name, values.get(name, rfc1905.noSuchObject)) for name in names]
    if asked.isSameTypeWith(protocol.GetNextRequestPDU()):
        return [after(name) for name in names]
    bulk = protocol.apiBulkPDU
    once = int(bulk.get_non_repeaters(asked))
    bindings, repeated = [after(name) for name in names[:once]], names[once:]
    for _ in range(min(int(bulk.get_max_repetitions(asked)), _MOST_REPETITIONS)):
        row = [after(name) for name in repeated]
        bindings, repeated = bindings + row, [name for name, _ in row]
    return bindings
