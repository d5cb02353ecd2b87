"""--ghostscript: PostScript and EPS that this printer cannot take become PDF, for our translator."""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import replace

import pikepdf

from psdriver.errors import DocumentError, LimitError
from psdriver.fake import model
from psdriver.fonts.library import FontLibrary
from psdriver.foreign import dsc, ghostscript
from psdriver.foreign.channel import carry
from psdriver.foreign.eps import bracket
from psdriver.foreign.needs import Needs
from psdriver.foreign.pages import Sections
from psdriver.foreign.requests import locks_itself, with_features, with_own_requests
from psdriver.importers.imported import Imported
from psdriver.options import JobOptions
from psdriver.pdf import objects
from psdriver.pdf.placed import PLACED_EPS_KEY
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.report import Warn, unheard
from psdriver.stream import Job

_MISSING = "--ghostscript has no effect, since Ghostscript 9.50 or later is not installed"


def redrawn_figures(imported: Imported, options: JobOptions, printer: Printer) -> Imported:
    """With each placed EPS file that the printer cannot take drawn in the PDF itself."""
    if not ghostscript.program():
        return replace(imported, warnings=[*imported.warnings, _MISSING])
    warnings = list(imported.warnings)
    library = FontLibrary(printer.fonts, warn=unheard)
    with pikepdf.open(io.BytesIO(imported.pdf)) as pdf:
        forms = [form for form in pdf.objects if isinstance(form, pikepdf.Stream) and PLACED_EPS_KEY in form]
        for index, data in enumerate(imported.placed):
            own = [form for form in forms if objects.get(form, PLACED_EPS_KEY) == index]
            if not own:
                continue
            code = dsc.program(data)
            left, bottom, right, top = objects.numbers(own[0].BBox)
            bracketed = bracket(data, printer, binary=options.binary, library=library, warn=unheard).code
            trial = b"%%!PS\n%f %f translate\n%sshowpage\n" % (-left, -bottom, bracketed)
            if not (_falls_short(code, options, printer) or _fails(trial, printer)):
                continue
            if drawn := _attempt(warnings.append, ghostscript.figure_as_pdf, code, (left, bottom, right, top)):
                with pikepdf.open(io.BytesIO(drawn)) as figure:
                    # A figure may set the page's rotation and trim box with pdfmark, which a printer passes over.
                    art = pdf.copy_foreign(figure.pages[0].as_form_xobject(handle_transformations=False))
                    art.BBox = objects.numbers(figure.pages[0].mediabox)
                    art.write(art.read_bytes())
                    for form in own:
                        del form[PLACED_EPS_KEY]
                        form.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Art=art))
                        form.write(b"1 0 0 1 %f %f cm /Art Do" % (left, bottom))
        saved = io.BytesIO()
        pdf.save(saved)
        still_placed = any(PLACED_EPS_KEY in form for form in forms)
    return Imported(saved.getvalue(), imported.placed if still_placed else [], warnings)


def redrawn_document(
    data: bytes, options: JobOptions, printer: Printer, passed_on: Callable[[], Job], warn: Warn
) -> tuple[Imported, JobOptions] | None:
    """The PDF, and the options that keep what the document asks for. None if it is better `passed_on` as it is."""
    if not ghostscript.program():
        warn(_MISSING)
        return None
    code = dsc.program(data)
    if not _falls_short(code, options, printer):
        try:
            job = passed_on()
            if not _fails(b"".join(part.data for part in job.parts()), printer):
                return None
        except LimitError:
            raise
        except DocumentError:  # its pages cannot be told apart, and the options need that
            pass
    document = dsc.Document(code)
    if locks_itself(document):
        warn("The PostScript file asks the printer to hold it, which Ghostscript would undo, so it is sent as it is.")
        return None
    options = with_features(
        with_own_requests(options, Sections(document), printer), document, printer, warn, every=True
    )
    paper = settle(printer, options).paper.size
    drawn = _attempt(warn, lambda: ghostscript.document_as_pdf(code, paper, own_copies=options.copies == 1))
    return (Imported(drawn), options) if drawn else None


def _attempt(warn: Warn, convert: Callable[..., bytes], *arguments: object) -> bytes | None:
    try:
        return convert(*arguments)
    except LimitError:
        raise
    except DocumentError as error:
        warn(f"The printer may fail at this PostScript, and {error}, so it is sent as it is.")
        return None


def _falls_short(code: bytes, options: JobOptions, printer: Printer) -> bool:
    return any(Needs(dsc.Document(code)).shortfalls(printer)) or bool(
        carry(code, printer, binary=options.binary).problem
    )


def _fails(job: bytes, printer: Printer) -> bool:
    """On the fake printer's model, which finds what reading cannot: long paths, deep stacks, operators behind names."""
    with ghostscript.workroom(job) as folder:
        flags = ["--permit-file-read=job.ps", "-sDEVICE=pbmraw", "-sOutputFile=/dev/null"]
        _, said = ghostscript.run(model.ghostscript_command(printer, folder, printer.resolution, flags)[1:], folder)
    reports = dict(model.REPORT.findall(said))
    memory = reports.get(b"memory", b"")
    return b"fault" in reports or not memory.isdigit() or int(memory) > printer.free_memory > 0
