"""Printers that follow a test's script, for what the fake printer is too well-behaved to do."""

import os
import select
import socket
import threading
import tty
from contextlib import contextmanager, suppress


@contextmanager
def _running(work, stop):
    failures = []

    def guarded():
        try:
            work()
        except Exception as failure:
            failures.append(failure)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(60)
    assert not failures, failures


@contextmanager
def tcp_server(handle, listener=None):
    """Gives HOST:PORT, and calls `handle(peer)` for each connection."""
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            if select.select([listener], [], [], 0.02)[0]:
                with listener.accept()[0] as peer, suppress(ConnectionError):
                    peer.settimeout(60)
                    handle(peer)

    with listener or socket.create_server(("127.0.0.1", 0)) as listener, _running(serve, stop):
        yield f"127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def closed_port():
    """A socket that refuses connections until it is told to listen."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder, f"127.0.0.1:{holder.getsockname()[1]}"


def read_until(peer, ending=None):
    data = b""
    while not (ending and ending in data) and (chunk := peer.recv(65536)):
        data += chunk
    return data


class Line:
    """A pseudo-terminal. `respond(line, byte)` is called for each byte that the host sends."""

    def __init__(self, respond):
        self.received, self.unanswered = bytearray(), bytearray()
        self._respond = respond
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)

    def say(self, data):
        os.write(self.master, data)

    def read(self, seconds):
        return os.read(self.master, 65536) if select.select([self.master], [], [], seconds)[0] else b""

    @contextmanager
    def open(self, options="baud=921600"):
        stop = threading.Event()

        def serve():
            while (data := self.read(0.02)) or not stop.is_set():
                self.unanswered += data
                while self.unanswered:
                    self.received.append(self.unanswered.pop(0))
                    self._respond(self, bytes(self.received[-1:]))

        try:
            with _running(serve, stop):
                yield f"serial:{os.ttyname(self.slave)}?{options}"
        finally:
            os.close(self.master)
            os.close(self.slave)


def laserwriter(line, byte):
    """Answers ^T and ^D, and runs nothing."""
    if byte == b"\x14":
        is_open = line.received.rpartition(b"\x04")[2].strip(b"\x14")
        line.say(b"%%[ status: " + (b"busy; source: serial 25" if is_open else b"idle") + b" ]%%\r\n")
    elif byte == b"\x04":
        line.say(byte)
