"""How fast a job reaches the fake printer by PAP, beside a serial line in the same run.

python -m tests.namespace python -m benchmarks.pap_rate

Its TashTalk adapter is as slow as LocalTalk. The other two ways are not slowed, and show what psdriver itself can do.
"""

import sys
import tempfile
import time

from psdriver.fake.printer import FakePrinter
from psdriver.transports.events import PageConfirmed
from tests.namespace import is_inside
from tests.transports.jobs import BarJob, filler, send

PAGES = 6
TARGET = 20  # times the serial default, whose 960 bytes a second make it about 20 KB/s
WAYS = {  # the address, and the bytes of a page
    "Serial, 9,600 baud": ("serial:?baud=9600", 2000),
    "TashTalk": ("pap://*/Fake?via={}/adapter", 50_000),
    "LToUDP": ("pap://*/Fake?via=ltoudp", 500_000),
    "EtherTalk": ("pap://*/Fake?via=near", 500_000),
}


def rate(listen, size):
    """From the first page's confirmation to the last's."""
    times = []
    with tempfile.TemporaryDirectory() as folder, FakePrinter(folder, interpret=False) as fake:

        def hear(event):
            if isinstance(event, PageConfirmed):
                times.append(time.monotonic())

        assert send(fake.listen(listen.format(folder)), BarJob(PAGES, extra=filler(size)), on_event=hear).confirmed
    return (PAGES - 1) * len(filler(size)(1, 0)) / (times[-1] - times[0])


def main():
    if not is_inside():
        return f"This multicasts, so run it in a namespace: {__doc__.splitlines()[2]}"
    rates = {name: rate(*way) for name, way in WAYS.items()}
    serial, *others = rates.values()
    print("| Link | KB/s | Times the serial line |\n|---|---|---|")
    for name, speed in rates.items():
        print(f"| {name} | {speed / 1000:,.1f} | {speed / serial:,.0f} |")
    return int(min(others) < TARGET * serial)


if __name__ == "__main__":
    sys.exit(main())
