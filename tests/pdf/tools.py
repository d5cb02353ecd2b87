"""PDF objects from their text, and encoders for test data."""

import io
import struct

import numpy as np
import pikepdf
import pypdfium2
from PIL import Image

from psdriver.pdf.color import ColorSpaces
from psdriver.pdf.images import Images


class Bench:
    """One document, its loaders and their warnings."""

    def __init__(self):
        self.pdf = pikepdf.new()
        self.warnings = []
        self.spaces = ColorSpaces(self.warnings.append)
        self.images = Images(self.spaces, self.warnings.append)

    def parse(self, text, /, **parts):
        """A name such as /mask in the text stands for the object given as `mask`."""
        return _replaced(pikepdf.Object.parse(text.encode("latin-1")), parts)

    def stream(self, data, entries="", **parts):
        stream = self.pdf.make_stream(data)
        for key, value in self.parse(f"<<{entries}>>", **parts).items():
            stream[key] = value
        return stream

    def image(self, data, entries, size=(2, 1), **parts):
        return self.stream(data, f"/Subtype/Image/Width {size[0]}/Height {size[1]} {entries}", **parts)

    def picture(self, data, entries, size=(2, 1), **parts):
        return self.images.load(self.image(data, entries, size, **parts), None)

    def space(self, text, **parts):
        return self.spaces.load(self.parse(text, **parts), None)

    def save(self):
        out = io.BytesIO()
        self.pdf.save(out, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
        return out.getvalue()

    def page(self, content="", resources="", size=(200, 100), **parts):
        page = self.pdf.add_blank_page(page_size=size)
        page.Contents = self.pdf.make_stream(content.encode("latin-1"))
        page.Resources = self.parse(f"<<{resources}>>", **parts)
        return page


def _replaced(value, parts):
    if isinstance(value, pikepdf.Name):
        return parts.get(bytes(value)[1:].decode("latin-1"), value)
    if isinstance(value, pikepdf.Array) and parts:
        return pikepdf.Array([_replaced(item, parts) for item in value])
    if isinstance(value, pikepdf.Dictionary) and parts:
        return pikepdf.Dictionary({key: _replaced(item, parts) for key, item in value.items()})
    return value


def render(data, scale=1):
    """The first page's content as PDFium draws it, in RGB."""
    page = pypdfium2.PdfDocument(data)[0]
    return np.asarray(page.render(scale, draw_annots=False).to_pil().convert("RGB")).astype(int)


def photo(mode="RGB", size=(64, 48)):
    x, y = np.meshgrid(np.linspace(0, 255, size[0]), np.linspace(0, 255, size[1]))
    planes = [x, y, 255 - (x + y) / 2, x / 3][: Image.getmodebands(mode)]
    return Image.frombytes(mode, size, np.dstack(planes).astype(np.uint8).tobytes())


def encoded(image, kind, **options):
    out = io.BytesIO()
    image.save(out, kind, **options)
    return out.getvalue()


def tiff_strip(image, compression, tags=None):
    """What libtiff's coder makes of the image."""
    data = encoded(image, "TIFF", compression=compression, tiffinfo={278: image.height, **(tags or {})})
    found = Image.open(io.BytesIO(data)).tag_v2
    return data[found[273][0] :][: found[279][0]]


def lzw(data):
    return tiff_strip(Image.frombytes("L", (len(data), 1), data), "tiff_lzw")


def png_data(image):
    data, at, found = encoded(image, "PNG"), 8, b""
    while at < len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        found += data[at + 8 : at + 8 + size] * (kind == b"IDAT")
        at += size + 12
    return found


def scan(size=(72, 40)):
    """One bit deep, with ink in every row."""
    x, y = np.meshgrid(range(size[0]), range(size[1]))
    return Image.fromarray((x // 5 + y // 3) % 3 == 0)


def fax(image, compression="group4", options=0):
    """The image's set pixels are coded as black."""
    return tiff_strip(image, compression, tags={292: options} if options else {})


def jbig2(image):
    """A page with one generic region, in the fax coding that JBIG2 also allows."""
    size = struct.pack(">4I", *image.size, 0, 0)
    segments = ((48, size + b"\0\0\0"), (38, size + b"\0\1" + fax(image)))
    return b"".join(struct.pack(">I3BI", n, kind, 0, 1, len(body)) + body for n, (kind, body) in enumerate(segments))


def icc_profile(gamma, primaries=((0.4361, 0.2225, 0.0139), (0.3851, 0.7169, 0.0971), (0.1431, 0.0606, 0.7141))):
    """A matrix profile; with no primaries, a grey one."""

    def xyz(values):
        return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(value * 65536) for value in values))

    curve = b"curv\0\0\0\0" + struct.pack(">IHxx", 1, round(gamma * 256))
    tags = {b"wtpt": xyz((0.9642, 1, 0.8249))} | ({} if primaries else {b"kTRC": curve})
    for letter, primary in zip((b"r", b"g", b"b"), primaries):
        tags |= {letter + b"XYZ": xyz(primary), letter + b"TRC": curve}
    table, body, start = b"", b"", 132 + 12 * len(tags)
    for tag, data in tags.items():
        table += struct.pack(">4sII", tag, start + len(body), len(data))
        body += data
    header = struct.pack(
        ">I4xI4s4s4s12x4s", start + len(body), 2 << 24, b"mntr", b"RGB " if primaries else b"GRAY", b"XYZ ", b"acsp"
    )
    return (header.ljust(68, b"\0") + tags[b"wtpt"][8:]).ljust(128, b"\0") + len(tags).to_bytes(4) + table + body
