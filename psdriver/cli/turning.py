"""The pause between the fronts and the backs of --manual-duplex."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, TextIO

from psdriver.cli.console import ask, say
from psdriver.errors import PrinterError, UsageError
from psdriver.options import JobOptions

if TYPE_CHECKING:
    from psdriver.report import Report

_LATER = "To print the backs later, repeat the command with --half backs."


def print_turning(print_one: Callable[[JobOptions], Report], options: JobOptions, *, reads_input: bool) -> Report:
    """One job, or two with a pause. If the command `reads_input`, that is the document and cannot give the answer."""
    if not options.manual_duplex or options.half:
        report = print_one(options)
        if report.turning:
            say(f"{report.turning} Then repeat the command with --half backs.")
        return report
    with _keyboard(reads_input) as keyboard:
        fronts = print_one(replace(options, half="fronts"))
        if not fronts.turning:
            return fronts
        say(fronts.turning)
        _forget_typing(keyboard)
        try:
            ask("Then press Enter to print the backs.", terminal=keyboard)
        except KeyboardInterrupt:
            say(_LATER)
            raise
    try:
        backs = print_one(replace(options, half="backs"))
    except PrinterError:
        say("The fronts are printed. If no back is, repeat the command with --half backs.")
        raise
    return fronts.followed_by(backs)


@contextmanager
def _keyboard(reads_input: bool) -> Iterator[TextIO]:
    """A pipe will do, so that a program can answer. With nobody to answer, no paper is used."""
    if not reads_input and sys.stdin and not _is_null(sys.stdin):
        yield sys.stdin
        return
    try:
        terminal = open("CON" if os.name == "nt" else "/dev/tty", errors="replace")  # noqa: SIM115
    except OSError:
        raise UsageError(
            "--manual-duplex waits for you to turn the stack, and there is no terminal; "
            "print with --half fronts and then with --half backs"
        ) from None
    with terminal:
        yield terminal


def _is_null(file: TextIO) -> bool:
    try:
        return not file.isatty() and os.path.samestat(os.fstat(file.fileno()), os.stat(os.devnull))
    except (OSError, io.UnsupportedOperation):
        return False


def _forget_typing(keyboard: TextIO) -> None:
    """An Enter pressed while the fronts were printing would send the backs onto fresh paper."""
    if sys.platform != "win32" and keyboard.isatty():
        import termios

        with suppress(termios.error):
            termios.tcflush(keyboard, termios.TCIFLUSH)
