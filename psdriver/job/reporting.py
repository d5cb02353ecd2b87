"""Says what was done for a page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from psdriver.layout.sheet import Sheet
from psdriver.plan.costs import Cost, Timeline
from psdriver.plan.planner import Findings
from psdriver.postscript.fonts import Entry
from psdriver.postscript.sections import Section
from psdriver.report import FontReport, PageReport, RegionReport, Report


def page_report(sheet: Sheet, sections: Sequence[Section], findings: Sequence[tuple[Findings, float]]) -> PageReport:
    """Each finding comes with its units to the point."""
    report = PageReport(0, [placement.page + 1 for placement in sheet.placements])
    entries = {need: None for section in sections for need in section.demand.needs if type(need) is Entry}
    fonts = Counter((entry.plane.face.name, entry.plane.form, entry.plane.face.reason) for entry in entries)
    for found, scale in findings:
        fonts.update((glyph.face.name, "outlines", reason) for glyph, reason in found.outlined.items())
        report.notes += (note for note in found.notes if note not in report.notes)
        for box, resolution, reason in found.rastered:
            left, bottom, right, top = (round(side / scale, 1) for side in box)
            report.rasterised.append(RegionReport((left, bottom, right, top), resolution, reason))
    ways = {found.way for found, _ in findings} or {"outlines"}
    report.way = ways.pop() if len(ways) == 1 else "mixed"
    report.why = "; ".join(dict.fromkeys(found.why for found, _ in findings))
    report.fonts = [FontReport(*font, count) for font, count in fonts.items()]
    if len(sections) > len(findings):
        report.notes.append(f"sent in {len(sections)} sections, each of which gives its memory back")
    return report


def add_times(report: Report, timeline: Timeline, steps: Sequence[Cost]) -> None:
    """For the latest page. The first that is sent bears the job's start."""
    page, processor, seconds = report.pages[-1], timeline.processor, timeline.seconds
    timeline.add(steps)
    page.processor_seconds = round(timeline.processor - processor, 2)
    page.seconds = round(timeline.seconds - seconds, 2)
    report.seconds = round(sum(each.seconds or 0 for each in report.pages), 2)
