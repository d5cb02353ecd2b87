"""AppleTalk's protocols without I/O. Packets that are spelled out here follow the figures of Inside AppleTalk."""

import gc
import random
import tracemalloc

import pytest

from psdriver.protocols.appletalk import ddp, pap, tashtalk
from psdriver.protocols.appletalk.atp import AtpSocket, Packet
from psdriver.protocols.appletalk.ddp import Datagram, Place
from psdriver.protocols.appletalk.llap import ENQUIRY, SERVER_NODES, USER_NODES
from psdriver.protocols.appletalk.nbp import Entity, Names, matches
from psdriver.protocols.device_id import read_device_id
from tests.protocols.cable import KINDS, PRINTER, Cable, Office
from tests.spool.harness import mutated

every_link = pytest.mark.parametrize("kind", KINDS)
ROUTER_CARD = bytes.fromhex("020000000099")


def from_router(protocol, socket, data):
    """Broadcast by node 5.200 on Phase 2."""
    packet = ddp.encode_long(Datagram(Place(5, 200, socket), Place(0, 255, socket), protocol, data))
    packet = bytes.fromhex("aaaa03080007809b") + packet
    return bytes.fromhex("090007ffffff") + ROUTER_CARD + len(packet).to_bytes(2) + packet


LOCALTALK_RTMP = bytes.fromhex("ffc801 000c010101 0007 08 c8 000082")  # router 7.200
EXTENDED_RTMP = from_router(1, 1, bytes.fromhex("0005 08 c8 0005 80 0006 82"))
NET_INFO = from_router(6, 6, bytes.fromhex("06 80 0005 0006 00 06090007000012") + b"\x06Office")


@every_link
@pytest.mark.parametrize("seed", range(4))
def test_lost_doubled_and_late_packets_do_no_harm(kind, seed):
    office = Office(cable := Cable(kind, seed))
    cable.loss, cable.doubling, cable.lateness = 0.15, 0.2, 0.15
    ours, theirs = office.connect()
    for size in (40_000, 0, 4096, 1):
        job = cable.chance.randbytes(size)
        assert office.carry(ours, theirs, job) == job
        assert office.carry(theirs, ours, job[:700]) == job[:700]
    cable.wait(25)
    assert not (ours.read() or theirs.read() or office.listener.accepted or ours.is_over or theirs.is_over)


@every_link
def test_a_node_takes_no_address_that_another_has(kind):
    cable = Cable(kind)
    if kind == "phase 2":
        cable.put(NET_INFO)
    nodes = [cable.join(range(1, 5)) for _ in range(4)]
    assert len({node.place(0) for node in nodes}) == 4


@pytest.mark.parametrize(("nodes", "count"), [(USER_NODES, 20), (SERVER_NODES, 120)])
def test_a_server_enquires_six_times_as_often_before_it_takes_an_address(nodes, count):
    (cable := Cable()).join(nodes)
    assert sum(frame[2] == ENQUIRY for frame in cable.frames) == count


def test_a_packet_for_a_node_that_is_away_does_not_wait_for_its_successor():
    node = (cable := Cable("phase 1")).join(range(1, 2))
    node.send(200, Place(0, 2, 4), ddp.Protocol.ECHO, b"\x01stale")
    cable.wait(60)
    cable.join(range(2, 3))
    node.send(200, Place(0, 2, 4), ddp.Protocol.ECHO, b"\x01fresh")
    cable.wait(1)
    assert b"\x02fresh" in b"".join(cable.frames) and b"stale" not in b"".join(cable.frames)


def test_a_printer_that_answers_tickles_gets_no_more_of_them():
    cable, tickles = Cable(), []

    def answer(request):
        tickles.append(request)
        printer.respond(request, [Packet(request.packet.user)])

    printer = AtpSocket(node := cable.join(), answer)
    pap.Session(cable.join(), 77).begin(node.place(printer.number), 8)
    cable.wait(50)
    assert len(tickles) == 3


def test_a_release_shows_that_the_other_end_is_there():
    office = Office(cable := Cable())
    ours, theirs = office.connect()
    theirs.read_seconds = 15
    theirs.read()
    cable.wait(5)
    ours.write(b"data")
    cable.until(lambda: ours.is_delivered)
    assert ours.socket.heard_at == cable.now


def test_tickles_keep_a_connection_and_silence_ends_it():
    office = Office(cable := Cable())
    ours, theirs = office.connect()
    cable.wait(300)
    assert not (ours.is_over or theirs.is_over)
    cable.loss, began = 1, cable.now
    cable.until(lambda: ours.has_timed_out)
    assert 100 <= cable.now - began <= 121


def test_the_caller_that_has_waited_longest_is_served():
    office = Office(cable := Cable(), arbitration=2)
    sessions = [pap.Session(cable.join(), 20 + number) for number in range(3)]
    calls = [session.call(office.place, waited) for session, waited in zip(sessions, (4, 300, 9))]
    cable.until(lambda: all(call.is_over for call in calls))
    assert [session.take_reply(call) for session, call in zip(sessions, calls)] == [False, True, False]
    assert pap.status_in(calls[0]) == "status: idle"


def test_a_small_flow_quantum_is_kept():
    office = Office(Cable())
    ours, theirs = office.connect()
    ours.begin(ours.peer, 2)
    theirs.read()
    office.cable.until(lambda: ours.wants_data)
    assert ours.write(bytes(5000)) == 1024


def test_a_router_on_localtalk_gives_the_network_and_is_forgotten():
    node = (cable := Cable()).join()
    cable.put(LOCALTALK_RTMP)
    cable.step()
    assert (node.router, node.place(0).network) == (Place(7, 200), 7)
    names = Names(node)
    names.ask(names.begin(Entity(b"=", b"LaserWriter", b"Far")))
    assert cable.frames[-1][:1] + cable.frames[-1][8:9] == b"\xc8\x11"  # a request to the router, to broadcast it
    cable.wait(51)
    assert (node.router, node.place(0).network) == (None, 7)


def test_a_router_that_comes_late_moves_the_node_into_its_range():
    node = (cable := Cable("phase 2")).join()
    assert node.place(0).network >= 0xFF00
    cable.put(EXTENDED_RTMP)
    cable.step()
    assert cable.frames[-1][34:42] == bytes.fromhex("06 05 0000000000 00")  # GetNetInfo
    cable.put(NET_INFO)
    cable.wait(3)
    assert node.is_ready and node.place(0).network in (5, 6)
    assert (node.zone, node.router, node.zone_multicast.hex()) == (b"Office", Place(5, 200), "090007000012")


@pytest.mark.parametrize(
    ("pattern", "name", "fits"),
    [("=", "x", True), ("büro", "BÜRO", True), ("e", "é", False), ("è", "È", False), ("La≈er", "laser", True)],
)
def test_names_match_as_appendix_d_says(pattern, name, fits):
    assert matches(pattern.encode("mac_roman"), name.encode("mac_roman")) == fits


def test_part_of_a_name_is_sought_without_the_wildcard_that_old_printers_lack():
    office = Office(cable := Cable())
    lookups = [office.names.begin(PRINTER._replace(name=name.encode("mac_roman"))) for name in ("St≈", "X≈")]
    for lookup in lookups:
        office.names.ask(lookup)
        assert b"\x01=\x0bLaserWriter" in cable.frames[-1]
    cable.wait(1)
    assert [len(lookup.found) for lookup in lookups] == [1, 0]


@pytest.mark.parametrize(("has_router", "answered"), [(False, [b"*"]), (True, [b"*", b"office"])])
def test_a_node_on_an_extended_network_answers_only_for_its_zone(has_router, answered):
    node = (cable := Cable("phase 2")).join()
    Names(node).registered[200] = PRINTER
    if has_router:
        cable.put(NET_INFO)
        cable.wait(3)

    def is_answered(zone):
        cable.frames.clear()
        cable.put(from_router(2, 2, bytes.fromhex("2107 0005c80200") + b"\x01=\x01=" + ddp.counted(zone)))
        cable.wait(0.1)
        return PRINTER.name in b"".join(cable.frames)

    assert [zone for zone in (b"*", b"office", b"Attic") if is_answered(zone)] == answered


def test_a_wrong_checksum_drops_the_datagram():
    packet = bytearray(ddp.encode_long(Datagram(Place(1, 2, 3), Place(4, 5, 6), 4, b"\x01echo")))
    packet[2:4] = ddp.checksum(packet[4:]).to_bytes(2)
    assert ddp.decode_long(bytes(packet)).data == b"\x01echo"
    packet[-1] ^= 1
    with pytest.raises(ddp.Malformed):
        ddp.decode_long(bytes(packet))


def test_the_adapter_frames_arrive_however_the_bytes_do():
    assert tashtalk.check_sequence(b"123456789") == b"\x6e\x90"  # CRC-16/IBM-SDLC's published check value
    frame = bytes.fromhex("0102010005000003")
    whole = (frame + tashtalk.check_sequence(frame)).replace(b"\0", b"\0\xff")
    stream = whole[:5] + b"\0\xfa" + whole + b"\0\xfd" + whole + b"x\0\xfd" + whole + b"\0\xfc"
    for cut in range(len(stream)):
        receiver = tashtalk.Receiver()
        assert receiver.receive(stream[:cut]) + receiver.receive(stream[cut:]) == [frame]


@every_link
def test_mutated_packets_raise_nothing_and_take_no_more_memory(kind):
    office, chance = Office(cable := Cable(kind)), random.Random(1)
    ours, theirs = office.connect()
    office.carry(ours, theirs, bytes(600))
    status = pap.ask_status(AtpSocket(office.computer), office.place)
    cable.until(lambda: status.is_over)
    samples = [*set(cable.frames), LOCALTALK_RTMP, EXTENDED_RTMP, NET_INFO]
    samples.sort()

    def assault(count):
        for number in range(count):
            frame = bytearray(chance.choice(samples))
            frame[chance.randrange(len(frame))] = chance.randrange(256)
            cable.put(mutated(frame, chance) if number % 2 else bytes(frame))
            if not number % 10:
                cable.step()
                for session in (ours, theirs):
                    session.read()
                    session.write(b"data")
        cable.wait(1)
        cable.frames.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        before, after = assault(3000), assault(3000)
    finally:
        tracemalloc.stop()
    assert after - before < 100_000  # the tables of neighbours and of requests are still filling
    assert len(office.lookup.found) <= 256


def test_mutated_bytes_from_an_adapter_or_a_usb_printer_raise_nothing():
    chance, receiver = random.Random(2), tashtalk.Receiver()
    frame = b"\x01\x02\x81" + tashtalk.check_sequence(b"\x01\x02\x81") + b"\0\xfd"
    for _ in range(3000):
        assert set(receiver.receive(mutated(frame, chance))) <= {b"\x01\x02\x81"}
        found = read_device_id(mutated(b"MFG:Apple;MDL:Laser;CMD:PJL,POSTSCRIPT;", chance).decode("latin-1"))
        assert not set(found.name) & set("\0\n\x1b")
    receiver.receive(b"\x01" * 10**6)
    assert len(receiver._pending) < 2000


@pytest.mark.parametrize(
    ("text", "name", "lacks"),
    [
        ("MFG:HP;MDL:HP LaserJet 4;CMD:PJL,PCL,POSTSCRIPT;", "HP LaserJet 4", False),
        ("MANUFACTURER:Brother;COMMAND SET:PJL,BR-Script3;MODEL:HL-5250;", "Brother HL-5250", False),
        ("MFG:EPSON;CMD:ESCPL2,BDC;MDL:Stylus;", "EPSON Stylus", True),
        ("", "", False),
    ],
)
def test_a_device_id_names_the_printer_and_its_languages(text, name, lacks):
    assert (read_device_id(text).name, read_device_id(text).lacks_postscript) == (name, lacks)
