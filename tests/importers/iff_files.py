"""IFF DOC files, written from the specification. Lengths are given in points."""

import struct

from tests.importers.tools import EPS

POINT = 25400
FILLED, STROKED, NO_PRINT = 0x100, 0x200, 0x4


def chunk(name, *parts):
    data = b"".join(parts)
    return name.ljust(4).encode() + struct.pack(">I", len(data)) + data + bytes(len(data) % 2)


def form(name, *parts):
    return chunk("FORM", name.ljust(4).encode(), *parts)


def punk(name, *parts):
    return name.encode() + vstr(b"".join(parts))


def word(*values):
    return struct.pack(f">{len(values)}H", *values)


def long(*values):
    return struct.pack(f">{len(values)}i", *values)


def coords(*values):
    return long(*(round(value * POINT) for value in values))


def vnum(*values):
    out = b""
    for value in values:
        groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
        out += bytes([group | 128 for group in groups[:0:-1]] + groups[:1])
    return out


def svnum(value):
    digits = vnum(abs(value))
    digits = b"\x80" + digits if digits[0] & 64 else digits
    return bytes([digits[0] | 64 * (value < 0)]) + digits[1:]


def text(string):
    return vnum(*map(ord, string))


def vstr(data):
    return word(len(data)) + data


def counted(data):
    return vnum(len(data)) + data


def command(number, *parts, flags=0):
    return b"\0" + vnum(number, flags) + counted(b"".join(parts))


def color(red, green, blue):
    return command(111, vnum(0, 0, 0, 0, 0, 10000, 4, red, green, blue))


def colors(*each):
    return command(102, vnum(len(each)), *map(counted, each))


def stroke(width, *more):
    return command(101, vnum(1), counted(command(106, vnum(1, width * POINT)) + b"".join(more)))


def item(*punks, flags=FILLED, look=b""):
    return chunk("IOBJ", punk("OB", long(flags), word(0), coords(0, 0, 0, 0)), *punks, punk("AT", look))


def shape(name, *values, kind=0, more=b""):
    return punk(name, word(kind), coords(*values), more)


def box(*corners, **settings):
    return item(shape("BX", *corners), **settings)


def column(*corners, number=0, article=1, columns=1, gutter=0):
    return item(shape("CO", *corners), punk("TC", long(0, number, article), word(columns), coords(gutter)), flags=0)


def article(*parts, number=1, more=b""):
    """In 10-point Courier on 10 points: a character is 6 points wide."""
    start = command(25, b"Courier") + command(27, vnum(10 * POINT)) + command(56, vnum(2, 10 * POINT))
    body = (text(part) if isinstance(part, str) else part for part in parts)
    return form("CTXT", chunk("ARTI", long(0, number, 1)), more, chunk("CTXT", start, *body))


def size(width, height, flags=0):
    return chunk("PGDM", long(flags), coords(0, 0, width, height, 0, 0, 0, 0))


def page(*objects, flags=0, number=0, master="", more=b""):
    return form("PAGE", chunk("PAGE", long(flags, number), vstr(text(master))), more, form("ILUS", *objects))


def master(name, *sides, dimensions=(100, 100)):
    return form("MPAG", chunk("MPAG", long(0)), chunk("NAME", text(name)), size(*dimensions), *sides)


def numbering(flags, start=0, length=0, style=0, prefix=""):
    return chunk("PNUM", word(flags), long(start, length), vstr(b""), word(style), vstr(b""), vstr(text(prefix)))


def tags(**definitions):
    each = (punk("TG", word(1, 0), vstr(text(name)), vstr(b""), vstr(data)) for name, data in definitions.items())
    return chunk("CTAG", *each)


def ilbm(width, height, depth, body, *more, masking=0, compression=0):
    header = word(width, height, 0, 0) + bytes([depth, masking, compression, 0]) + word(0, 257, width, height)
    return form("ILBM", chunk("BMHD", header), *more, chunk("BODY", body))


def picture(content, kind="PI"):
    return form("IOBJ", item(shape(kind, 20, 20, 80, 80, 60, 60), flags=0), content)


def document(*parts):
    return form("DOC", chunk("DOC", long(0), vstr(text("job"))), *parts, master("Plain"))


PAGE_NUMBER = command(16, vnum(1, 0))
PATH = punk("PD", word(1), coords(0, 0), word(2), coords(10, 0), word(0x8003), coords(0, 5, 0, 5, 0, 10), word(6))
EVERYTHING = document(
    tags(Body=command(53, vnum(3)) + command(67, vnum(1, 2)) + command(86, vnum(1, 4, 30 * POINT, 0))),
    master("A", form("LMPG", form("ILUS", box(0, 0, 5, 5))), form("RMPG", article(PAGE_NUMBER), column(0, 88, 30, 99))),
    form(
        "CHAP",
        numbering(0x12, style=3),
        article(
            *(command(1, text("Body")), "Once up", command(76), "on a time\t1.5", command(12), command(34, vnum(2))),
            *(command(18, vnum(0), counted(vnum(19931219)), counted(text("d mmm"))), command(14), "the end"),
            number=2,
        ),
        form(
            "SPRD",
            page(
                column(5, 5, 95, 95, article=2, columns=2, gutter=4),
                item(shape("EL", 90, 50, 20, 9), punk("TW", long(0), b"\4\1", coords(1, 1, 1, 1))),
                master="A",
            ),
            page(
                item(shape("RB", 5, 5, 30, 30, 4, 4), look=command(103, vnum(2, 45000)) + colors(color(9, 9, 9))),
                item(shape("PO", 50, 50, 9, 9, kind=1, more=word(5) + long(0) + word(5000, 0))),
                item(shape("GD", 1, 1, 9, 9, more=word(2, 2)), look=command(104, vnum(2, 2, 2), b"\1\2")),
                item(shape("LN", 1, 1, 50, 9), flags=STROKED, look=stroke(2, command(105, vnum(2, 4), b"\x0c"))),
                form("IOBJ", item(shape("GR", 0, 0, 40, 40, 20, 20)), item(shape("PA", 0, 0, 20, 20, 10, 10), PATH)),
                picture(ilbm(2, 1, 1, b"\1\x80\0", chunk("CMAP", bytes(3) + b"\xff\0\0"), compression=1)),
                picture(form("EPS", chunk("BODY", EPS)), "PS"),
            ),
        ),
    ),
)
