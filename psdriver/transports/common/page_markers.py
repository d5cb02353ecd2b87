"""The code that we put into a job, so that the printer tells us how far it has come."""

from __future__ import annotations

import re

START, END = "start", "end"
# A printer that shows this name in its status, and then none, has been restarted.
NAME_THE_JOB = b"mark{statusdict/jobname(psdriver)put}stopped cleartomark\n"

# The job's dictionaries may redefine any operator, hence systemdict. Marks call this procedure, so that they take no
# memory at Level 1, and so that a printer that was restarted in the middle of the job cannot confirm a page.
_DEFINITION = (
    b"userdict/PSDsay{systemdict begin(%%[ psdriver: )print(0123456789)cvs print( ]%%\\n)print flush end}put\n"
)
_LEADING_COMMENTS = re.compile(rb"(?:%(?!%Begin(?:Resource|ProcSet|Font|Data|Binary|Document))[^\r\n]*(?:\r\n?|\n))*")
_LAST_COMMENT = b"%%EOF\n"


def opened(head: bytes, code: bytes) -> bytes:
    """`head`, running `code` and the first mark first. Printers and spoolers know a job by its opening comments."""
    found = _LEADING_COMMENTS.match(head)
    at = found.end() if found else 0
    # Leaving the server loop undoes all that the job has defined.
    again = _DEFINITION * (b"exitserver" in head or b"startjob" in head)
    return head[:at] + code + _DEFINITION + _mark(f"/{START}") + head[at:] + again


def after_page(index: int) -> bytes:
    return _mark(str(index + 1))


def closed(tail: bytes) -> bytes:
    body = tail.removesuffix(_LAST_COMMENT)
    return body + _mark(f"/{END}") + tail[len(body) :]


def marked_page(text: str) -> int | None:
    return int(text) - 1 if re.fullmatch(r"[0-9]{1,9}", text) else None


def _mark(operand: str) -> bytes:
    return f"{operand} PSDsay\n".encode()
