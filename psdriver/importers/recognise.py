"""Tell a file's format from its content, and hand it to that format's importer."""

from __future__ import annotations

import codecs
import importlib
import importlib.util
import io
import os
import re
from pathlib import PurePath
from typing import BinaryIO

from psdriver.errors import DocumentError
from psdriver.foreign import dsc
from psdriver.importers import gzipped
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported

# Loaded when first needed, so that printing a PDF pays for none of them.
_IMPORTERS = {
    "pdf": ("bundles", "import_pdf"),
    "illustrator": ("illustrator.document", "import_illustrator"),
    "jdr": ("jdr.document", "import_jdr"),
    "ajr": ("jdr.document", "import_ajr"),
    "iffdoc": ("iffdoc.document", "import_iffdoc"),
    "eps": ("eps", "import_eps"),
    "text": ("text", "import_text"),
    "picture": ("pictures", "import_picture"),
    "raster": ("raster", "import_raster"),
}

_MEDIA_TYPES = (
    "application/pdf",
    "application/postscript",
    "application/gzip",
    "text/plain",
    *(f"image/{kind}" for kind in ("jpeg", "png", "tiff", "gif", "bmp", "webp", "avif", "pwg-raster", "urf")),
)

_HEAD = 64 * 1024
_SAMPLE = 2**20  # of a file on disk: far enough to get past any opening comments
_TAIL = 1024
_JDR = "JDR".encode("utf-16-be")
_DOS_EPS = b"\xc5\xd0\xd3\xc6"
_UEL = b"\x1b%-12345X"

PICTURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "GIF": rb"GIF8[79]a(?=.{0,800}[\0-\x08]|.{0,6}\Z)",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0|BM....\0\0\0\0",
    "WebP": rb"RIFF....WEBP",
    "AVIF": rb"\0...ftyp(?:avi[fs]|m[is]f1(?:....){1,6}avi[fs])",
    "HEIC": rb"\0...ftyp(?:he[iv][cxms]|m[is]f1)",
}
_SIGNATURES = {
    "jdr": rb"\0J\0D\0R",
    "ajr": rb"AJR \d\.\d\s",
    "iffdoc": rb"FORM....DOC[ \0]|FORM\0.{0,6}\Z",
    "picture": b"|".join(PICTURES.values()),
    "raster": rb"(?:RaS[t23]|[t23]SaR)(?=.{0,64}\0)|UNIRAST\0",
}
# A file that ends within its signature can be told from text only by its name.
_STUBS = {".jdr": ("jdr", _JDR), ".ajr": ("ajr", b"AJR "), ".ai": ("illustrator", b"%!"), ".pgs": ("iffdoc", b"FORM")}

_EXPORT = "export it as PDF and print that"
_CONVERT = "save it as PNG, JPEG or TIFF and print that"
_UNPACK = "unpack it and print what it holds"
_ORIGINAL = "print the document that it was made from"
_FOREIGN = (
    (rb"PK\x03\x04.{26}(?:mimetype|\[Content_Types\]|_rels/|docProps/|word/|xl/|ppt/)", "an office document", _EXPORT),
    (rb"PK\x03\x04", "a ZIP archive or an office document", "unpack it, or export it as PDF"),
    (rb"\xd0\xcf\x11\xe0", "a Microsoft Office document", _EXPORT),
    (rb"\{\\rtf", "an RTF document", _EXPORT),
    (rb"(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<(?:!DOCTYPE )?svg\b", "an SVG drawing", _EXPORT),
    (rb"AT&TFORM", "a DjVu document", _EXPORT),
    (rb"\xf7\x02", "a DVI file", "run dvipdfmx or dvips on it and print the result"),
    (rb"\x1f[\x8b\x9d]|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a compressed file", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"\0...ftyp|RIFF....(?:AVI |WAVE)", "a film or a sound recording", "check that you named the right file"),
    (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "a JPEG 2000 picture", _CONVERT),
    (rb"8BPS\0", "a Photoshop picture", _CONVERT),
    (rb"FORM....ILBM", "an IFF ILBM picture", _CONVERT),
    (rb"FORM\0", "an IFF file, but not a PageStream document", _EXPORT),
    (rb"\x1bE|\x1b[&*][a-z][-+\d]|\) HP-PCL XL", "a PCL print job", _ORIGINAL),
    (rb"\x7fELF|MZ.\0", "a program", "check that you named the right file"),
)

_JOB_CONTROL = re.compile(rb"(?:\xef\xbb\xbf|[\0\x04\s]+|\x01M|\x1b%-12345X|@PJL[^\r\n]*)*+")
_PDF_START = re.compile(rb"%PDF-\d\.\d.{0,1024}?\d\s+\d+\s+obj", re.DOTALL)
_ILLUSTRATOR_COMMENT = re.compile(
    rb"[\r\n](?:%%Creator:[^\r\n]{0,80}Illustrator|%AI\d+_|%%TemplateBox|%%[^\r\n]{0,60}Adobe_Illustrator)"
)
_ILLUSTRATOR_INCLUDED = re.compile(rb"%%Include(?:Resource: *procset|ProcSet:) *Adobe_Illustrator")
_PROGRAM = re.compile(rb"[\r\n][^%\r\n]*?\b(?:def|moveto)\b")
_CODE = re.compile(rb"[\r\n][ \t]*[^%\s]")
_CONTROLS = bytes([*range(1, 7), *range(14, 26), *range(28, 32)])


def media_types() -> tuple[str, ...]:
    """Of the formats that can be printed here, and that have one."""
    return (*_MEDIA_TYPES, *(("image/heic", "image/heif") if _reads_heic() else ()))


def recognise_file(path: str | os.PathLike[str], name: str = "") -> str:
    """As `recognise`, from the ends of a file, which may be gzipped. It is quick, and loads no library."""
    with open(path, "rb") as file:
        return recognise(_sample(file), name)


def _sample(file: BinaryIO) -> bytes:
    sample = file.read(_SAMPLE)
    if not sample.startswith(gzipped.SIGNATURE):
        file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, len(sample)))
        return sample + file.read()
    file.seek(0)
    sample = gzipped.start_of(file, _SAMPLE)
    return gzipped.start_of(io.BytesIO(sample), _SAMPLE // 2) if sample.startswith(gzipped.SIGNATURE) else sample


def recognise(data: bytes, name: str = "") -> str:
    """One of pdf, postscript, eps, illustrator, jdr, ajr, iffdoc, picture, raster and text, or a DocumentError.

    `name` matters only where the content cannot say what the file was meant to be.
    """
    name = name.lower().removesuffix(".gz")
    kind = _kind(data, name)
    if kind == "text" and name.endswith(".pdf"):
        if b"%PDF-" in data:
            return "pdf"
        # Most often this is a web page that was saved in the document's stead.
        raise DocumentError("This is text, not a PDF. Get the PDF again, or rename the file to print the text.")
    if kind == "picture" and picture_format(data) == "HEIC" and not _reads_heic():
        raise DocumentError(
            "This is a HEIC picture, which needs an extra: pip install 'psdriver[heic]', or save it as JPEG."
        )
    return kind


def picture_format(data: bytes) -> str:
    return next((kind for kind, pattern in PICTURES.items() if re.match(pattern, data, re.DOTALL)), "TIFF")


def _reads_heic() -> bool:
    return importlib.util.find_spec("pi_heif") is not None


def _kind(data: bytes, name: str) -> str:
    if not data:
        raise DocumentError("The file is empty. Save or download it again.")
    stub_kind, signature = _STUBS.get(PurePath(name).suffix, ("", b""))
    if signature.startswith(data):
        return stub_kind
    if len(data) > 1 and _JDR.startswith(data):
        return "jdr"
    for kind, pattern in _SIGNATURES.items():
        if re.match(pattern, data, re.DOTALL):
            return kind
    if data.startswith(_DOS_EPS):
        return "illustrator" if _lacks_its_procsets(data, max(data.find(b"%!PS"), 0)) else "eps"

    wrapping = _JOB_CONTROL.match(data, 0, _HEAD)
    start = wrapping.end() if wrapping else 0
    head = data[start : start + _HEAD]
    if head.startswith(b"%PDF-"):
        return "pdf"
    if head.startswith(b"%!") or re.search(rb"(?i)LANGUAGE\s*=\s*POSTSCRIPT", data[:start]):
        return _kind_of_postscript(data, start)
    for pattern, what, advice in _FOREIGN:
        if re.match(pattern, head, re.DOTALL) or re.match(pattern, data, re.DOTALL):
            raise DocumentError(f"This seems to be {what}, which psdriver does not read: {advice}.")
    return _kind_without_signature(data, wrapped=_UEL in data[:start])


def import_document(data: bytes, kind: str, context: ImportContext) -> Imported:
    """For every kind but postscript."""
    module, function = _IMPORTERS[kind]
    imported: Imported = getattr(importlib.import_module(f"psdriver.importers.{module}"), function)(data, context)
    return imported


def _kind_without_signature(data: bytes, *, wrapped: bool) -> str:
    head = data[:_HEAD]
    text = _as_text(head)
    # Text may quote a PDF, but does not then end as one.
    if _PDF_START.search(head) and (text is None or re.search(rb"%%EOF|startxref", data[-1024:])):
        return "pdf"
    if wrapped:
        raise DocumentError(f"This is a print job in a language other than PostScript or PDF: {_ORIGINAL}.")
    if text is None:
        raise DocumentError(
            "This is binary data in no format that psdriver reads (PDF, PostScript, EPS, Illustrator, JDR, AJR, "
            f"IFF DOC, pictures or text): {_EXPORT}."
        )
    if re.match(r"\s*AJR\s+(?:\d\.\d+\s|\d?\.?\d?\Z)", text):
        return "ajr"
    if text.startswith("%!PS"):
        raise DocumentError("This PostScript file was saved as UTF-16, which printers cannot read. Save it as ASCII.")
    return "text"


def _as_text(head: bytes) -> str | None:
    """The start of the file as text, good enough to look for ASCII in; None if it is not text."""
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
        (codecs.BOM_UTF8, "utf-8-sig"),
    ):
        if head.startswith(mark):
            return head.decode(encoding, "replace")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 20 and min(even, odd) <= max(even, odd) / 20:
        head = head.decode("utf-16-be" if even > odd else "utf-16-le", "replace").encode()
    head = head.rstrip(b"\0")  # padding to a block's end
    controls = _CONTROLS.replace(b"\x0e\x0f", b"") if b"\x1b" in head else _CONTROLS  # shifts go with escapes
    strange = len(head) - len(head.translate(None, controls)) + 4 * head.count(0)
    return head.decode("latin-1") if head and strange <= max(len(head) / 50, 1) else None


def _kind_of_postscript(data: bytes, start: int) -> str:
    if _lacks_its_procsets(data, start):
        return "illustrator"
    if data.startswith(b"%!", start) and not _CODE.search(data, start) and b"%%EOF" not in data:
        raise DocumentError(
            f"This PostScript, EPS or Illustrator file is cut short at line {len(data.splitlines())}, "
            "in its opening comments. Get a complete copy."
        )
    return "eps" if dsc.is_figure(data) or _is_artwork(data, start) else "postscript"


def _is_artwork(data: bytes, start: int) -> bool:
    """Illustrator's own files are EPS in all but their first line. Its print jobs are not."""
    header = data[start : start + _HEAD].partition(b"%%EndComments")[0].partition(b"%%Begin")[0]
    return b"TemplateBox:" in header and b"%%BoundingBox:" in header and data.count(b"%%Page:") < 2


def _lacks_its_procsets(data: bytes, start: int) -> bool:
    """Whether this is an Illustrator drawing that no printer could run, because its operators are not defined."""
    head = data[start : start + _HEAD]
    if not _ILLUSTRATOR_COMMENT.search(re.split(rb"%%End(?:Comments|Prolog)|%%Begin", head, maxsplit=1)[0]):
        return False
    placed = data.find(b"%%BeginDocument", start)
    end = placed if placed >= 0 else len(data)
    prolog_end = data.find(b"%%EndProlog", start, end)
    if prolog_end >= 0:
        end = prolog_end
    return bool(_ILLUSTRATOR_INCLUDED.search(data, start, end)) or not _PROGRAM.search(data, start, end)
