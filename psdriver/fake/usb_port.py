"""The fake printer's USB port: a device file that goes away with the power. It has no ID and no status lines."""

from __future__ import annotations

from contextlib import closing
from urllib.parse import quote

from psdriver.fake.engine import Engine
from psdriver.fake.faults import POWER_CYCLE
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.fake.terminal import Terminal
from psdriver.transports.usb.address import UsbAddress

_BUFFER = 16384


class UsbPort:
    def __init__(self, engine: Engine, address: UsbAddress) -> None:
        self._engine, self._terminal = engine, Terminal(address.device)
        self._is_two_way = address.answers is not False
        self.uri = f"usb:{quote(str(self._terminal.path))}" + "?answers=false" * (not self._is_two_way)

    def serve(self) -> None:
        engine = self._engine
        with closing(self._terminal) as terminal:
            while not engine.closing.is_set():
                try:
                    with closing(Station(engine, serial=False)) as station:
                        self._converse(station)
                except Outage as outage:
                    terminal.unplug()
                    while (engine.is_off or engine.suffers(outage.args[0])) and not engine.closing.wait(IDLE_TICK):
                        pass
                    terminal.plug_in()

    def _converse(self, station: Station) -> None:
        while not self._engine.closing.is_set():
            if self._engine.is_off and station.is_idle:
                raise Outage(POWER_CYCLE)
            room = max(0, _BUFFER - station.backlog)
            station.receive(self._terminal.read(room, IDLE_TICK if station.is_idle else BUSY_TICK))
            station.work()
            del station.output[: self._terminal.write(station.output) if self._is_two_way else None]
