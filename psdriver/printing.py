"""Print a document: the converter and a transport, joined."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from psdriver.job import open_job
from psdriver.job.source import Readable, read_source
from psdriver.options import JobOptions
from psdriver.transports import Delivery, fit_to_link, send_job
from psdriver.transports.common.answered import Record
from psdriver.transports.events import Event
from psdriver.transports.links import parse_uri


def print_file(
    source: Readable,
    to: str,
    *,
    timeout: float | None = None,
    on_event: Callable[[Event], None] | None = None,
    cancel: threading.Event | None = None,
    **job_options: Any,
) -> Delivery:
    """Print `source` on the printer whose address is `to`, and tell how far the printer confirmed it.

    `on_event` hears of progress and of the printer's troubles. Setting `cancel`, from any thread, stops the job and
    leaves the printer ready. `timeout` gives up when nothing has moved for so many seconds; without it, a printer
    that wants paper is waited for, and so is a silent one that has answered before.
    Raises DocumentError, UsageError or PrinterError.
    """
    options = JobOptions(**job_options)
    address = parse_uri(to)
    streaming, record = address.takes_streams, Record(address)
    document = read_source(source)
    return send_job(
        to,
        lambda printer: open_job(
            document, fit_to_link(options, to, printer), printer, streaming=streaming, deliberate=True
        ),
        None,
        replace(options, title=options.title or document.name),
        has_answered=record.has_answered,
        timeout=timeout,
        on_event=record.hearing(on_event),
        cancel=cancel,
    )
