from functools import partial

import pytest

from psdriver.transports.appletalk import link as appletalk
from psdriver.transports.appsocket import link as appsocket
from psdriver.transports.common import conversation
from psdriver.transports.serial import link as serial_line
from psdriver.transports.usb import link as usb


def set_waits(set_attribute, **seconds):
    for name, value in seconds.items():
        modules = [module for module in (appletalk, appsocket, conversation, serial_line, usb) if hasattr(module, name)]
        assert modules, name
        for module in modules:
            set_attribute(module, name, value)


@pytest.fixture
def pace(monkeypatch):
    """Sets the transports' waits by name: short for what never comes, and long for what a busy computer delays."""
    pace = partial(set_waits, monkeypatch.setattr)
    pace(GREETING_SECONDS=30, ANSWER_SECONDS=30, POLL_SECONDS=0.2, MUTE_SECONDS=30, QUERY_SECONDS=60)
    return pace
