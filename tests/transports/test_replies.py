import random

import pytest

from psdriver.errors import PsdriverError
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.query import Answers
from psdriver.transports.common.replies import (
    BackChannel,
    EndOfJob,
    Flushing,
    Mark,
    PostScriptError,
    PrinterFault,
    Status,
    Text,
)
from psdriver.transports.links import parse_uri
from psdriver.transports.snmp import mib

LEXMARK = (
    b'@PJL USTATUS DEVICE\r\nCODE=10023\r\nDISPLAY="Busy"\r\nONLINE=TRUE\r\n\f'
    b"%%[ Error: ioerror; Offending Command: StartData ]%%\n"
    b'@PJL USTATUS JOB\r\nEND\r\nNAME="memo"\r\nPAGES=0\r\n\f'
)
SAYINGS = {
    b"%%[ PrinterError: paper jam ]%%\r\n": [PrinterFault("paper jam")],
    b"%%[status:Idle]%%\x04": [Status("idle"), EndOfJob()],
    b"%%[ job: a: b; status: PrinterError: out of paper; source: serial 25 ]%%\r\n": [
        Status("error", "a: b", "serial 25", "out of paper")
    ],
    b"42%%[ Error: VMerror; OffendingCommand: string; ErrorInfo: x ]%%\r\n%%[ Flushing: anything ]%%\r\n": [
        Text("42"),
        PostScriptError("VMerror", "string"),
        Flushing(),
    ],
    b"Gill not \x13found, \x11using Courier.\r\n": [Text("Gill not found, using Courier.")],
    b"%%[ psdriver: %%[ status: busy ]%%\r\n": [Text("%%[ psdriver:"), Status("busy")],
    b"%%[ psdriver: 7 ]%%\n": [Mark("7")],
    b"\x1b[2Jboo\x07\n": [Text("[2Jboo")],
    b"@PJL USTATUS DEVICE\r\nCODE=41213\r\nONLINE=FALSE\r\n\f": [PrinterFault("out of paper")],
    b'@PJL USTATUS DEVICE\r\nCODE=50000\r\nDISPLAY="FUSER"\r\nONLINE=FALSE\r\n\f': [PrinterFault("FUSER")],
    LEXMARK: [Status("busy"), PostScriptError("ioerror", "StartData")],
}
ANSWERS = b"".join(
    b"%%[ psdriver: " + key + b" ]%%\r\n" + value + b"\r\n"
    for key, value in {
        b"product": b"Kyocera FS-1750",
        b"level": b"2",
        b"memory": b"900000",
        b"resolution": b"1200",
        b"fonts": b"Courier\r\n/Symbol\r\nnot a name",
        b"end": b"",
    }.items()
)


def mutations(data, count, seed=5):
    chance = random.Random(seed)
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(chance.randint(1, 6)):
            at, source = chance.randrange(len(changed) + 1), chance.randrange(len(data))
            pieces = (b"", chance.randbytes(2), data[source : source + 30], b"9" * 40)
            changed[at : at + chance.randrange(5)] = chance.choice(pieces)
        yield bytes(changed)


def answers_in(data):
    return Answers(reply for reply in BackChannel().receive(data) if isinstance(reply, Mark | Text))


@pytest.mark.parametrize(("data", "expected"), SAYINGS.items())
def test_replies_are_read_however_the_bytes_arrive(data, expected):
    for cut in range(len(data) + 1):
        channel = BackChannel()
        assert channel.receive(data[:cut]) + channel.receive(data[cut:]) == expected


def test_an_endless_line_is_cut():
    channel = BackChannel()
    assert [channel.receive(b"x" * 65536) for _ in range(20)] == [[]] * 20
    assert channel.receive(b"\n") == [Text("x" * 4096)]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("out of paper", "media-empty"),
        ("no paper tray", "input-tray-missing"),
        ("paper entry misfeed", "media-jam"),
        ("Cover Open", "cover-open"),
        ("manual feed timeout", "media-needed"),
        ("no toner cartridge", "toner-empty"),
        ("output tray missing", "output-tray-missing"),
        ("on fire", "other"),
    ],
)
def test_faults_are_told_apart(words, reason):
    assert describe_fault(words).reason == reason


def test_an_unknown_printer_is_planned_for_by_its_answers_and_quirks():
    printer = answers_in(ANSWERS).printer()
    assert (printer.name, printer.level, printer.free_memory, printer.resolution) == (
        "Kyocera FS-1750",
        2,
        900000,
        1200,
    )
    assert printer.fonts == {"Courier", "Symbol"} and printer.quirks.no_bind


def test_a_font_list_that_was_cut_short_is_not_trusted():
    assert "Helvetica" in answers_in(ANSWERS.partition(b"bol")[0] + b"\n").printer().fonts


def test_damaged_replies_stay_harmless():
    for data in mutations(b"".join(SAYINGS) + ANSWERS, 400):
        assert all(reply.line.isprintable() or not reply.line.isascii() for reply in _texts(data))
        printer = answers_in(data).printer()
        assert printer is None or (printer.level in (1, 2, 3) and printer.free_memory > 0)


def _texts(data):
    return [reply for reply in BackChannel().receive(data) if isinstance(reply, Text)]


def test_snmp_values_of_any_type_give_a_status():
    chance = random.Random(5)
    columns = (mib.PRINTER_STATUS, *mib.DEVICE_COLUMNS, *mib.TABLE_COLUMNS)
    for _ in range(300):
        choices = (-3, 0, 3, 19, 2**32, b"", b"\xff\x1b", b"\0" * 9)
        values = {(*column, 1, *row): chance.choice(choices) for column in columns for row in ((), (1,))}
        status = mib.status_from(values, 1)
        assert all(supply.percent is None or 0 <= supply.percent <= 100 for supply in status.supplies)
        assert "\x1b" not in status.product + status.message


def test_a_damaged_address_is_read_or_refused():
    refused = 0
    for uri in (b"serial:/dev/x?baud=9600+flow=soft", b"lpd://me@[::1]:515/q?order=data,control&timeout=3"):
        for data in mutations(uri, 300):
            try:
                parse_uri(data.decode("utf-8", "surrogateescape"))
            except PsdriverError:
                refused += 1
    assert 0 < refused < 600
