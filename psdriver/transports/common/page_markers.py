"""The code that we put into a job, so that the printer tells us how far it has come."""

from __future__ import annotations

import re

START, END, DAMAGED, PRESENT = "start", "end", "damaged", "present"
PROCEDURE = "PSDsay"
# A printer that shows this name in its status, and then none, has been restarted.
NAME_THE_JOB = b"mark{statusdict/jobname(psdriver)put}stopped cleartomark\n"

# The job's dictionaries may redefine any operator, hence systemdict. Marks call this procedure, so that they take no
# memory at Level 1, and so that a printer that was restarted in the middle of the job cannot confirm a page.
DEFINITION = b"userdict/PSDsay{systemdict begin(%%[ psdriver: )print(0123456789)cvs print( ]%%\\n)print flush end}put\n"
# A job of its own, which any printer that is switched on answers.
ROLL_CALL = b"%!PS-Adobe-3.0 Query\n" + DEFINITION + f"/{PRESENT} {PROCEDURE}\n".encode()
# A front without a back would stay in the printer until the job ends, which is after the last mark.
_EJECT = (
    b"mark{systemdict/setpagedevice known{1 dict systemdict/setpagedevice get}{statusdict/newsheet get}ifelse exec}"
    b"stopped cleartomark\n"
)
_LEADING_COMMENTS = re.compile(rb"(?:%(?!%Begin(?:Resource|ProcSet|Font|Data|Binary|Document))[^\r\n]*(?:\r\n?|\n))*")
_OWN_PAGE_END = re.compile(rb"(?<=\n)showpage\n(?:PSDpage restore\n)?\Z")
_LAST_COMMENT = b"%%EOF\n"


def split_head(head: bytes) -> tuple[bytes, bytes]:
    """The opening comments, by which printers and spoolers know a job, and the rest."""
    comments, rest = _after_comments(head)
    # Leaving the server loop undoes all that the job has defined.
    return comments, rest + DEFINITION * (b"exitserver" in head or b"startjob" in head)


def split_page(page: bytes) -> tuple[bytes, bytes]:
    """What prints nothing, and the rest. Code may go between them."""
    end = _OWN_PAGE_END.search(page, max(0, len(page) - 64))
    return (page[: end.start()], end[0]) if end else _after_comments(page)


def after_page(index: int) -> bytes:
    return f"{index + 1} {PROCEDURE}\n".encode()


def mark(name: str) -> bytes:
    return f"/{name} {PROCEDURE}\n".encode()


def closed(tail: bytes, *, ejects: bool) -> bytes:
    body = tail.removesuffix(_LAST_COMMENT)
    return body + _EJECT * ejects + mark(END) + tail[len(body) :]


def marked_page(text: str) -> int | None:
    return int(text) - 1 if re.fullmatch(r"[0-9]{1,9}", text) else None


def _after_comments(code: bytes) -> tuple[bytes, bytes]:
    found = _LEADING_COMMENTS.match(code)
    at = found.end() if found else 0
    return code[:at], code[at:]
