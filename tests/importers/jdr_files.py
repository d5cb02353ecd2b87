"""JDR and AJR files of every version, written from the format's description. The paper is 100 points square."""

import struct
from itertools import pairwise


class Writer:
    """Methods return lists of (type, value). Types are struct's codes, with c for a char and s for a string."""

    def __init__(self, version="2.2", binary=False, unit=3):
        self.name, self.version, self.binary, self.unit = version, round(float(version) * 10), binary, unit

    def since(self, version, *values):
        return [item for value in values for item in value] if self.version >= version else []

    def length(self, value):
        return [("d", value), ("i", 3)] if self.version >= 18 else [("f", value)]

    def angle(self, degrees, old="d"):
        return [("d", degrees), ("b", 1)] if self.version >= 18 else [(old, degrees * 3.14159265 / 180)]

    def optional(self, value):
        return byte(0) if value is None else byte(1) + self.length(value)

    def gradient(self, kind, compass, start, end, middle=None):
        return char(kind) + start + self.since(22, byte(1) + middle if middle else byte(0)) + end + [("i", compass)]

    def marker(self, shape=0, size=5, repeats=1, reverse=0, angle=None, paint=None, offset=None, composite=None):
        if not shape:
            return byte(0)
        head = byte(shape) + self.length(size)
        if self.version == 10:
            return head + byte(repeats - self.binary, reverse)
        orient = byte(1) if angle is None else byte(0) + self.angle(angle, "f")
        offsets = self.since(14, self.optional(offset), byte(0))
        tail = orient + (paint or NONE) + byte(0) + offsets + (composite or byte(0))
        return head + self.since(21, byte(0)) + byte(repeats, reverse) + tail

    def style(self, line=None, fill=None, width=2, dash=(), winding=1, start=None, middle=None, end=None):
        dashes = [("i", len(dash)), *(("f", value) for value in (*dash, 0) if dash)]
        markers = (start or byte(0)) + self.since(11, middle or byte(0)) + (end or byte(0))
        pen = self.length(width) + dashes + byte(0, 0) + [("f", 10)] + byte(winding)
        return (line or NONE) + (fill or NONE) + pen + markers

    def outline(self, points, closed=False):
        """A point is (x, y), or (kind, coordinates...)."""
        values = [("c", "C" if closed else "O"), ("i", len(points) - 1)]
        values += self.since(13, doubles(*points[0]))
        for before, point in pairwise(points):
            kind, *rest = point if isinstance(point[0], str) else ("L", *point)
            values += char(kind) + (doubles(*before[-2:]) if self.version < 13 else []) + doubles(*rest)
        return values

    def object(self, kind, values, frame=None):
        return char(kind) + values + (frame or byte(0)) + self.since(12, string("about")) + self.since(21, string(""))

    def path(self, points, closed=False, frame=None, anchors=True, **style):
        values = self.since(16, byte(0)) + self.style(**style) + self.outline(points, closed)
        return self.object("P", values + self.since(17, [("i", -1)] * anchors), frame)

    def box(self, left, top, right, bottom, **style):
        return self.path([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], True, **style)

    def frame(self, kind):
        values = byte(1, kind, 0) + string("label") + string("all") + [("d" if self.version >= 18 else "f", 1)] * 4
        if kind == 1:
            values += self.since(21, byte(0))
        else:
            values += self.since(12, byte(0)) + self.since(13, byte(0)) + self.since(18, string("a\nb"))
            values += self.since(21, byte(0), string("") * (kind == 2))
        return values + self.since(18, doubles(0, 0)) + self.since(21, byte(1), [("i", -1)])

    def font(self, family, matrix, across=0, down=2, bold=0, size=10):
        font = string(family) + byte(0, bold) + (self.length(size) if self.version >= 18 else [("i", size)])
        return font + doubles(*matrix) + byte(1) + string("\\rm") * 4 + byte(across, down) + string("")

    def text(self, text, x=10, y=20, family="Monospaced", fill=None, **font):
        outlined = self.since(18, byte(1) + fill if fill else byte(0))
        return self.object("T", outlined + self.font(family, (1, 0, 0, 1, x, y), **font) + rgb(0, 0, 0) + string(text))

    def text_path(self, text, points, shift=(0, 0), shown=0, **font):
        delimiters = [("i", 124)] * 2 if self.version >= 21 else self.since(18, char("|") * 2)
        font = self.font("Monospaced", (1, 0, 0, 1, *shift), **font)
        values = rgb(0, 0, 0) + font + delimiters + string(text) + self.outline(points)
        if self.version == 15:
            return self.object("X", values)
        path = self.object("P", byte(1) + values + self.since(17, [("i", -1)]))
        return self.object("X", self.since(18, byte(0)) + path + self.since(22, byte(shown), self.style(rgb(1, 0, 0))))

    def bitmap(self, link, matrix=(10, 0, 0, 10, 20, 30)):
        return self.object("I", string(link) + byte(0) + doubles(*matrix))

    def symmetric(self, shape, join, closing=None, single=1):
        """About x = 50."""
        ending = byte(1, 0) + closing if closing else byte(0)
        return self.object("S", shape + self.since(22, byte(single)) + byte(0) + join + doubles(50, 0, 50, 9) + ending)

    def pattern(self, kind, shape, settings, replicas, single=0, show=1):
        return self.object(kind, shape + settings + [("i", replicas)] + byte(single, show))

    def group(self, *objects):
        return self.object("G", [("i", len(objects))] + [value for each in objects for value in each])

    def file(self, *objects, paper=None):
        paper = paper or byte(18) + doubles(100, 100) + byte(1) * (self.version < 13)
        axes = 1 + (self.version >= 22)
        grid = byte(0, 3) + doubles(9) * axes + [("i", 9)] * axes if self.version >= 16 else byte(3) + [("i", 9)] * 2
        values = self.since(18, byte(self.unit)) + self.since(21, doubles(0, 0)) + byte(1, 1, 0, 1)
        values += [("i", 0)] * (1 + (self.version < 18)) + paper + grid + self.since(18, self.length(9), byte(0))
        strings = 2 + 2 * (self.version >= 19) + 2 * (self.version >= 21)
        values += self.since(18, [("i", 10)], string("x\ny") * strings, byte(0)) + self.since(22, string("clip"))
        values += self.group(*objects)
        if self.binary:
            return "JDR".encode("utf-16-be") + b"".join(map(_packed, string(self.name) + values))
        return f"AJR {self.name}{' UTF-8' * (self.version >= 22)}\n{''.join(map(_spelt, values))}".encode()

    def everything(self):
        line, corner = rgb(0, 0, 1), [(10, 10), (30, 10), ("B", 40, 10, 40, 20, 40, 30), ("M", 45, 35), (45, 45)]
        marker = self.marker(7, repeats=2, angle=30, paint=rgb(1, 0, 0, 0.5), offset=1, composite=self.marker(3))
        shape = self.path(corner, line=line, dash=(2, 1), start=marker, middle=self.marker(4), end=self.marker(1))
        fade = self.gradient("G", 3, rgb(1, 0, 0), rgb(0, 1, 0, 0.5), rgb(0, 0, 1))
        objects = [
            shape,
            self.text("café 📌 x"),
            *(self.box(60, 60, 70, 70, fill=fade, frame=self.frame(n)) for n in (0, 1, 2)),
        ]
        if self.version >= 15:
            objects.append(self.text_path("along", corner))
        if self.version >= 16:
            plain = self.path(corner, line=line)
            objects += [
                self.pattern(
                    "R",
                    self.symmetric(plain, char("b") + doubles(45, 60), char("l")),
                    doubles(50, 50) + self.angle(90),
                    1,
                    1,
                ),
                self.pattern("C", plain, doubles(10, 10, 12, 12, 0.5, 0.5), 2),
                self.pattern("L", plain, doubles(50, 50, 50, 51) + self.angle(20) + doubles(3), 2),
            ]
        return self.file(self.group(*objects))


def byte(*values):
    return [("b", value) for value in values]


def doubles(*values):
    return [("d", value) for value in values]


def char(letter):
    return [("c", letter)]


def string(text):
    return [("s", text)]


def paint(kind, *values):
    return char(kind) + [("f", value) for value in values]


def rgb(red, green, blue, alpha=1):
    return paint("R", red, green, blue, alpha)


NONE = char("T")


def _packed(item):
    kind, value = item
    if kind not in "cs":
        return struct.pack(">" + kind, value)
    units = value.encode("utf-16-be")
    return units if kind == "c" else struct.pack(">i", len(units) // 2) + units


def _spelt(item):
    kind, value = item
    if kind != "s":
        return f"{value} "
    return f"{len(value.encode('utf-16-be')) // 2} {value}\n" if value else "0 "
