"""psdriver find. Each search runs in a namespace, and is shown only ports that the test has made."""

import json
import os
import random
import select
import socket
import termios
import threading
import tty

import pytest

from psdriver.cli import setup_questions
from psdriver.cli.main import main
from psdriver.discovery import dnssd, ports
from psdriver.transports.links import parse_uri
from psdriver.transports.usb import device
from tests.namespace import ADDRESS
from tests.spool.harness import mutated


class Line(threading.Thread):
    """A printer at 19,200 baud, which hears only noise at other rates."""

    def __init__(self):
        super().__init__(daemon=True)
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.device, self.heard, self.is_on = os.ttyname(self._slave), b"", True
        self.start()

    def run(self):
        while self.is_on:
            if select.select([self._master], [], [], 0.05)[0]:
                self.heard += os.read(self._master, 100)
                is_right = termios.tcgetattr(self._slave)[5] == termios.B19200
                os.write(self._master, b"%%[ status: idle ]%%\r\n" if is_right else b"\x13\xfe\x00")
        os.close(self._master)
        os.close(self._slave)


@pytest.fixture
def line(monkeypatch, tmp_path):
    line = Line()
    monkeypatch.setattr(ports, "serial_ports", lambda: {line.device: "An adapter"})
    monkeypatch.setattr(ports, "USB_DEVICES", tmp_path)
    monkeypatch.setattr(device, "SYSTEM", tmp_path)
    monkeypatch.setattr(ports, "ANSWER_SECONDS", 0.3)
    yield line
    line.is_on = False
    line.join()


@pytest.mark.namespace
@pytest.mark.usefixtures("quick_appletalk")
def test_every_kind_of_printer_is_listed_with_an_address(line, fake_printer, tmp_path, capsys):
    from zeroconf import ServiceInfo, Zeroconf

    (tmp_path / "lp0").touch()
    (tmp_path / "class/usbmisc/lp0/device").mkdir(parents=True)
    (tmp_path / "class/usbmisc/lp0/device/ieee1284_id").write_text("MFG:Acme;MDL:Laser\x1b[2J;CMD:POSTSCRIPT;")
    fake_printer().listen("pap://*/Büro 4/600?via=ltoudp")
    fake_printer().listen("pap://*/Attic?via=far&phase=1")
    with Zeroconf([ADDRESS]) as zeroconf:
        for kind, port in (("_ipp._tcp.local.", 631), ("_pdl-datastream._tcp.local.", 9100)):
            record = {"rp": "ipp/print", "ty": "Acme Jet", "pdl": "image/urf,application/postscript"}
            service = ServiceInfo(
                kind, f"Hall.{kind}", port, 0, 0, record, "hall.local.", addresses=[socket.inet_aton(ADDRESS)]
            )
            zeroconf.register_service(service, cooperating_responders=True)
        assert main(["find", "--json", "--timeout", "1.5"]) == 0
    found = {each["uri"]: each for each in json.loads(capsys.readouterr().out)}
    assert list(found) == [
        f"usb:{tmp_path}/lp0",
        "pap://*/B%C3%BCro%204%2F600?via=ltoudp",
        *(f"pap://*/Attic?via={name}" for _, name in socket.if_nameindex() if name != "lo"),
        f"socket://{ADDRESS}:9100",
        f"ipp://{ADDRESS}:631/ipp/print",
        f"serial:{line.device}?baud=9600",
    ]
    assert found[f"usb:{tmp_path}/lp0"]["model"] == "Acme Laser [2J" and not line.heard

    assert main(["find", "--probe", "--via", "ltoudp", "--timeout", "0.1"]) == 0
    assert f"serial:{line.device}?baud=19200  (An adapter" in capsys.readouterr().out
    assert set(line.heard) == {0x14}


def test_setup_probes_a_port_once_it_is_chosen(line, monkeypatch):
    def answer(*_):
        assert not line.heard
        return "1"

    monkeypatch.setattr(
        setup_questions, "look_for_printers", lambda: [setup_questions.Place(ports.serial_uri(line.device), "")]
    )
    monkeypatch.setattr(setup_questions, "ask", answer)
    assert setup_questions.choose_address(asks=True)[0] == f"serial:{line.device}?baud=19200"


def test_mutated_announcements_give_plain_text_and_addresses_that_parse():
    chance = random.Random(6)
    for _ in range(2000):
        record = {key: mutated(b"ipp/print?x=(Acme)", chance) for key in (b"rp", b"ty", b"product", b"pdl")}
        scheme, name = chance.choice(list(dnssd.SCHEMES.values())), mutated(b"Hall", chance).decode("latin-1")
        found = dnssd.describe(scheme, name, ["fe80::1", chance.choice(["192.0.2.7", "2001:db8::7"])], 631, record)
        if not found:
            assert scheme == "lpd"
            continue
        assert parse_uri(found.uri).host in ("192.0.2.7", "2001:db8::7")
        assert not set(found.label + found.uri) & set("\0\n\r\x1b\x9b")
