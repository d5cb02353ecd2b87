"""The CUPS scheduler that this user's CUPS commands talk to. CUPS_SERVER chooses another, as it does for them."""

from __future__ import annotations

import http.client
import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import quote

from psdriver.errors import PrinterError, UsageError

_SECONDS = 60


def devices() -> dict[str, str]:
    """The device URI of each queue."""
    if "not running" in _run("lpstat", "-r"):
        raise PrinterError("CUPS is not running; start it and try again")
    # Without any queue, lpstat fails.
    return dict(re.findall(r"^device for (\S+): (\S+)", _run("lpstat", "-v", may_fail=True), re.MULTILINE))


def read_ppd(queue: str) -> str | None:
    """None for a raw queue."""
    server = _run("lpstat", "-H").strip()
    connection = http.client.HTTPConnection("localhost" if server.startswith("/") else server, timeout=_SECONDS)
    try:
        if server.startswith("/"):
            connection.sock = socket.socket(socket.AF_UNIX)
            connection.sock.settimeout(_SECONDS)
            connection.sock.connect(re.sub(r":\d+$", "", server))
        connection.request("GET", f"/printers/{quote(queue, safe='')}.ppd")
        response = connection.getresponse()
        if response.status == http.client.OK:
            return response.read().decode("latin-1")
        if response.status == http.client.NOT_FOUND or http.client.MULTIPLE_CHOICES <= response.status < 400:
            return None
        reason = response.reason
    except (OSError, http.client.HTTPException) as error:
        reason = str(error)
    finally:
        connection.close()
    raise PrinterError(f"CUPS at {server} did not give the PPD of {queue}: {reason}")


def set_queue(queue: str, ppd: str | None, device: str | None, *, is_new: bool = False) -> None:
    with tempfile.TemporaryDirectory(prefix="psdriver-") as folder:
        flags = [*(("-v", device) if device else ()), *(("-E",) if is_new else ())]
        if ppd is not None:
            path = Path(folder, "queue.ppd")
            path.write_bytes(ppd.encode("latin-1"))
            flags += ["-P", str(path)]
        _run("lpadmin", "-p", queue, *flags)


def _run(name: str, *arguments: str, may_fail: bool = False) -> str:
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if program is None:
        raise UsageError(f"CUPS's {name} command is missing; install CUPS first")
    try:
        done = subprocess.run(
            [program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"LC_ALL": "C", "LANG": "C", "SOFTWARE": ""},  # in English; macOS also wants SOFTWARE
            timeout=_SECONDS,
            encoding="utf-8",
            errors="replace",
        )
    except subprocess.TimeoutExpired:
        raise PrinterError(f"CUPS did not answer {name} within {_SECONDS} s") from None
    if done.returncode and not may_fail:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise PrinterError(f"CUPS refused: {reason}" + "; run this as root" * ("orbidden" in reason))
    return done.stdout
