"""The fake printer on AppleTalk: one connection at a time, and a new address after each power cycle."""

from __future__ import annotations

import os
import re
from contextlib import closing, suppress

from psdriver.errors import UsageError
from psdriver.fake.engine import Engine
from psdriver.fake.faults import BUSY, POWER_CYCLE, SILENCE
from psdriver.fake.intake import Command
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.protocols.appletalk.pap import Listener, Session
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appletalk.host import Host
from psdriver.transports.appletalk.wires import Wire, open_wire

_BUFFER = 4096
_ARBITRATION_SECONDS = 2.0
_READ_SECONDS = 15.0  # between requests for the same data, as the book has it


class _Closing(Exception):
    pass


class _PapStation(Station):
    """No byte is a command here: ^D and PJL reach the interpreter."""

    def receive(self, data: bytes) -> None:
        self._take([data] if data else [])

    def end_input(self) -> None:
        self._take([Command.EXIT])

    def words(self, *, is_connected: bool) -> str:
        words = re.sub(r"source: .*", "source: AppleTalk", self._status().strip("%[] \r\n"))
        return words.replace("status: idle", "status: waiting; source: AppleTalk") if is_connected else words


class PapPort:
    def __init__(self, engine: Engine, address: PapAddress) -> None:
        if address.has_wildcard:
            raise UsageError("The fake printer needs a name of its own, as in pap://*/Fake?via=ltoudp.")
        self.uri = address.uri
        self._engine, self._entity = engine, address.entity
        self._station = _PapStation(engine, serial=False)
        self._session: Session | None = None
        engine.eeprom.name = self._known_name = address.entity.name
        self._host = Host(_wire(address), address.entity.zone, is_server=True)
        try:
            self._start()
        except BaseException:
            self._host.close()
            raise

    def _start(self) -> None:
        host = self._host
        host.wait_until_ready(self._check)
        with host.lock:
            is_timed = self._engine.equipment.processor is not None
            self._listener = Listener(host.node, self._status, _ARBITRATION_SECONDS * is_timed)
        host.register(self._entity, self._listener.socket.number, self._check)

    def _check(self) -> None:
        if self._engine.closing.is_set():
            raise _Closing

    def _status(self) -> str:
        sessions = [*self._listener.accepted, *filter(None, [self._session])]
        is_connected = self._engine.suffers(BUSY) or any(not session.is_over for session in sessions)
        return "" if self._engine.suffers(SILENCE) else self._station.words(is_connected=is_connected)

    def serve(self) -> None:
        host = self._host
        with closing(host), suppress(_Closing):
            while True:
                if self._engine.is_off:
                    self._restart()
                with host.lock:
                    listener = self._listener
                    if self._engine.eeprom.name != self._known_name:
                        self._known_name = self._engine.eeprom.name
                        self._entity = self._entity._replace(name=self._known_name)
                        host.names.registered[listener.socket.number] = self._entity
                    listener.vacancies = int(not (listener.accepted or self._engine.suffers(BUSY)))
                    if host.wait(lambda: self._listener.accepted, IDLE_TICK, self._check):
                        self._session = listener.accepted.pop()
                if self._session:
                    self._attend(self._session)

    def _restart(self) -> None:
        self._host.start_over()
        while self._engine.is_off:
            self._engine.closing.wait(IDLE_TICK)
            self._check()
        self._start()

    def _attend(self, session: Session) -> None:
        host, engine, outage = self._host, self._engine, None
        session.read_seconds = _READ_SECONDS
        try:
            self._converse(session)
        except Outage as error:
            outage = error.args[0]
        finally:
            self._station.close()
            self._station, self._session = _PapStation(engine, serial=False), None
        if outage == POWER_CYCLE:
            return self._restart()
        with host.lock, closing(session):
            if farewell := session.hang_up():
                host.finish(farewell, self._check)

    def _converse(self, session: Session) -> None:
        station, owes_end = self._station, False

        def can_read() -> bool:
            return not owes_end and station.backlog < _BUFFER

        def has_work() -> bool:
            return (session.has_block and can_read()) or (session.wants_data and bool(station.output))

        while not session.is_over:
            if self._engine.is_off and station.is_idle:
                raise Outage(POWER_CYCLE)
            with self._host.lock:
                block = session.read() if can_read() else None
                if block:
                    station.receive(block.data)
                    if block.is_last:
                        station.end_input()
                        owes_end = True
            station.work()
            with self._host.lock:
                del station.output[: session.write(bytes(station.output[:_BUFFER]))]
                if owes_end and station.is_idle and not station.output and session.write_end():
                    owes_end = False
            self._host.wait(has_work, IDLE_TICK if station.is_idle else BUSY_TICK, self._check)
            self._check()


def _wire(address: PapAddress) -> Wire:
    """A device that is there is a real adapter. Otherwise the printer brings one of its own."""
    if address.via.kind == "tashtalk" and not os.path.exists(address.via.place):
        from psdriver.fake.tashtalk_adapter import Adapter

        return Adapter(address.via.place)
    return open_wire(address.via)
