"""A printer to test against, which keeps what it gets and misbehaves on demand."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Protocol

from psdriver.errors import UsageError
from psdriver.fake.engine import Engine, KeptJob
from psdriver.fake.equipment import Equipment
from psdriver.fake.faults import parse_fault
from psdriver.fake.lpd_port import LpdPort
from psdriver.fake.model import has_ghostscript
from psdriver.fake.network import SocketPort
from psdriver.fake.print_server import PrintServerPort
from psdriver.options import FilePath
from psdriver.platforms import require_unix
from psdriver.printer.model import Printer
from psdriver.printer.processors import processor_of
from psdriver.printer.profiles import profile
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.common.attempt import cause
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.links import parse_uri
from psdriver.transports.lpd.address import LpdAddress
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.snmp.address import SnmpAddress
from psdriver.transports.usb.address import UsbAddress


class _Port(Protocol):
    uri: str

    def serve(self) -> None:
        """Until the engine is closing."""


class FakePrinter:
    """A context manager. Jobs are run if `interpret` is true and Ghostscript is there; else pages are only counted."""

    def __init__(
        self,
        out: FilePath,
        printer: str | Printer = "generic-level2",
        *,
        faults: Iterable[str] = (),
        interpret: bool = True,
        dpi: int = 100,
        wait_timeout: float = 30,
        log: Callable[[str], None] = lambda line: None,
        adapter: str = "uart",
        print_server: int | None = None,
        processor: float | bool = False,
    ) -> None:
        self.out = Path(out).absolute()
        self.printer = profile(printer) if isinstance(printer, str) else printer
        self.interprets = interpret and has_ghostscript()
        self._engine = Engine(self.printer, self.out, dpi if self.interprets else None, wait_timeout, log)
        speed = processor_of(self.printer).speed if processor is True else None if processor is False else processor
        self._engine.equipment = Equipment(adapter, print_server, speed)
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        for fault in faults:
            self.add_fault(fault)
        try:
            self.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(f"Cannot make the folder {out} ({cause(error)}). Name another.") from error

    def __enter__(self) -> FakePrinter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def listen(self, uri: str = "socket://127.0.0.1:0") -> str:
        """Open a port, and give the address to print to. Port 0 is any free one, and "serial:" any free name."""
        try:
            port = self._open(uri)
        except OSError as error:
            raise UsageError(f"Cannot listen at {uri} ({cause(error)}). Choose another address.") from error
        self._threads.append(threading.Thread(target=self._serve, args=(port,), name="psdriver-fake", daemon=True))
        self._threads[-1].start()
        return port.uri

    def _open(self, uri: str) -> _Port:
        match address := parse_uri(uri):
            case SocketAddress() if baud := self._engine.equipment.print_server:
                return PrintServerPort(self._engine, address, baud)
            case SocketAddress():
                return SocketPort(self._engine, address)
            case LpdAddress():
                return LpdPort(self._engine, address)
            case SerialAddress():
                require_unix("a fake serial port", "listen at a socket")
                from psdriver.fake.serial_port import SerialPort

                return SerialPort(self._engine, address, uri.partition("?")[2])
            case SnmpAddress():
                from psdriver.fake.snmp_agent import SnmpAgent

                return SnmpAgent(self._engine, address)
            case PapAddress():
                from psdriver.fake.pap_port import PapPort

                return PapPort(self._engine, address)
            case UsbAddress():
                from psdriver.fake.usb_port import UsbPort

                return UsbPort(self._engine, address)
            case IppAddress(is_secure=False):
                from psdriver.fake.ipp_port import IppPort

                return IppPort(self._engine, address)
        raise UsageError("The fake printer listens at a serial:, socket:, lpd:, ipp:, pap:, usb: or snmp: address.")

    def _serve(self, port: _Port) -> None:
        try:
            port.serve()
        except Exception as failure:  # such as a full disk; `close` raises it
            self._failure = failure
            self._engine.closing.set()

    @property
    def jobs(self) -> list[KeptJob]:
        """Those that have ended, in order. Queries are not among them."""
        return list(self._engine.jobs)

    @property
    def page_count(self) -> int:
        return self._engine.page_count

    @property
    def query_count(self) -> int:
        return self._engine.queries

    def add_fault(self, fault: str) -> None:
        """`fault` is KIND[@PAGE][:SECONDS], as for --fault."""
        self._engine.plan(parse_fault(fault))

    def fix(self) -> None:
        """End every fault that has begun."""
        self._engine.fix()

    def wait_for_jobs(self, count: int, seconds: float = 60) -> list[KeptJob]:
        if not self._engine.wait_for_jobs(count, seconds):
            raise TimeoutError(f"the fake printer has {len(self.jobs)} of {count} jobs after {seconds:g} s")
        return self.jobs

    def wait(self) -> None:
        """Until a port fails, or another thread closes the printer."""
        self._engine.closing.wait()

    def close(self) -> None:
        self._engine.closing.set()
        for thread in self._threads:
            thread.join()
        failure, self._failure = self._failure, None
        if failure:
            raise failure
