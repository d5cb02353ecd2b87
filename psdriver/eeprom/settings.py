"""What a printer has stored, what may be changed, and the PostScript that does it. No I/O."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple

from psdriver.errors import UsageError
from psdriver.printer.profiles import profile, profile_of_product
from psdriver.transports.common import page_markers
from psdriver.transports.common.query import Answers

_LONGEST_NAME = 31


@dataclass(frozen=True)
class Settings:
    """None is a setting that the printer lacks, or one that is to stay as it is."""

    name: str | None = None
    start_page: bool | None = None
    baud: int | None = None

    def given(self) -> dict[str, str | bool | int]:
        return {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}


class SerialPorts(NamedTuple):
    ports: list[int]
    rates: list[int]
    caution: str = ""
    unconfirmed: bool = False


@dataclass(frozen=True)
class Stored:
    product: str
    settings: Settings
    port: int  # whose baud rate that is
    line_options: int  # its parity, handshake and bits, which are written back as they are

    @property
    def serial(self) -> SerialPorts | None:
        return _serial_ports(self.product)


def read_answers(answers: Answers, port: int | None) -> Stored | None:
    """None unless the printer ran the query to its end."""
    if answers.lines(page_markers.END) is None or not answers.product:
        return None

    def numbers(key: str, most: int) -> list[int]:
        lines = answers.lines(key) or []
        is_whole = all(re.fullmatch("[0-9]{1,7}", line) and int(line) <= most for line in lines)
        return list(map(int, lines)) if is_whole else []

    serial = _serial_ports(answers.product)
    if port and serial and port not in serial.ports:
        raise UsageError(f"the {answers.product} has no port {port}; leave out --port")
    port = port or (serial.ports[0] if serial else 25 if answers.lines("port25") else 9)
    line = numbers(f"port{port}", 10**6)
    name = bytes(numbers("name", 255)).decode("mac_roman") or None
    start_page = {"true": True, "false": False}.get("".join(answers.lines("startpage") or ()))
    baud, options = line if len(line) == 2 else (None, 0)
    return Stored(answers.product, Settings(name, start_page, baud), port, options)


def check_name(name: str | None) -> None:
    if name is None:
        return
    if not re.fullmatch(f"[ -~]{{1,{_LONGEST_NAME}}}", name) or re.search("[:@]|^[ =*]*$", name):
        raise UsageError(f"--name cannot be {name!r}; use up to {_LONGEST_NAME} ASCII characters, without : and @")


def difference(stored: Stored, wanted: Settings) -> Settings:
    """What has to be written. Raises UsageError for what this printer does not offer."""
    has = stored.settings.given()
    changes = {key: value for key, value in wanted.given().items() if has.get(key) != value}
    if "baud" in changes:
        if not stored.serial:
            raise UsageError(f"psdriver knows no documented baud rates for the {stored.product}; leave out --baud")
        if wanted.baud not in stored.serial.rates:
            rates = ", ".join(map(str, stored.serial.rates))
            raise UsageError(f"--baud cannot be {wanted.baud} on the {stored.product}; choose one of {rates}")
    for key in changes.keys() - has.keys():
        flag = "--" + key.replace("_", "-")
        raise UsageError(f"the {stored.product} has no setting for {flag}; leave it out")
    return Settings(**changes)  # type: ignore[arg-type]


def program(stored: Stored, changes: Settings, password: int) -> bytes:
    """Level 2 printers keep these operators. The baud rate comes last, and takes effect when the job has ended."""
    lines = [f"%!PS-Adobe-3.0 ExitServer\nserverdict begin {password} exitserver\nstatusdict begin"]
    if changes.name is not None:
        lines.append(f"<{changes.name.encode('ascii').hex()}> setprintername")
    if changes.start_page is not None:
        lines.append(f"{str(changes.start_page).lower()} setdostartpage")
    if changes.baud is not None:
        lines.append(f"{stored.port} {changes.baud} {stored.line_options} setsccbatch")
    return "\n".join([*lines, f"end (%%[ psdriver: {page_markers.END} ]%%) = flush\n"]).encode()


@cache
def _serial_ports(product: str) -> SerialPorts | None:
    known = profile_of_product(product)
    for model in tomllib.loads(Path(__file__).with_name("serial_ports.toml").read_text("ascii"))["models"]:
        if known and known.name in [profile(name).name for name in model.pop("profiles")]:
            return SerialPorts(**model)
    return None
