import pytest

from psdriver.errors import UsageError
from psdriver.transports.file.address import FileAddress
from psdriver.transports.links import parse_uri
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.snmp.address import SnmpAddress


def test_serial_options():
    address = parse_uri("serial:/dev/ttyS0?baud=19200+bits=7&parity=even+stop=2+flow=rtscts")
    assert address == SerialAddress("/dev/ttyS0", 19200, 7, "even", 2, "hard")
    assert parse_uri("serial:/dev/ttyS0") == SerialAddress("/dev/ttyS0", 9600, 8, "none", 1, "soft")
    assert parse_uri("serial:/dev/ttyS0").bytes_per_second == 960


def test_network_defaults():
    assert (parse_uri("socket://lw").port, parse_uri("lpd://lw/q").port, parse_uri("snmp://lw").port) == (
        9100,
        515,
        161,
    )
    address = parse_uri("lpd://ann@[::1]:5150/a%2Fb?order=data,control&reserve=none&banner=on&mode=stream")
    assert (str(address), address.user, address.queue) == ("[::1]:5150", "ann", "a/b")
    assert (address.data_first, address.reserve, address.banner) == (True, "none", True)


@pytest.mark.parametrize(
    ("uri", "port"),
    [
        ("socket://lw", 161),
        ("socket://lw/?snmp=false", None),
        ("socket://lw:19100", None),
        ("socket://lw:19100?snmp=true", 161),
        ("lpd://lw:5150/q?snmp-port=1161", 1161),
    ],
)
def test_snmp_is_assumed_only_beside_a_usual_port(uri, port):
    assert parse_uri(uri).snmp == (port and SnmpAddress("lw", port))


def test_files():
    assert parse_uri("file:a%20b?.ps") == FileAddress("a%20b?.ps", append=False)
    assert parse_uri("file:///a%20b?append") == FileAddress("/a b", append=True)


@pytest.mark.parametrize(
    ("uri", "words"),
    [
        ("/dev/ttyUSB0", "Write serial:"),
        ("smb://lw", "not a printer address"),
        ("socket://", "valid host"),
        ("socket://lw:99999", "valid host and port"),
        ("serial:/dev/x?baud=fast", "baud must be"),
        ("serial:/dev/x?flow=xon", "soft hard"),
        ("serial:/dev/x?speed=9600", "no option 'speed'"),
        ("lpd://lw/a%0Ab", "control character"),
        ("lpd://lw/a%20b", "space"),
    ],
)
def test_a_wrong_address_says_what_is_wrong(uri, words):
    with pytest.raises(UsageError, match=words):
        parse_uri(uri)
