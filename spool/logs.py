"""One line for each event. Under systemd it begins with its priority, and the journal adds the time."""

from __future__ import annotations

import logging
import os
import sys

from spool.jobs import printable

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _Formatter(logging.Formatter):
    def __init__(self, *, for_journal: bool) -> None:
        super().__init__()
        self._for_journal = for_journal

    def format(self, record: logging.LogRecord) -> str:
        text = record.getMessage()
        if record.exc_info and (error := record.exc_info[1]):
            if os.environ.get("PSDRIVER_DEBUG"):
                return super().format(record)
            text += f": {type(error).__name__}: {error}"
        text = printable(text, 2000)
        if self._for_journal:
            return f"<{_PRIORITIES.get(record.levelno, 2)}>{text}"
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {level}{text}"


def log_to_standard_error() -> None:
    stream = os.fstat(sys.stderr.fileno())
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(for_journal=os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("spool").setLevel(logging.INFO)
    logging.raiseExceptions = False  # a log on a full disk
