"""PostScript that another program wrote, passed on with the job's options."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import procsets
from psdriver.errors import DocumentError
from psdriver.fonts.library import FontLibrary
from psdriver.foreign import dsc
from psdriver.foreign.channel import carry
from psdriver.foreign.eps import later_operators
from psdriver.foreign.fonts import supply_fonts
from psdriver.foreign.guard import GUARD_OFF, GUARD_ON, guard, placing, settled_features
from psdriver.foreign.needs import Needs
from psdriver.foreign.pages import Sections
from psdriver.foreign.requests import names_paper, with_features, with_own_requests
from psdriver.foreign.ties import borrowed_font, untied
from psdriver.geometry import IDENTITY, Matrix, Size, multiply
from psdriver.layout import impose
from psdriver.layout.imposition import beyond_the_paper
from psdriver.layout.order import plan_copies
from psdriver.layout.sheet import Imposition, Sheet
from psdriver.options import FilePath, JobOptions
from psdriver.postscript.features import Features, workarounds
from psdriver.postscript.jcl import added_pjl
from psdriver.postscript.wrapper import Wrapper
from psdriver.printer.model import Printer
from psdriver.printer.paper import is_same_size
from psdriver.printer.settings import settle
from psdriver.report import PageReport, Report, Warn
from psdriver.stream import Part

_NEED_PAGES = ["pages", "page_set", "reverse", "booklet", "number_up", "page_border", "mirror", "orientation"]
_NEED_PAGES += ["underlay", "overlay", "manual_duplex", "poster"]
_ADVICE = "or print the document as PDF"


@dataclass
class Layer:
    """An underlay or overlay, as code for each sheet."""

    code: dict[Sheet, bytes] = field(default_factory=dict)
    needed: list[str] = field(default_factory=list)


LayerTranslator = Callable[[FilePath, Sequence[Sheet], Mapping[int, Size], JobOptions, Printer, Warn], Layer]


class PostScriptJob:
    """A stream.Job. Nothing is executed here, so all that is known of the document comes from its comments."""

    def __init__(self, data: bytes, options: JobOptions, printer: Printer, translate_layer: LayerTranslator) -> None:
        self._translate_layer = translate_layer
        self.report = Report(printer.name, printer.level, memory_budget=printer.free_memory)
        self._printer = printer
        self._document = dsc.Document(dsc.program(data))
        self._sections = sections = Sections(self._document)
        self._paper_chosen = names_paper(options)
        given, options = options, with_own_requests(options, sections, printer)
        self._options = options = with_features(options, self._document, printer, self.report.warn)
        self._pjl = added_pjl(printer, given, options)
        self._views: dict[int, Matrix] = {}
        self._sizes: dict[int, Size] = {}  # of the pages, as they are read
        self._imposition = self._as_a_whole() if sections.flaw else self._imposed()
        self.report.turning = self._imposition.turning
        has_layers = bool(options.underlay or options.overlay)
        self._placed = has_layers or not all(map(self._is_plain, set(self._imposition.sheets)))
        self._settled = settled_features(options, printer, paper=self._paper_chosen or self._placed)
        self._needs_hexdata = False
        self._pages: dict[int, bytes] = {}
        if sections.flaw:
            self._preamble, self._trailer = self._carried(sections.whole(self._settled)), b""
        else:
            self._preamble, self._trailer, self._pages = self._cut()
        self._prepare()
        self._underlay, self._overlay = self._layer(options.underlay), self._layer(options.overlay)

    @property
    def page_count(self) -> int | None:
        return None if self._sections.flaw or self._sections.order == "Special" else len(self._imposition.sheets)

    @property
    def duplex(self) -> bool:
        return self._imposition.duplex

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        """The document is not ours to simplify, so `caution` changes nothing."""
        self.report.bytes, self.report.pages = 0, []
        for part in self._whole_parts() if self._sections.flaw else self._paged_parts(first):
            self.report.bytes += len(part.data)
            yield part

    def close(self) -> None:
        self._pages.clear()

    def _as_a_whole(self) -> Imposition:
        """Without pages to go by, only what the printer does by itself can be asked for."""
        options, settings = self._options, settle(self._printer, self._options)
        cause = f"This PostScript file does not mark its pages reliably ({self._sections.flaw})"
        asked = [name for name in _NEED_PAGES if getattr(options, name) != getattr(JobOptions, name)]
        if asked := asked + ["scale"] * (options.scale not in ("auto", "none", 100)):
            flags = ", ".join("--" + name.replace("_", "-") for name in asked)
            raise DocumentError(f"{cause}, so {flags} cannot be applied. Print it as it is, {_ADVICE}.")
        copies = plan_copies(3, options, self._printer, settings)
        if copies.host > 1:
            uncollated = plan_copies(1, options, self._printer, settings).host == 1
            advice = "Add --no-collate, or print" if uncollated else "Print"
            raise DocumentError(f"{cause}, so --copies cannot be applied. {advice} it once for each copy.")
        self.report.warn(f"{cause}, so it is sent as it is and they are not counted.")
        return Imposition((), copies.device, copies.device_collate, settings.sides != "one", warnings=settings.warnings)

    def _imposed(self) -> Imposition:
        sections, options, printer = self._sections, self._options, self._printer
        shares_sheets = options.number_up > 1 or options.booklet
        stored = list(range(sections.count))
        if sections.order == "Descend" and shares_sheets:
            stored.reverse()
        elif sections.order == "Descend" and sections.count > 1 and not options.reverse:
            self.report.warn("The pages are stored last to first, and are counted and printed so. --reverse undoes it.")
        elif sections.order == "Special":
            # Its order cannot be changed, not even for a printer that stacks face up.
            printer = replace(printer, face_up=False, controls=replace(printer.controls, bins_face_up={}))
        paper = settle(printer, options).paper.size
        self._sizes = {page: self._viewed(page, sections.page_size(page) or paper, shares_sheets) for page in stored}
        imposition = impose(list(self._sizes.values()), options, printer)
        sheets = [
            replace(sheet, placements=tuple(replace(place, page=stored[place.page]) for place in sheet.placements))
            for sheet in imposition.sheets
        ]
        printed = [place.page for sheet in sheets for place in sheet.placements]
        if sections.order == "Special" and printed != list(range(len(printed))):
            raise DocumentError(
                "Each page of this PostScript file relies on those before it (%%PageOrder: Special), so pages "
                f"cannot be skipped, reordered or repeated. Print it once from page 1, {_ADVICE}."
            )
        cut = [] if options.poster else beyond_the_paper(sheets, self._sizes)
        return replace(imposition, sheets=sheets, warnings=(*imposition.warnings, *cut))

    def _viewed(self, page: int, size: Size, shares_sheets: bool) -> Size:
        """A landscape page lies turned on upright paper, and must be turned back to be read beside others."""
        if not (shares_sheets and size[0] < size[1] and self._sections.is_landscape(page)):
            return size
        self._views[page] = (0, -1, 1, 0, 0, size[0])
        return size[1], size[0]

    def _is_plain(self, sheet: Sheet) -> bool:
        """Whether the sheet is one page just as the document prints it."""
        return not sheet.borders and all(
            self._options.number_up == 1
            and not (self._options.booklet or self._options.poster)
            and all(abs(a - b) < 1e-6 for a, b in zip(place.matrix, IDENTITY))
            and is_same_size(self._sections.page_size(place.page) or sheet.media.size, sheet.media.size)
            for place in sheet.placements
        )

    def _cut(self) -> tuple[bytes, bytes, dict[int, bytes]]:
        """The preamble, the trailer and the pages that are printed, each ready to be sent."""
        sections = self._sections
        preamble, trailer = sections.preamble(self._settled), sections.trailer()
        pages = [sections.page(index, self._settled) for index in range(sections.count)]
        printed = [place.page for sheet in self._imposition.sheets for place in sheet.placements]
        if printed != list(range(sections.count)):
            *pages, trailer = untied(preamble, [*pages, trailer])
            if borrowed := borrowed_font(preamble, pages, printed):
                font, user, home = borrowed
                self.report.warn(
                    f"Page {user + 1} uses the font {font}, which comes with page {home + 1}, so it may print "
                    f"wrongly. Print the pages in order from page {home + 1}, {_ADVICE}."
                )
        carried = {index: self._carried(pages[index]) for index in dict.fromkeys(printed)}
        return self._carried(preamble), self._carried(trailer), carried

    def _carried(self, code: bytes) -> bytes:
        carried = carry(code, self._printer, binary=self._options.binary)
        self._needs_hexdata |= carried.needs_hexdata
        if carried.problem:
            self.report.warn(f"The PostScript file {carried.problem}")
        return carried.code

    def _prepare(self) -> None:
        """Say what may go wrong, and write the code that goes before the document's own."""
        options, printer, warn = self._options, self._printer, self.report.warn
        needs = Needs(self._document)
        if self._sections.is_cut_short:
            message = "The PostScript file ends before its trailer, so it is probably cut short."
            if options.strict:
                raise DocumentError(f"{message} Get a complete copy.")
            warn(message)
        if not any(word in self._document.code for word in (b"showpage", b"copypage", b"eexec", b"filter")):
            warn("The PostScript file never calls showpage, so it may print nothing.")
        for message in (*self._imposition.warnings, *(f"The PostScript file {s}" for s in needs.shortfalls(printer))):
            warn(message)
        memory = needs.memory(printer)
        library = FontLibrary(
            printer.fonts,
            dirs=options.font_dirs,
            mapping=options.font_map,
            synthesize=options.synthesize_fonts,
            warn=warn,
        )
        fonts = supply_fonts(needs.fonts, printer, int(printer.free_memory * 0.7) - memory, library, warn)
        self._memory = memory + fonts.memory
        self._needed = [*fonts.resident, *needs.other_resources]
        self._supplied = [*fonts.supplied, *needs.supplied]
        code = workarounds(printer) + later_operators(needs, printer)
        code += guard(self._settled, needs.words, self._imposition.device_copies, options, printer)
        code += placing() if self._placed else ""
        code += procsets.load("hexdata") if self._needs_hexdata else ""
        self._opening = code.encode() + fonts.code + GUARD_ON

    def _layer(self, path: FilePath | None) -> dict[Sheet, bytes]:
        if not path:
            return {}
        sheets = self._imposition.sheets
        layer = self._translate_layer(path, sheets, self._sizes, self._options, self._printer, self.report.warn)
        self._needed = list(dict.fromkeys([*self._needed, *layer.needed]))
        return layer.code

    def _whole_parts(self) -> Iterator[Part]:
        """The first line claims no structure, so that no later tool trusts the comments either."""
        features, imposition = Features(self._printer, self._options), self._imposition
        media = settle(self._printer, self._options).paper
        setup = features.setup(media, imposition.device_copies, imposition.device_collate) + features.page_setup()
        yield Part("head", f"%!PS\n{features.prolog()}{setup}".encode("ascii") + self._opening, pjl=self._pjl)
        yield Part("page", self._preamble)
        yield Part("tail", b"")

    def _paged_parts(self, first: int) -> Iterator[Part]:
        wrapper = Wrapper(
            self._printer,
            self._options,
            self._imposition,
            title=self._options.title or self._sections.title,
            first=first,
            independent=self.page_count is not None,
        )
        setup = self._opening + self._preamble + b"PSDready\n" * self._placed + GUARD_OFF
        yield Part("head", wrapper.head(b"", setup, self._needed, self._supplied), pjl=self._pjl)
        for index, sheet in enumerate(self._imposition.sheets[first:], first):
            data = b"".join((wrapper.page_start(index), GUARD_ON, self._sheet(sheet), GUARD_OFF))
            pages = [place.page + 1 for place in sheet.placements]
            self.report.pages.append(PageReport(index + 1, pages, len(data), self._memory))
            yield Part("page", data, index)
        comment, _, rest = wrapper.tail(self._needed, self._supplied).partition(b"\n")
        yield Part("tail", b"".join((comment, b"\n", GUARD_ON, self._trailer, rest)))

    def _sheet(self, sheet: Sheet) -> bytes:
        if not self._placed:
            return self._pages[sheet.placements[0].page] if sheet.placements else b"PSDshowpage\n"
        code = [b"PSDbegin\n", self._underlay.get(sheet, b"")]
        for place in sheet.placements:
            matrix = multiply(self._views.get(place.page, IDENTITY), place.matrix)
            code += [_call((*matrix, *place.clip), "PSDenter"), self._pages[place.page]]
        code += [_call((*box, width), "PSDborder") for box, width in sheet.borders]
        return b"".join([*code, self._overlay.get(sheet, b""), b"PSDend\n"])


def _call(operands: Sequence[float], procedure: str) -> bytes:
    return " ".join([*(f"{round(value, 5) + 0:.9g}" for value in operands), procedure]).encode() + b"\n"
