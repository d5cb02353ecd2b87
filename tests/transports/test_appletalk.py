"""pap: addresses. The fake printer's own TashTalk adapter is a pseudo-terminal, and so needs no namespace."""

import contextlib
import queue
import random
import socket
import struct
import subprocess
import sys
import threading

import pytest

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.protocols.appletalk import llap
from psdriver.protocols.appletalk.ddp import Datagram, Place, Protocol, counted
from psdriver.protocols.appletalk.nbp import Entity
from psdriver.transports import UnreachableError, query_status, send_job
from psdriver.transports.appletalk.address import PapAddress, Via
from psdriver.transports.appletalk.call import read_status
from psdriver.transports.appletalk.host import Host
from psdriver.transports.appletalk.wires import Wire
from psdriver.transports.events import Fault, Message, PageConfirmed, Retry
from psdriver.transports.links import parse_uri
from tests.namespace import ADDRESS
from tests.spool.harness import mutated
from tests.support import needs
from tests.transports.jobs import BarJob, filler, of_kind, printed, send, wait_until

pytestmark = pytest.mark.usefixtures("pace", "quick_appletalk")
EVERY_BYTE = b"% " + bytes(range(256)).translate(None, b"\n\r\f") + b"\n"


@pytest.fixture
def adapter(tmp_path):
    return f"pap://*/Study?via={tmp_path}/adapter"


@pytest.mark.parametrize(
    ("text", "entity"),
    [
        ("//*/LaserWriter 4/600 PS", (b"LaserWriter 4/600 PS", b"LaserWriter", b"*")),
        ("//Second%20Floor/B%C3%BCro/LaserShared", (b"B\x9fro", b"LaserShared", b"Second Floor")),
        ("///B%9Fro%2Fx", (b"B\x9fro/x", b"LaserWriter", b"*")),
        ("//*/No 1/%32nd", (b"No 1", b"2nd", b"*")),
    ],
)
def test_an_address_names_an_entity(text, entity):
    address = parse_uri(f"pap:{text}?via=eth0")
    assert address == PapAddress(Entity(*entity), Via("ethertalk", "eth0")) == parse_uri(address.uri)


@pytest.mark.parametrize(
    ("uri", "why"),
    [
        ("pap://*/Study", "via=ltoudp"),
        ("pap://*/?via=ltoudp", "ZONE/NAME"),
        (f"pap://*/{'x' * 33}?via=ltoudp", "at most 32"),
        ("pap://*/印刷?via=ltoudp", "Roman"),
        ("pap://*/a?via=ltoudp&phase=1", "no option 'phase'"),
    ],
)
def test_a_wrong_address_is_explained(uri, why):
    with pytest.raises(UsageError, match=why):
        parse_uri(uri)


def test_mutated_addresses_and_status_lines_raise_nothing_unforeseen():
    chance, taken = random.Random(3), 0
    samples = [
        b"pap://Zone/B%C3%BCro/Kind?via=eth0&phase=2",
        b"ipps://ann@[::1]:631/ipp/print?format=a/b",
        b"usb:/dev/x",
    ]
    for _ in range(4000):
        with contextlib.suppress(UsageError):
            address = parse_uri(mutated(chance.choice(samples), chance).decode(errors="surrogateescape"))
            taken += bool(getattr(address, "uri", str(address)))
        read_status(mutated(b"job: a; status: PrinterError: paper jam; source: AppleTalk", chance).decode("mac_roman"))
    assert taken > 100


class TwoRouters(Wire):
    """Each lists the zones in its own order, one to a packet, and the other announces itself after every answer."""

    def __init__(self):
        self.frames, self.zones = queue.Queue(), {200: [b"Attic", b"Cellar"], 201: [b"Cellar", b"Attic"]}

    def link(self, nodes):
        return llap.LocalTalk(self.hear, nodes)

    def hear(self, frame):
        if not (asked := llap.decode(frame)):
            return
        router = asked.destination.node
        if asked.protocol == Protocol.ATP:
            index = asked.data[7]
            head = b"\x90\0" + asked.data[2:4] + bytes([index == 2, 0, 0, 1])
            self.send(Place(0, router, 6), asked.source, Protocol.ATP, head + counted(self.zones[router][index - 1]))
        other = 201 if router == 200 else 200
        self.send(Place(0, other, 1), Place(0, 255, 1), Protocol.RTMP, bytes([0, 7, 8, other]))

    def send(self, source, to, protocol, data):
        self.frames.put(llap.encode(Datagram(source, to._replace(network=0), protocol, data), to))

    def receive(self, seconds):
        with contextlib.suppress(queue.Empty):
            return [self.frames.get(timeout=seconds), *(self.frames.get() for _ in range(self.frames.qsize()))]
        return []

    def close(self):
        pass


def test_the_list_of_zones_comes_from_one_router():
    with contextlib.closing(Host(TwoRouters())) as host:
        host.wait(lambda: host.node.is_ready and host.node.router, 30)
        assert sorted(host.zones(lambda: None)) == [b"Attic", b"Cellar"]


@needs("gs")
def test_the_printer_is_asked_and_gets_every_byte(fake_printer, adapter):
    fake, job, events = fake_printer("laserwriter-plus", dpi=18), BarJob(3, extra=lambda *_: EVERY_BYTE), []
    uri = fake.listen(adapter)
    delivery = send_job(uri, job.open, None, JobOptions(), on_event=events.append)
    assert delivery.confirmed and job.printers[-1].product == "LaserWriter Plus"
    assert [event.index + 1 for event in of_kind(events, PageConfirmed)] == printed(fake) == [1, 2, 3]
    assert fake.jobs[0].data.count(EVERY_BYTE) == 3
    status = query_status(uri)
    assert (status.state, status.product, status.page_count) == ("idle", "LaserWriter Plus", 3)


@pytest.mark.parametrize(("fault", "twice"), [("power-cycle", []), ("drop", [3]), ("low-memory", [])])
def test_a_job_goes_on_from_the_page_that_failed(fake_printer, adapter, fault, twice):
    fake, events = fake_printer(faults=[f"{fault}@3:0.1"], interpret=False), []
    assert send(fake.listen(adapter), BarJob(4), events).confirmed
    assert printed(fake) == sorted([1, 2, 3, 4, *twice]) and "from page 3" in of_kind(events, Retry)[0].text


def test_a_jam_shows_in_the_status_and_a_job_can_be_cancelled_in_it(fake_printer, adapter):
    fake, cancel, states = fake_printer(faults=["jam@2:inf"], interpret=False), threading.Event(), []
    uri = fake.listen(adapter)

    def attend(event):
        if isinstance(event, Fault):
            states.append(query_status(uri))
            cancel.set()

    assert send(uri, BarJob(4), on_event=attend, cancel=cancel).cancelled
    assert [(status.state, status.errors[0].reason) for status in states] == [("stopped", "media-jam")]
    fake.wait_for_jobs(1)
    fake.fix()
    assert send(uri, BarJob(1)).confirmed and printed(fake) == [1, 1]


def test_a_busy_printer_is_waited_for_and_a_missing_one_is_named(fake_printer, adapter):
    fake, events = fake_printer(faults=["busy"], interpret=False), []
    uri = fake.listen(adapter)
    assert send(uri, BarJob(1), on_event=lambda e: isinstance(e, Message) and (events.append(e), fake.fix())).confirmed
    assert "Waiting for the printer" in events[0].text
    with pytest.raises(UnreachableError, match="no router answers"):
        send(uri.replace("*", "Attic"), BarJob(1), timeout=0.1)


def test_an_option_that_needs_pjl_is_refused(tmp_path, adapter):
    (tmp_path / "a.ppd").write_text(
        '*PPD-Adobe: "4.3"\n*ModelName: "A"\n*LanguageLevel: "2"\n*JCLOpenUI *JCLHold: PickOne\n*DefaultJCLHold: Off\n'
        '*OrderDependency: 10 JCLSetup *JCLHold\n*JCLHold Off: ""\n*JCLHold On: "@PJL SET HOLD=ON<0A>"\n'
        '*JCLCloseUI: *JCLHold\n*JCLBegin: "<1B>%-12345X"\n*JCLEnd: "<1B>%-12345X"\n'
        '*JCLToPSInterpreter: "@PJL ENTER LANGUAGE=POSTSCRIPT<0A>"\n'
    )
    with pytest.raises(UsageError, match="no PJL, which JCLHold needs"):
        send(adapter, BarJob(1), options=JobOptions(ppd=tmp_path / "a.ppd", ppd_options={"JCLHold": "On"}))


@pytest.mark.namespace
@needs("setpriv")
def test_ethertalk_without_the_right_says_so():
    command = ["setpriv", "--bounding-set=-net_raw", sys.executable, "-m", "psdriver", "status"]
    done = subprocess.run([*command, "--to", "pap://*/Study?via=near"], capture_output=True, text=True)
    assert done.returncode == 3 and "CAP_NET_RAW" in done.stderr and done.stderr.count("\n") == 1


class Tap(threading.Thread):
    """Hears the cable, for tshark."""

    def __init__(self):
        super().__init__(daemon=True)
        self.frames, self._socket = [], socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        self._socket.bind(("far", 3))
        self.start()

    def run(self):
        while True:
            self.frames.append(self._socket.recv(2000))


def dissected(path, frames, link_type):
    records = (struct.pack("<4I", at, 0, len(frame), len(frame)) + frame for at, frame in enumerate(frames))
    path.write_bytes(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type) + b"".join(records))
    fields = ["frame.protocols", "_ws.expert.severity", "prap.function", "nbp.object", "prap.status"]
    command = ["tshark", "-n", "-r", path, "-Tfields", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [dict(zip(fields, line.split("\t"))) for line in lines]


@pytest.mark.namespace
@needs("tshark")
@pytest.mark.parametrize(
    ("listen", "via"), [("ltoudp", f"ltoudp&interface={ADDRESS}"), ("far", "near"), ("far&phase=1", "near&phase=1")]
)
def test_tshark_finds_nothing_malformed(fake_printer, tmp_path, listen, via):
    tap, fake = Tap(), fake_printer(faults=["jam@2:0.6"], interpret=False)
    fake.listen(f"pap://*/Study?via={listen}")
    assert send(f"pap://*/study?via={via}", BarJob(2, extra=filler(6000))).confirmed and printed(fake) == [1, 2]
    wait_until(lambda: any(b"status: " in frame for frame in tap.frames))
    if listen == "ltoudp":  # which tshark does not know, so it gets the LocalTalk frames
        frames = [frame[46 : 34 + int.from_bytes(frame[38:40])] for frame in tap.frames if frame[36:38] == b"\x07\xa2"]
    else:
        frames = [frame for frame in tap.frames if frame[12:14] not in (b"\x08\x00", b"\x86\xdd")]
    packets = dissected(tmp_path / "capture", frames, 114 if listen == "ltoudp" else 1)
    assert not [
        packet for packet in packets if "malformed" in packet["frame.protocols"] or packet["_ws.expert.severity"]
    ]
    assert {packet["prap.function"] for packet in packets} >= set("123456789")
    assert "Study" in {packet["nbp.object"] for packet in packets}
    assert any("paper jam" in packet["prap.status"] for packet in packets)
