"""This computer as an AppleTalk node: a thread that answers the network, and the calls that wait for it."""

from __future__ import annotations

import errno
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from psdriver.protocols.appletalk import pap
from psdriver.protocols.appletalk.atp import AtpSocket, Packet, Transaction
from psdriver.protocols.appletalk.ddp import Malformed, Place, Reader
from psdriver.protocols.appletalk.llap import SERVER_NODES, USER_NODES
from psdriver.protocols.appletalk.nbp import Entity, Names, matches
from psdriver.protocols.appletalk.node import LOCAL_ZONE, ZIP_SOCKET, Node
from psdriver.transports.appletalk.address import Via
from psdriver.transports.appletalk.wires import Wire, open_wire

LOOKUP_SECONDS = 1.5
_ASK_SECONDS, _REGISTER_SECONDS = 0.4, 0.8
_JOIN_SECONDS = 30.0
_STARTING_TICK, _TICK = 0.02, 0.05
_GET_ZONE_LIST, _MOST_ZONES = 8, 255

Check = Callable[[], None]  # raises, to give up waiting

_shared: dict[tuple[Via, bytes], Host] = {}
_sharing = threading.RLock()


def join(via: Via, check: Check, *, zone: bytes = LOCAL_ZONE, is_server: bool = False) -> Host:
    """A node on that network, to be closed. Jobs, status and the Chooser share one, since an adapter opens only once.

    Raises OSError, or UnreachableError where waiting cannot help.
    """
    key = (replace(via, phase=via.phase or 2), zone) if via.kind == "ethertalk" else (via, LOCAL_ZONE)
    with _sharing:
        host = _shared.get(key)
        if host and host.users and not host.failure:
            host.users += 1
        else:
            host = _shared[key] = Host(open_wire(via), zone, is_server=is_server)
    try:
        host.wait_until_ready(check)
    except BaseException:
        host.close()
        raise
    return host


class Host:
    """Whatever touches `node`, `names` or their sockets holds `lock`."""

    def __init__(self, wire: Wire, zone: bytes = LOCAL_ZONE, *, is_server: bool = False) -> None:
        self.lock = threading.Condition()
        self.failure: OSError | None = None
        self.users = 1
        self._wire, self._zone, self._nodes = wire, zone, SERVER_NODES if is_server else USER_NODES
        self.start_over()
        self._thread = threading.Thread(target=self._run, name="psdriver-appletalk", daemon=True)
        self._thread.start()

    def start_over(self) -> None:
        """Take a new address, with no names and no sockets."""
        with self.lock:
            self.node = Node(self._wire.link(self._nodes), time.monotonic(), self._zone)
            self.names = Names(self.node)

    def close(self) -> None:
        with _sharing:
            self.users -= 1
            if not self.users:
                self._thread.join()

    def _run(self) -> None:
        failure = OSError(errno.ENETDOWN, "the network was left")
        try:
            while self.users:
                frames = self._wire.receive(_TICK if self.node.is_ready else _STARTING_TICK)
                with self.lock:
                    self.node.now = time.monotonic()
                    for frame in frames:
                        self.node.receive(frame)
                    self.node.tick(time.monotonic())
                    self._wire.follow(self.node)
                    self.lock.notify_all()
        except OSError as error:
            failure = error
        finally:
            with self.lock:
                self._wire.close()
                self.failure = failure
                self.lock.notify_all()

    def wait(self, condition: Callable[[], object], seconds: float, check: Check = lambda: None) -> bool:
        """Raises OSError if the wire is gone."""
        deadline = time.monotonic() + seconds
        with self.lock:
            while not condition():
                check()
                if self.failure:
                    raise OSError(*self.failure.args)
                if (left := deadline - time.monotonic()) <= 0:
                    return False
                self.lock.wait(min(left, _TICK))
        return True

    def wait_until_ready(self, check: Check) -> None:
        if not self.wait(lambda: self.node.is_ready, _JOIN_SECONDS, check):
            raise OSError(errno.EADDRINUSE, "every AppleTalk address that was tried is taken")

    def finish(self, transaction: Transaction, check: Check = lambda: None) -> Transaction:
        self.wait(lambda: transaction.is_over, float("inf"), check)
        return transaction

    def look_up(
        self, patterns: list[Entity], check: Check, seconds: float = LOOKUP_SECONDS, *, wants_all: bool = True
    ) -> list[tuple[Place, Entity]]:
        with self.lock:
            lookups = [self.names.begin(pattern) for pattern in patterns]
            try:
                for _ in range(max(1, round(seconds / _ASK_SECONDS))):
                    for lookup in lookups:
                        self.names.ask(lookup)
                    if self.wait(lambda: not wants_all and any(each.found for each in lookups), _ASK_SECONDS, check):
                        break
            finally:
                for lookup in lookups:
                    self.names.end(lookup)
        return [(place, entity) for lookup in lookups for (place, _), entity in lookup.found.items()]

    def zones(self, check: Check) -> list[bytes]:
        """All that the router knows; none without one."""
        zones: list[bytes] = []
        with self.lock, closing(AtpSocket(self.node)) as socket:
            router = self.node.router  # one throughout, since each lists the zones in an order of its own
            while router and len(zones) < _MOST_ZONES:
                request = Packet(bytes([_GET_ZONE_LIST, 0]) + (len(zones) + 1).to_bytes(2))
                asked = socket.ask(router._replace(socket=ZIP_SOCKET), request, seconds=0.5, tries=3)
                reply = next(iter(self.finish(asked, check).response), Packet(bytes(4)))
                reader, count = Reader(reply.data), int.from_bytes(reply.user[2:])
                try:
                    zones += [reader.string() for _ in range(count)]
                except Malformed:
                    break
                if reply.user[0] or not count:
                    break
        return [zone for zone in dict.fromkeys(zones[:_MOST_ZONES]) if zone]

    def status_of(self, printer: Place, check: Check, tries: int = 3) -> str | None:
        with self.lock, closing(AtpSocket(self.node)) as socket:
            return pap.status_in(self.finish(pap.ask_status(socket, printer, tries), check))

    def register(self, entity: Entity, socket: int, check: Check) -> None:
        """Raises OSError if somebody has the name."""
        local = entity._replace(zone=LOCAL_ZONE)
        with self.lock:
            is_taken = bool(self.look_up([local], check, _REGISTER_SECONDS, wants_all=False))
            own = self.names.registered.values()
            if is_taken or any(matches(each.name, local.name) and matches(each.kind, local.kind) for each in own):
                raise OSError(errno.EADDRINUSE, "another printer has that name")
            self.names.registered[socket] = local
