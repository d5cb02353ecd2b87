"""Finding a printer by its name, and waiting in line for a connection to it."""

from __future__ import annotations

import errno
import math
import random
import time
from dataclasses import replace

from psdriver.errors import UsageError
from psdriver.protocols.appletalk import pap
from psdriver.protocols.appletalk.ddp import Place
from psdriver.protocols.appletalk.nbp import ENCODING, Entity
from psdriver.protocols.appletalk.node import LOCAL_ZONE
from psdriver.transports.appletalk.address import PapAddress, Via
from psdriver.transports.appletalk.host import Host, join
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.replies import BackChannel, PrinterFault, Status, printable
from psdriver.transports.events import BusyError, Fault, FaultCleared, Message

CALL_AGAIN_SECONDS = pap.OPEN_SECONDS
_ADVICE = "Check that it is on and connected; `psdriver find` lists the printers that answer."


def read_status(text: str) -> Status | None:
    """The words are those of a serial line, with or without their brackets. Spoolers have words of their own."""
    line = printable(text).strip("%[] ")
    for reply in BackChannel().receive(f"%%[ {line} ]%%".encode("latin-1", "replace")):
        if isinstance(reply, PrinterFault):
            return Status("error", fault=reply.reason)
        if isinstance(reply, Status):
            return reply
    return None


def phases(via: Via) -> list[Via]:
    return [replace(via, phase=phase) for phase in (2, 1)] if via.kind == "ethertalk" and not via.phase else [via]


class Caller:
    """Stays on the network until it is closed."""

    def __init__(self, address: PapAddress, attempts: Attempts) -> None:
        self.address, self._attempts = address, attempts
        self._hosts: dict[Via, Host] = {}

    def close(self) -> None:
        while self._hosts:
            self._hosts.popitem()[1].close()

    def locate(self) -> tuple[Host, Place]:
        return self._attempts.keep_trying(self._look_up, self.address, _ADVICE)

    def _look_up(self) -> tuple[Host, Place]:
        address, check = self.address, self._attempts.check
        if any(host.failure for host in self._hosts.values()):
            self.close()
        for via in phases(address.via):
            if via not in self._hosts:
                self._hosts[via] = join(via, check)
            host = self._hosts[via]
            if found := host.look_up([address.entity], check, wants_all=address.has_wildcard):
                # From here on it is this printer, whichever else is switched on.
                self.address = PapAddress(_only([entity for _, entity in found]), via)
                return host, found[0][0]
        if address.entity.zone != LOCAL_ZONE and not any(host.node.router for host in self._hosts.values()):
            raise OSError(errno.ENETUNREACH, "no router answers, and without one the only zone is *")
        raise OSError(errno.EHOSTUNREACH, "nothing answers to that name")

    def connect(self) -> tuple[Host, Place, pap.Session]:
        """A busy printer is waited for. It serves its callers by how long they have waited."""
        attempts, began = self._attempts, time.monotonic()
        fault: Fault | None = None
        has_told = False
        while True:
            host, place, session, words = attempts.keep_trying(lambda: self._call(began), self.address, _ADVICE)
            status = None if session else read_status(words)
            if (now := describe_fault(status.fault) if status and status.fault else None) != fault:
                fault = now
                attempts.tell(fault or FaultCleared())
            if session:
                return host, place, session
            busy = f"busy ({printable(words).strip('%[] ')})" if words.strip() else "busy"
            if time.monotonic() - began > attempts.patience(math.inf):
                raise BusyError(f"The printer at {self.address} is {busy}. {fault.text if fault else 'Try later.'}")
            if not has_told and not fault:
                has_told = True
                attempts.tell(Message(f"Waiting for the printer, which is {busy}."))
            attempts.pause(CALL_AGAIN_SECONDS)

    def _call(self, began: float) -> tuple[Host, Place, pap.Session | None, str]:
        host, place = self._look_up()
        with host.lock:
            # Some print servers take the numbers below 9 for a function's.
            session = pap.Session(host.node, random.randrange(9, 256))
            try:
                call = host.finish(session.call(place, time.monotonic() - began), self._attempts.check)
                if session.take_reply(call):
                    return host, place, session, ""
            except BaseException:
                session.close()
                raise
            session.close()
        if not call.response:
            raise OSError(errno.ETIMEDOUT, "it answers to its name, but not to a call")
        return host, place, None, pap.status_in(call) or ""


def _only(found: list[Entity]) -> Entity:
    names = sorted({printable(entity.name.decode(ENCODING)) for entity in found})
    if len(names) > 1:
        raise UsageError(f"Several printers fit that address: {', '.join(names[:8])}. Name one of them.")
    return found[0]
