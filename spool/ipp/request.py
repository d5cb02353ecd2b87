"""A request's attributes, and which of them had no effect: those the reply must name (RFC 8011, 4.1.7)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TypeVar

from psdriver.protocols.ipp import Attribute, Attributes, Group, Message, Tag, attribute, closest_version
from psdriver.protocols.ipp_codes import Status
from spool.jobs import Refusal, Why

T = TypeVar("T")

CHARSETS = ("utf-8", "us-ascii")
UNKNOWN = attribute(Tag.UNSUPPORTED)

# These describe a request or its document, and ask for nothing.
_REMARKS = (
    *("printer-uri", "job-id", "requesting-user-uri", "message"),
    *("job-name", "document-name", "document-natural-language", "document-format-details", "document-format-version"),
    *("job-impressions", "job-media-sheets", "job-originating-host-name"),
)
_PLAIN: dict[int, type] = {
    **dict.fromkeys((Tag.INTEGER, Tag.ENUM), int),
    **dict.fromkeys((Tag.RANGE, Tag.RESOLUTION), tuple),
    **dict.fromkeys((Tag.KEYWORD, Tag.NAME, Tag.TEXT, Tag.MIME_TYPE), str),
    Tag.BOOLEAN: bool,
}


class IppRefusal(Refusal):
    """A refusal for which IPP has a status of its own."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(Why.INVALID, message)
        self.status = status


class Request:
    """An attribute counts as honoured once it has been read, so that none can be passed over by oversight."""

    def __init__(self, message: Message) -> None:
        self.message = message
        self.unsupported: Attributes = {}
        self.charset, self.language = CHARSETS[0], "en"
        self._operation = message.group(Group.OPERATION)
        self._unread = {name for _, attributes in message.groups for name in attributes} - set(_REMARKS)

    def __contains__(self, name: str) -> bool:
        return name in self._operation

    def check(self) -> None:
        message = self.message
        if message.version[0] not in (1, 2):
            raise IppRefusal(Status.VERSION_NOT_SUPPORTED, "This printer speaks IPP 1.0, 1.1 and 2.0.")
        if message.request_id < 1:
            raise IppRefusal(Status.BAD_REQUEST, "The request-id must be above 0.")
        tags = [tag for tag, attributes in message.groups if attributes]
        opening = list(self._operation)[:2]
        if tags[:1] != [Group.OPERATION] or opening != ["attributes-charset", "attributes-natural-language"]:
            raise IppRefusal(Status.BAD_REQUEST, "A request must begin with its charset and its language.")
        if max(tags.count(Group.OPERATION), tags.count(Group.JOB)) > 1:
            raise IppRefusal(Status.BAD_REQUEST, "A group of attributes is given twice.")
        charset = self.value("attributes-charset", "").lower()
        if charset not in CHARSETS:
            raise IppRefusal(Status.CHARSET_NOT_SUPPORTED, "Use the charset utf-8.")
        self.charset = charset
        language = self.value("attributes-natural-language", "").lower()
        self.language = language if re.fullmatch(r"[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2}|-[0-9]{3})?", language) else "en"

    def value(self, name: str, default: T) -> T:
        """Of an operation attribute."""
        self._unread.discard(name)
        value = self._operation[name].values[0] if name in self._operation else None
        if value is None:
            return default
        if type(value) is not type(default):
            raise IppRefusal(Status.BAD_REQUEST, f"{name} has a value of the wrong type.")
        return value

    def scheme(self) -> str:
        """Of the target."""
        target = self._operation.get("job-uri") or self._operation.get("printer-uri")
        return str(target.values[0]).partition(":")[0].lower() if target else ""

    def values(self, name: str, kind: type[T]) -> list[T]:
        self._unread.discard(name)
        values = self._operation[name].values if name in self._operation else []
        return [value for value in values if isinstance(value, kind)]

    def take(self, name: str) -> Attribute | None:
        """From whichever group it stands in: clients do not agree on that."""
        self._unread.discard(name)
        return next((group[name] for _, group in reversed(self.message.groups) if name in group), None)

    def secret(self, name: str) -> bytes:
        given = self.take(name)
        value = given.values[0] if given else None
        if not isinstance(value, bytes | str | int | None):
            raise IppRefusal(Status.BAD_REQUEST, f"{name} has a value of the wrong type.")
        return value if isinstance(value, bytes) else b"" if value is None else str(value).encode()

    def unread(self) -> Attributes:
        groups = (attributes for _, attributes in self.message.groups)
        return {name: given for attributes in groups for name, given in attributes.items() if name in self._unread}

    def decline(self, name: str, honoured: Sequence[object] = ()) -> None:
        """The attribute is known, but its values cannot be honoured, apart from these."""
        tag, values = self.take(name) or UNKNOWN
        self.unsupported[name] = echo(Attribute(tag, [value for value in values if value not in honoured] or values))

    def reply(self, status: Status, text: str, groups: list[tuple[int, Attributes]]) -> Message:
        unsupported = self.unsupported
        if status is Status.OK:
            unsupported = dict.fromkeys(self.unread(), UNKNOWN) | unsupported
            if unsupported:
                status, text = Status.OK_IGNORED_ATTRIBUTES, f"Ignored: {', '.join(unsupported)}."
        elif status is Status.ATTRIBUTES_NOT_SUPPORTED and not unsupported:
            status = Status.BAD_REQUEST  # the former must name the attributes
        # RFC 8011, 4.1.6.2
        charset = CHARSETS[0] if status in (Status.BAD_REQUEST, Status.OPERATION_NOT_SUPPORTED) else self.charset
        head = {
            "attributes-charset": attribute(Tag.CHARSET, charset),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
            **({"status-message": attribute(Tag.TEXT, cut(text, 255))} if text else {}),
        }
        groups = [(Group.OPERATION, head), *([(Group.UNSUPPORTED, unsupported)] if unsupported else []), *groups]
        if charset == "us-ascii":
            groups = [(tag, {name: _in_ascii(each) for name, each in group.items()}) for tag, group in groups]
        return Message(closest_version(self.message.version), status, self.message.request_id, groups)


def echo(given: Attribute) -> Attribute:
    """The client's values for the reply, if they can be written back as they came."""
    if given.tag == Tag.COLLECTION and all(isinstance(value, dict) for value in given.values):
        members = ({name: echo(member) for name, member in value.items()} for value in given.values)
        return attribute(Tag.COLLECTION, *members)
    first = given.values[0] if given.values else None
    is_plain = all(type(value) is _PLAIN.get(given.tag) for value in given.values)
    is_even = not isinstance(first, tuple) or (is_plain and all(len(value) == len(first) for value in given.values))
    return given if given.values and is_plain and is_even else UNKNOWN


def cut(text: str, most: int) -> str:
    """IPP's limits count bytes."""
    return text.encode(errors="replace")[:most].decode(errors="ignore")


def _in_ascii(given: Attribute) -> Attribute:
    if given.tag == Tag.NAME_WITH_LANGUAGE:
        given = attribute(Tag.NAME, *(text for _, text in given.values))
    if given.tag not in (Tag.TEXT, Tag.NAME):
        return given
    return attribute(given.tag, *(text.encode("ascii", "replace").decode() for text in given.values))
