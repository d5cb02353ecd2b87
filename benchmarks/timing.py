"""Runs converters and measures them."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PSDRIVER = str(Path(sys.executable).with_name("psdriver"))
# An installed package has its bytecode.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
_QUIET = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": _ENVIRONMENT}


class Run(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory
    status: int


def run(command, repeats=1):
    """The quickest of so many runs."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, **_QUIET)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        runs.append(Run(time.perf_counter() - started, usage.ru_maxrss / 1024, process.returncode))
    return min(runs)


def first_page_on_stdout(command):
    """Seconds until the command has written its first page."""
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, **_QUIET) as process:
        _read_past(process.stdout.read1, (b"\n%%Page: 2", b"\n%%Trailer"))
        process.kill()
    return time.perf_counter() - started


def first_page_printed(pdf, *options):
    """Seconds until `psdriver print` has sent its first page to a socket of ours."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(120)
        address = f"socket://127.0.0.1:{server.getsockname()[1]}?snmp=false"
        started = time.perf_counter()
        with subprocess.Popen([PSDRIVER, "print", str(pdf), "--to", address, *options], **_QUIET) as process:
            with server.accept()[0] as connection:
                _read_past(connection.recv, (b"\nshowpage\n",))
                seconds = time.perf_counter() - started
            process.kill()
    return seconds


def _read_past(read, marks):
    tail = b""
    while chunk := read(2**16):
        tail = tail[-20:] + chunk
        if any(mark in tail for mark in marks):
            return
