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


def chain_for_pdf(ppd: str, server_bin: Path) -> list[str] | None:
    """The filters that CUPS chooses for a PDF and a queue with this PPD. None if it does not say."""
    with tempfile.TemporaryDirectory(prefix="psdriver-") as folder:
        path, document = Path(folder, "queue.ppd"), Path(folder, "document.pdf")
        path.write_bytes(ppd.encode("latin-1"))
        document.write_bytes(b"%PDF-1.4\n")
        settings = Path(os.environ.get("CUPS_SERVERROOT", "/etc/cups"), "cups-files.conf")
        flags = ["-c", str(settings)] if settings.exists() else []
        flags += ["--list-filters", "-e", "-p", str(path), "-i", "application/pdf", "-m", "printer/queue"]
        try:
            listing = _run("cupsfilter", *flags, str(document), server_bin=server_bin)
        except (UsageError, PrinterError):
            return None
    return [name.rpartition("/")[2] for name in listing.splitlines() if name != "-"]


def _run(name: str, *arguments: str, may_fail: bool = False, server_bin: Path | None = None) -> str:
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if program is None:
        raise UsageError(f"CUPS's {name} command is missing; install CUPS first")
    variables = {"LC_ALL": "C", "LANG": "C", "SOFTWARE": ""}  # in English; macOS also wants SOFTWARE
    variables |= {"CUPS_SERVERBIN": str(server_bin)} if server_bin else {}
    try:
        done = subprocess.run(
            [program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | variables,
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
