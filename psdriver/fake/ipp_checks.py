"""What RFC 8011 has a printer refuse, whatever its state."""

from __future__ import annotations

import re

from psdriver.protocols.ipp import Group, Message, Tag
from psdriver.protocols.ipp_codes import Operation, Status
from psdriver.transports.ipp.client import text

FORMATS = ("application/postscript", "application/octet-stream")
CREATIONS = (Operation.PRINT_JOB, Operation.CREATE_JOB)
_ON_JOBS = (Operation.SEND_DOCUMENT, Operation.CANCEL_JOB, Operation.GET_JOB_ATTRIBUTES)
OPERATIONS = (*CREATIONS, *_ON_JOBS, Operation.GET_PRINTER_ATTRIBUTES)

_OPENING = ["attributes-charset", "attributes-natural-language", "printer-uri"]
_SYNTAX = {
    "attributes-charset": Tag.CHARSET,
    "attributes-natural-language": Tag.LANGUAGE,
    "printer-uri": Tag.URI,
    "job-id": Tag.INTEGER,
    "last-document": Tag.BOOLEAN,
    "document-format": Tag.MIME_TYPE,
    **dict.fromkeys(("requesting-user-name", "job-name"), Tag.NAME),
    **dict.fromkeys(("requested-attributes", "compression"), Tag.KEYWORD),
}
_MOST_NAME_BYTES = 255


def objection(request: Message, path: str) -> Status | None:
    given = request.group(Group.OPERATION)
    if request.version[0] not in (1, 2):
        return Status.VERSION_NOT_SUPPORTED
    if request.code not in OPERATIONS:
        return Status.OPERATION_NOT_SUPPORTED
    opening = _OPENING + ["job-id"] * (request.code in _ON_JOBS)
    if (
        request.request_id < 1
        or list(given)[: len(opening)] != opening
        or request.groups[0][0] != Group.OPERATION
        or any(tag != _SYNTAX.get(name, tag) for name, (tag, _) in given.items())
        or (request.code == Operation.SEND_DOCUMENT and "last-document" not in given)
        or not (target := re.fullmatch(r"ipp://[^/]+(/.*)", given["printer-uri"].values[0]))
    ):
        return Status.BAD_REQUEST
    if text(given, "attributes-charset") != "utf-8":
        return Status.CHARSET_NOT_SUPPORTED
    if target[1] != path:
        return Status.NOT_FOUND
    if any(tag == Tag.NAME and len(values[0].encode()) > _MOST_NAME_BYTES for tag, values in given.values()):
        return Status.VALUE_TOO_LONG
    if text(given, "document-format").lower() not in ("", *FORMATS):
        return Status.FORMAT_NOT_SUPPORTED
    if text(given, "compression") not in ("", "none"):
        return Status.COMPRESSION_NOT_SUPPORTED
    return None
