"""A translated document as a job."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.job.translation import Translation
from psdriver.options import JobOptions
from psdriver.postscript.wrapper import Wrapper
from psdriver.printer.model import Printer
from psdriver.printer.processors import processor_of
from psdriver.stream import Part

_PAGE_SETUP = b"%%BeginPageSetup\n"


class TranslatedJob:
    def __init__(self, translation: Translation, options: JobOptions, printer: Printer, streaming: bool) -> None:
        self._translation, self._options, self._printer, self._streaming = translation, options, printer, streaming
        self.report = translation.report

    @property
    def page_count(self) -> int:
        return len(self._translation.composition.imposition.sheets)

    @property
    def duplex(self) -> bool:
        return self._translation.composition.imposition.duplex

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        self.report.bytes = 0
        for part in self._parts(first, caution):
            self.report.bytes += len(part.data)
            yield part

    def close(self) -> None:
        self._translation.close()

    def _parts(self, first: int, caution: int) -> Iterator[Part]:
        translation, is_level1 = self._translation, self._printer.level == 1

        def wrapper(independent: bool) -> Wrapper:
            imposition, title = translation.composition.imposition, translation.title
            return Wrapper(self._printer, self._options, imposition, title=title, first=first, independent=independent)

        whole = wrapper(not self._streaming)
        # Level 1 gets back the memory of a page's setup only by restore, which also undoes the choice of paper.
        pages = wrapper(True) if is_level1 else whole
        program = translation.program(first, caution, streaming=self._streaming)
        resources = (None, None) if self._streaming else (program.needed, program.supplied)
        yield Part("head", whole.head(program.prolog, program.setup, *resources))
        for index, code in enumerate(program.pages, first):
            comments, mark, setup = pages.page_start(index).partition(_PAGE_SETUP)
            save, restore = (
                (b"userdict/PSDpage save put\n", b"PSDpage restore\n") if is_level1 and setup else (b"", b"")
            )
            start = comments + mark + program.additions + save + setup
            seconds = self.report.pages[-1].processor_seconds
            start += b"" if seconds is None else b"%%PSDSeconds: %g\n" % (seconds * processor_of(self._printer).speed)
            yield Part("page", start + code + b"showpage\n" + restore, index)
        yield Part("tail", whole.tail(program.needed, program.supplied))
