"""What the commands share in talking to a person: errors, progress, and the line that ends a job."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NoReturn, TextIO

from psdriver.errors import PsdriverError, UsageError
from psdriver.messages import describe
from psdriver.messages import one_line as one_line

if TYPE_CHECKING:
    from psdriver.report import Report

_QUIET_SECONDS = 0.5  # work that ends sooner needs no progress
_REDRAW_SECONDS = 0.1
_BAR = 24


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(UsageError.exit_status, one_line(f"{self.prog}: {message} (see {self.prog} --help)") + "\n")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which cleans up as Ctrl-C does."""


def _terminate(*_: object) -> None:
    raise _Terminated


def run_command(program: str, command: Callable[[], int]) -> int:
    """The command's exit status. However it fails, the user gets one line; PSDRIVER_DEBUG=1 gives the traceback."""
    # NumPy would start threads that nothing here uses, and a page's marks would be
    # searched for cycles again and again while they are being made.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(30_000, 10, 10)
    atexit.register(gc.freeze)  # nor is there any use in that search on the way out
    handles_signals = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, _terminate) if handles_signals else None
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot spell is no failure
    try:
        status = command()
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as interrupt:
        say(f"{program}: interrupted")
        return 128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT)
    except Exception as error:
        if isinstance(error, BrokenPipeError) or isinstance(error.__cause__, BrokenPipeError):
            # The reader has had enough, as head does. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        if os.environ.get("PSDRIVER_DEBUG"):
            raise
        say(f"{program}: {describe(error)}")
        return error.exit_status if isinstance(error, PsdriverError) else 1
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def say(text: str) -> None:
    print(one_line(text), file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """An estimate, no finer than it deserves."""
    if round(seconds) < 60:
        return f"about {max(round(seconds), 1)} s"
    if seconds < 595:
        minutes, rest = divmod(round(seconds / 10) * 10, 60)
        return f"about {minutes} min" + f" {rest} s" * bool(rest)
    hours, minutes = divmod(round(seconds / 60), 60)
    return "about" + f" {hours} h" * bool(hours) + f" {minutes} min" * bool(minutes)


def summarize(name: str, report: Report) -> None:
    """The job's warnings, and then its closing line."""
    for warning in report.warnings:
        say(f"warning: {warning}")
    figures = ((len(report.pages), "page"), (report.bytes, "byte"), (len(report.warnings), "warning"))
    wait = "" if report.seconds is None else f"; {duration(report.seconds)} to print"
    say(f"{name}: " + ", ".join(counted(*figure) for figure in figures) + wait)
    if report.turning:
        say(f"Between this job and the one with --half backs: {report.turning}")


def is_interactive() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def ask(question: str, default: str = "", *, terminal: TextIO | None = None) -> str:
    """A line from the person at the terminal. The end of input counts as Ctrl-C."""
    print(one_line(question) + (f" [{one_line(default)}] " if default else " "), end="", file=sys.stderr, flush=True)
    line = (terminal or sys.stdin).readline()
    if not line:
        print(file=sys.stderr)
        raise KeyboardInterrupt
    return line.strip() or default


def confirm(question: str, *, default: bool) -> bool:
    while (answer := ask(f"{question} [{'Y/n' if default else 'y/N'}]").lower()) not in ("", "y", "yes", "n", "no"):
        say("Answer y or n.")
    return answer.startswith("y") if answer else default


class Progress:
    """A progress callback that draws one line on a terminal, and wipes it when the `with` block ends."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _QUIET_SECONDS if sys.stderr.isatty() else float("inf")
        self._width = 0

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._draw("")
            print(end="\r", file=sys.stderr, flush=True)

    def __call__(self, done: int, total: int | None) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_SECONDS
        self._draw(f"[{'#' * (_BAR * done // total):<{_BAR}}] page {done} of {total}" if total else f"page {done}")

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        self._width = len(line)
