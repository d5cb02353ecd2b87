"""AppleTalk nodes on a cable that exists only in memory, with a clock of its own."""

import heapq
import itertools
import random

from psdriver.protocols.appletalk.elap import EtherTalk
from psdriver.protocols.appletalk.llap import USER_NODES, LocalTalk
from psdriver.protocols.appletalk.nbp import Entity, Names
from psdriver.protocols.appletalk.node import Node
from psdriver.protocols.appletalk.pap import Listener, Session

KINDS = ("localtalk", "phase 1", "phase 2")
PRINTER = Entity(b"Study", b"LaserWriter")
STEP = 0.02


class Cable:
    def __init__(self, kind="localtalk", seed=0):
        random.seed(seed)
        self.kind, self.chance, self.now = kind, random.Random(seed), 0.0
        self.nodes, self.frames, self._queue, self._order = [], [], [], itertools.count()
        self.loss = self.doubling = self.lateness = 0.0

    def join(self, nodes=USER_NODES, **more):
        index = len(self.nodes)

        def transmit(frame):
            self.put(frame, index)

        if self.kind == "localtalk":
            link = LocalTalk(transmit, nodes)
        else:
            link = EtherTalk(transmit, nodes, bytes([2, 0, 0, 0, 0, index]), phase=int(self.kind[-1]))
        self.nodes.append(node := Node(link, self.now, **more))
        self.until(lambda: node.is_ready)
        return node

    def put(self, frame, sender=None):
        self.frames.append(frame)
        for _ in range((self.chance.random() >= self.loss) + (self.chance.random() < self.doubling)):
            delay = self.chance.uniform(0, 20) * (self.chance.random() < self.lateness)
            heapq.heappush(self._queue, (self.now + delay, next(self._order), sender, frame))

    def step(self):
        self.now += STEP
        for node in self.nodes:
            node.tick(self.now)
        while self._queue and self._queue[0][0] <= self.now:
            *_, sender, frame = heapq.heappop(self._queue)
            for index, node in enumerate(self.nodes):
                if index != sender:
                    node.receive(frame)

    def until(self, condition, seconds=600):
        deadline = self.now + seconds
        while not (result := condition()):
            assert self.now < deadline
            self.step()
        return result

    def wait(self, seconds):
        deadline = self.now + seconds
        self.until(lambda: self.now >= deadline, seconds + 1)


class Office:
    """A computer that has found a printer."""

    def __init__(self, cable, arbitration=0):
        self.cable, self.printer, self.computer = cable, cable.join(), cable.join()
        self.listener = Listener(self.printer, lambda: "status: idle", arbitration)
        self.listener.vacancies = 1
        Names(self.printer).registered[self.listener.socket.number] = PRINTER
        self.names = Names(self.computer)
        self.lookup = self.names.begin(Entity(b"=", b"laserWRITER"))
        self.names.ask(self.lookup)
        ((self.place, _),) = cable.until(lambda: self.lookup.found)

    def connect(self):
        ours = Session(self.computer, 77)
        call = ours.call(self.place, 0)
        self.cable.until(lambda: call.is_over)
        assert ours.take_reply(call)
        return ours, self.listener.accepted.pop()

    def carry(self, writer, reader, data):
        """One job, and what arrived of it."""
        rest, arrived, has_ended = memoryview(data), bytearray(), False

        def is_over():
            nonlocal rest, has_ended
            rest = rest[writer.write(rest) :]
            has_ended = has_ended or (not rest and writer.write_end())
            block = reader.read()
            arrived.extend(block.data if block else b"")
            return block and block.is_last

        self.cable.until(is_over)
        return bytes(arrived)
