"""A job is planned for the link that it will take."""

import pytest

from psdriver.options import JobOptions
from psdriver.printer.profiles import profile
from psdriver.transports import fit_to_link
from psdriver.transports.common.address import Address


@pytest.mark.parametrize(
    ("uri", "printer", "link"),
    [
        ("serial:/dev/ttyS0", "laserwriter-plus", 9600),
        ("serial:/dev/ttyS0?baud=57600", "generic-level3", 57600),
        ("socket://printer", "laserwriter-plus", 9600),
        ("lpd://printer/lp", "laserwriter-plus", 9600),
        ("socket://printer", "generic-level2", "fast"),
        ("lpd://printer/lp", "generic-level3", "fast"),
        ("file:/dev/usb/lp0", "generic-level2", "fast"),
        ("file:job.ps", "laserwriter-plus", None),
    ],
)
def test_the_address_gives_the_speed(uri, printer, link):
    assert fit_to_link(JobOptions(), uri, profile(printer)) == JobOptions(link=link)


def test_what_the_user_says_wins():
    options = JobOptions(link="fast", binary=True)
    assert fit_to_link(options, "socket://printer", profile("laserwriter-plus")) == options


def test_a_link_that_carries_any_byte_gets_binary_data():
    class Clean(Address):
        carries_any_byte = True

    assert fit_to_link(JobOptions(), Clean(), profile("generic-level2")).binary
