"""Make foreign PostScript fit a text channel: 7 bits, no control characters, lines of at most 255."""

from __future__ import annotations

import re
import zlib
from dataclasses import dataclass

from psdriver.encoders import ascii85
from psdriver.foreign.dsc import DEVICE_REQUEST, Document
from psdriver.printer.model import Printer

_LINE = 255
_UNSAFE_BYTE = re.compile(rb"[^\t\r\n -~]")
_UNSAFE_LINE = re.compile(rb"(?<![^\r\n])(?:[^\r\n]{256}|[\t -~]*+[^\t\r\n -~])[^\r\n]*")
_HEX_LINE = re.compile(rb"[<\s]*[0-9A-Fa-f]{64}[0-9A-Fa-f\s]*>?\s*")
_REMARK_LINE = re.compile(rb"\s*%(?:%?\w+:|[^ ]{0,80} |[^\0-\x08]{0,200}\Z)")
_STRING = rb"\((?:\\.|[^\\()]|\((?:\\.|[^\\()]|\((?:\\.|[^\\()])*+\))*+\))*+\)"
_TOKEN = re.compile(
    rb"[ \t\f]*(?:" + _STRING + rb"|<[0-9A-Fa-f \t]*>|%.*|<<|>>|[\[\]{}]|/{0,2}[!-$&'*-.0-;=?-Z\\^-z|~]++|/|\Z)",
    re.DOTALL,
)
_STRING_UNIT = re.compile(rb"\\[0-7]{1,3}|\\?.", re.DOTALL)
_READER_LINE = re.compile(rb"([ -$&-~]{1,200}?)(?:\r\n?|\n)")
_INTERPOLATE = re.compile(rb"/Interpolate\s+true\b")
_METADATA = re.compile(rb"<\?xpacket begin(?:[^<\0]++|<(?!\?xpacket))*+(?=<\?xpacket end)")
_BINARY_EEXEC = re.compile(rb"(?<=currentfile eexec[ \r\n])(?!\s*[0-9A-Fa-f]{4})\n?(.+?)(?=0{64})", re.DOTALL)

# Runs the code that follows through its filters, then reads to the end of the encoded text. The files are
# kept in a procedure and not on the operand stack, which belongs to the code.
_RUN_FILTERED = (
    "{{currentfile/ASCII85Decode filter[1 index{}/cvx cvx/exec cvx 5 -1 roll"
    "{{dup status{{flushfile}}{{pop}}ifelse}}/exec cvx]cvx exec}}exec\n"
)


@dataclass(frozen=True)
class Carried:
    code: bytes
    needs_hexdata: bool = False  # the procset of that name must come before all of the foreign code
    problem: str = ""  # what is still unsafe, as the rest of a sentence about the file


def carry(code: bytes, printer: Printer, *, binary: bool) -> Carried:
    """`code` in whole lines, with the same effect, and as readable to DSC tools as the channel allows."""
    if printer.level == 1 and b"setpagedevice" in code:
        # Level 1 fails on reading "<<", even where the program has checked the level and would not run it.
        code = Document(code).replaced(DEVICE_REQUEST, b" ")
    if printer.quirks.no_interpolate and b"/Interpolate" in code:
        code = Document(code).replaced(_INTERPOLATE, b"/Interpolate false")
    if binary and _UNSAFE_BYTE.search(code):
        return Carried(code if code.endswith(b"\n") else code + b"\n")
    if binary or not _UNSAFE_LINE.search(code):
        return Carried(_with_newlines(code))
    mended = _mend(code, hex_data=False)
    if not _UNSAFE_LINE.search(mended):
        return Carried(_with_newlines(mended))
    if printer.level > 1:
        return Carried(_filtered(code, printer))
    mended = _mend(_BINARY_EEXEC.sub(lambda found: _hex_lines(found[1]), code), hex_data=True)
    needs_hexdata = b"PSDinhex" in mended
    if _UNSAFE_BYTE.search(mended):
        problem = (
            "holds binary data, which a Level 1 printer takes only over a binary channel. "
            "If it fails, use --binary, or export it with ASCII data."
        )
        return Carried(mended + b"\n", needs_hexdata, problem)
    problem = "has lines of more than 255 characters, which some spoolers and printers cut."
    return Carried(_with_newlines(mended), needs_hexdata, problem if _UNSAFE_LINE.search(mended) else "")


def _with_newlines(code: bytes) -> bytes:
    """DSC tools look for line feeds. CR LF stays, so that byte counts hold."""
    code = re.sub(rb"\r(?!\n)", b"\n", code)
    return code if code.endswith(b"\n") or not code else code + b"\n"


def _filtered(code: bytes, printer: Printer) -> bytes:
    decoder = ""
    if printer.level > 2 and not printer.quirks.no_page_compression:
        code, decoder = zlib.compress(code), "/FlateDecode filter"
    return _RUN_FILTERED.format(decoder).encode() + ascii85(code) + b"\n"


def _mend(code: bytes, *, hex_data: bool) -> bytes:
    """Rewrite each unsafe line that can be understood without running the program."""
    document = Document(code)
    openers = {comment.end: comment for comment in document.comments}
    pieces, at = [], 0
    for start, end in document.data_spans:
        data = code[start:end]
        if not _UNSAFE_LINE.search(data):
            continue
        reader = _READER_LINE.match(data)
        if hex_data and reader and _UNSAFE_BYTE.search(data):
            data = b"{%s}PSDinhex\n%s>\n" % (reader[1], _hex_lines(data[reader.end() :]))
        else:
            data = _UNSAFE_LINE.sub(lambda line: _fold_hex(line[0]) or line[0], data)
        opener = openers[start]
        count = b"%%%%BeginBinary: %d\n" if opener.keyword == "BeginBinary" else b"%%%%BeginData: %d ASCII Bytes\n"
        pieces += [_mend_lines(code[at : opener.start]), count % len(data), data]
        at = end
    return b"".join([*pieces, _mend_lines(code[at:])])


def _mend_lines(code: bytes) -> bytes:
    """All lines or none: one line that is not code shows that the others may be data too."""
    code = _METADATA.sub(lambda packet: _blunted(packet[0]), code)
    pieces, at = [], 0
    for line in _UNSAFE_LINE.finditer(code):
        mended = _fold_hex(line[0]) or _mend_line(line[0])
        if mended is None:
            return code
        pieces += [code[at : line.start()], mended]
        at = line.end()
    return b"".join([*pieces, code[at:]])


def _blunted(packet: bytes) -> bytes:
    """Metadata that the program reads and throws away, often by its length, which therefore stays."""
    packet = _UNSAFE_BYTE.sub(b"?", packet.replace(b"\r\n", b" \n"))
    return _UNSAFE_LINE.sub(lambda line: re.sub(rb"(.{240}).", rb"\1\n", line[0]), packet)


def _mend_line(line: bytes) -> bytes | None:
    if _REMARK_LINE.match(line):
        return _UNSAFE_BYTE.sub(b"?", line.lstrip())[:_LINE]
    # A long line without a space may be ASCII85, where "(" and "%" are digits and only line ends may be added.
    surely_code = b" " in line or len(line) <= _LINE
    lines, at = [b""], 0
    while at < len(line):
        found = _TOKEN.match(line, at)
        if not found:
            return None
        token, at = found[0].lstrip(), found.end()
        space = b" " * (token != found[0])
        if token.startswith(b"%") and surely_code:
            break
        if token.startswith(b"("):
            units = [
                b"\\%03o" % unit[-1] if _UNSAFE_BYTE.search(unit) else unit for unit in _STRING_UNIT.findall(token)
            ]
            token = b"".join(units)
            if len(token) > _LINE - 2 and surely_code:
                token = b"\\\n".join(b"".join(units[n : n + 60]) for n in range(0, len(units), 60))
                token = token.replace(b"\n%", b"\n\\045")
        elif token.startswith(b"<") and len(token) > _LINE - 2:
            token = _fold(token)
        if len(lines[-1]) + len(space + token) > _LINE or b"\n" in token:
            lines += (b" " * token.startswith(b"%") + token).split(b"\n")
        else:
            lines[-1] += space + token
    return b"\n".join(lines)


def _fold_hex(line: bytes) -> bytes | None:
    return _fold(line) if _HEX_LINE.fullmatch(line) else None


def _fold(digits: bytes) -> bytes:
    return b"\n".join(digits[at : at + 240] for at in range(0, len(digits), 240))


def _hex_lines(data: bytes) -> bytes:
    return _fold(data.hex().encode()) + b"\n"
