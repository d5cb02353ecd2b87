import pytest

from psdriver.fake.intake import Command, Intake
from psdriver.transports.common.quoting import TBCP_START, UEL, quote
from tests.transports.test_replies import mutations

EVERY_BYTE = bytes(range(256)) + UEL
BINARY = b"%%DocumentData: Binary\n\x04\x03\x14\x1b["
PJL = UEL + b"@PJL JOB\r\n@PJL USTATUS DEVICE=ON\n@PJL ENTER LANGUAGE = POSTSCRIPT\n"


def read(chunks, *, serial, bcp=False):
    intake, items = Intake(serial=serial, has_tbcp=not bcp), []
    intake.bcp = bcp
    for item in [item for chunk in chunks for item in intake.receive(chunk)] + intake.close():
        if isinstance(item, bytes) and items and isinstance(items[-1], bytes):
            items[-1] += item
        else:
            items.append(item)
    return items[:-1]


@pytest.mark.parametrize(
    ("data", "port", "expected"),
    [
        (b"a\x11b\x03\x04c", {"serial": True}, [b"ab", Command.INTERRUPT, Command.END_OF_JOB, b"c"]),
        (quote(EVERY_BYTE, "BCP"), {"serial": True, "bcp": True}, [EVERY_BYTE]),
        (TBCP_START + quote(EVERY_BYTE, "TBCP") + UEL, {"serial": True}, [EVERY_BYTE, Command.EXIT]),
        (PJL + b"a" + UEL + b"@PJL EOJ\n", {"serial": False}, [Command.EXIT, Command.REPORTS_ON, b"a", Command.EXIT]),
        (BINARY, {"serial": False}, [BINARY]),
    ],
    ids=["standard", "BCP", "TBCP", "PJL", "binary"],
)
def test_input_is_read_however_the_bytes_arrive(data, port, expected):
    for cut in range(len(data) + 1):
        assert read([data[:cut], data[cut:]], **port) == expected


def test_damaged_input_never_grows():
    for data in mutations(PJL + TBCP_START + quote(EVERY_BYTE, "TBCP") + UEL + b"@PJL EOJ\n\x04", 300):
        for serial in (False, True):
            assert sum(len(item) for item in read([data], serial=serial) if isinstance(item, bytes)) <= len(data)
