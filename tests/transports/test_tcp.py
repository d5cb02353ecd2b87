"""A connection that breaks between our look at it and our next move."""

import contextlib
import select
import socket

import pytest

from psdriver.fake.network import reset
from psdriver.transports.common.attempt import Attempts, Lost
from psdriver.transports.common.tcp import Connection
from psdriver.transports.links import parse_uri


@pytest.mark.parametrize("data", [b"", b"more of the job"])
def test_what_the_printer_said_is_heard_before_the_loss(monkeypatch, data):
    with socket.create_server(("127.0.0.1", 0)) as server:
        connection = Connection(parse_uri(f"socket://127.0.0.1:{server.getsockname()[1]}"), Attempts(30))
        printer = server.accept()[0]

    def overtaken(peer, read, write, seconds):
        with printer:
            printer.sendall(b"page 1 is out")
            reset(printer)
        hang_up = select.poll()
        hang_up.register(peer, select.POLLHUP)
        assert hang_up.poll(30_000)
        return False, write

    with contextlib.closing(connection):
        with monkeypatch.context() as patch:
            patch.setattr(connection, "_wait", overtaken)
            assert connection.exchange(memoryview(data), 0) == (0, b"page 1 is out")
        with pytest.raises(Lost, match="reset"):
            connection.exchange(memoryview(data), 0)
