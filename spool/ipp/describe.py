"""Queues and jobs as IPP attributes."""

from __future__ import annotations

import re
import time
import uuid
from collections.abc import Iterable
from importlib import metadata
from typing import NamedTuple

from psdriver.protocols.ipp import VERSIONS, Attribute, Attributes, Tag, attribute
from psdriver.protocols.ipp_codes import JobState, PrinterState
from psdriver.transports import Supply
from spool.ipp import media, template
from spool.ipp.request import CHARSETS, cut
from spool.jobs import Job, State
from spool.pins import MOST_PIN_BYTES
from spool.queues import Queue, View
from spool.spooler import INCOMING_SECONDS, Spooler

ANY_FORMAT = "application/octet-stream"
ICON_SIZES = (48, 128, 512)
WHICH_JOBS = ("not-completed", "completed", "all")

_POSTSCRIPT = "application/postscript"
_FORMATS = ("application/pdf", _POSTSCRIPT, "image/jpeg", "image/png", "image/tiff", "image/pwg-raster", "image/urf")
_PRINTER_STATES = {"idle": PrinterState.IDLE, "processing": PrinterState.PROCESSING, "stopped": PrinterState.STOPPED}
_JOB_STATES = {
    State.PENDING: (JobState.PENDING, "none"),
    State.HELD: (JobState.HELD, "job-hold-until-specified"),
    State.PROCESSING: (JobState.PROCESSING, "job-printing"),
    State.CANCELED: (JobState.CANCELED, "job-canceled-by-user"),
    State.ABORTED: (JobState.ABORTED, "aborted-by-system"),
    State.COMPLETED: (JobState.COMPLETED, "job-completed-successfully"),
}
_UNKNOWN_LEVEL = -2


class Site(NamedTuple):
    """The server as one client reaches it."""

    host: str  # with the port
    is_secure: bool
    asked_scheme: str

    def ipp_uri(self, path: str) -> str:
        """By the scheme that the client wrote, however it has connected (RFC 8010, 9.2)."""
        is_ours = self.asked_scheme in ("ipp", "ipps")
        return f"{self.asked_scheme}://{self.host}/{path}" if is_ours else self.uri("ipp", path)

    def uri(self, scheme: str, path: str) -> str:
        return f"{scheme}{'s' * self.is_secure}://{self.host}/{path}"


def formats(queue: Queue) -> list[str]:
    return [name for name in (*_FORMATS, "text/plain") if queue.config.postscript or name != _POSTSCRIPT]


def raster_resolutions(queue: Queue) -> list[int]:
    """Apple's clients take only multiples of 300 dots per inch for certain. A slow link has no use for more."""
    dots = queue.printer.resolution if queue.is_known else 300
    return [300, 600] if dots >= 600 and not queue.is_slow else [min(dots, 300)]


def apple_raster(queue: Queue) -> list[str]:
    """What an Apple client needs to know to send raster: its presence is what marks an AirPrint printer."""
    resolutions = "RS" + "-".join(map(str, raster_resolutions(queue)))
    colors = ["SRGB24"] if queue.has_color else []
    return ["V1.4", "CP1", "PQ3-4-5", "W8", *colors, resolutions, *(["DM1"] if len(queue.sides) > 1 else [])]


def printer_uuid(spooler: Spooler, queue: Queue) -> uuid.UUID:
    return uuid.uuid5(spooler.database.uuid, queue.name.lower())


def make_and_model(queue: Queue) -> tuple[str, str]:
    make, _, model = re.sub(r"[^ -~]|[:;,]", "", queue.printer.name).strip().partition(" ")
    return make[:30] or "Generic", model[:90] or "PostScript printer"


def _keywords(*values: str) -> Attribute:
    return attribute(Tag.KEYWORD, *values)


def _texts(*values: str) -> Attribute:
    return attribute(Tag.TEXT, *values)


def _number(value: float | None) -> Attribute:
    return attribute(Tag.NO_VALUE) if value is None else attribute(Tag.INTEGER, min(int(value), 2**31 - 1))


def _date(value: float | None) -> Attribute:
    return attribute(Tag.NO_VALUE) if value is None else attribute(Tag.DATE, value)


def printer_description(spooler: Spooler, queue: Queue, site: Site, operations: Iterable[int]) -> Attributes:
    """Times count from 1970, as in CUPS, so that they stay in order across restarts."""
    view, page = spooler.view(queue), f"printers/{queue.name}"
    reasons = [*view.reasons, *["spool-area-full"] * spooler.is_full]
    return {
        **_protocol(spooler, queue, operations),
        **_abilities(queue),
        **_supplies(view.supplies),
        "printer-config-change-date-time": _date(spooler.started),
        "printer-config-change-time": _number(spooler.started),
        "printer-current-time": _date(time.time()),
        "printer-dns-sd-name": attribute(Tag.NAME, cut(queue.description, 63)),
        "printer-firmware-name": attribute(Tag.NAME, "psspool"),
        "printer-firmware-string-version": _texts(metadata.version("psdriver")),
        "printer-geo-location": attribute(Tag.UNKNOWN),
        "printer-icons": attribute(Tag.URI, *(site.uri("http", f"static/icon-{size}.png") for size in ICON_SIZES)),
        "printer-info": _texts(cut(queue.description, 127)),
        "printer-is-accepting-jobs": attribute(Tag.BOOLEAN, True),
        "printer-location": _texts(cut(queue.location, 127)),
        "printer-more-info": attribute(Tag.URI, site.uri("http", page)),
        "printer-name": attribute(Tag.NAME, queue.name),
        "printer-organization": _texts(""),
        "printer-organizational-unit": _texts(""),
        "printer-state": attribute(Tag.ENUM, _PRINTER_STATES["stopped" if _is_stopped(view) else view.state]),
        "printer-state-change-date-time": _date(queue.device.changed),
        "printer-state-change-time": _number(queue.device.changed),
        "printer-state-message": _texts(view.message),
        "printer-state-reasons": _keywords(*reasons or ["none"]),
        "printer-supply-info-uri": attribute(Tag.URI, site.uri("http", page)),
        "printer-up-time": _number(time.time()),
        "printer-uri-supported": attribute(Tag.URI, f"ipp://{site.host}/{page}", f"ipps://{site.host}/{page}"),
        "printer-uuid": attribute(Tag.URI, printer_uuid(spooler, queue).urn),
        "queued-job-count": _number(view.waiting),
    }


def _protocol(spooler: Spooler, queue: Queue, operations: Iterable[int]) -> Attributes:
    return {
        "charset-configured": attribute(Tag.CHARSET, "utf-8"),
        "charset-supported": attribute(Tag.CHARSET, *CHARSETS),
        "compression-supported": _keywords("none", "deflate", "gzip"),
        "document-format-default": attribute(Tag.MIME_TYPE, ANY_FORMAT),
        "document-format-preferred": attribute(Tag.MIME_TYPE, "application/pdf"),
        "document-format-supported": attribute(Tag.MIME_TYPE, ANY_FORMAT, *formats(queue)),
        "document-password-supported": _number(1023),
        "generated-natural-language-supported": attribute(Tag.LANGUAGE, "en"),
        "identify-actions-default": _keywords("display"),
        "identify-actions-supported": _keywords("display"),
        "ipp-features-supported": _keywords("ipp-everywhere"),
        "ipp-versions-supported": _keywords(*(f"{major}.{minor}" for major, minor in VERSIONS)),
        "job-creation-attributes-supported": _keywords(*template.creation_attributes(queue)),
        "job-ids-supported": attribute(Tag.BOOLEAN, True),
        "job-k-octets-supported": attribute(Tag.RANGE, (0, min(spooler.config.limits.document_megabytes, 2**20) << 10)),
        "job-mandatory-attributes-supported": attribute(Tag.BOOLEAN, True),
        "job-password-encryption-supported": _keywords("none"),
        "job-password-supported": _number(MOST_PIN_BYTES),
        "multiple-document-jobs-supported": attribute(Tag.BOOLEAN, False),
        "multiple-operation-time-out": _number(INCOMING_SECONDS),
        "multiple-operation-time-out-action": _keywords("process-job"),
        "natural-language-configured": attribute(Tag.LANGUAGE, "en"),
        "operations-supported": attribute(Tag.ENUM, *operations),
        "pdl-override-supported": _keywords("attempted"),
        "preferred-attributes-supported": attribute(Tag.BOOLEAN, False),
        "printer-get-attributes-supported": _keywords("document-format"),
        "uri-authentication-supported": _keywords("requesting-user-name", "requesting-user-name"),
        "uri-security-supported": _keywords("none", "tls"),
        "which-jobs-supported": _keywords(*WHICH_JOBS),
    }


def _abilities(queue: Queue) -> Attributes:
    printer, (make, model) = queue.printer, make_and_model(queue)
    papers = media.papers(printer, queue.settings.paper)
    margins = [media.margins(paper) for paper in papers.values()]
    languages = "PDF,JPEG,PWGRaster,URF" + (",POSTSCRIPT" if queue.config.postscript else "")
    return {
        "color-supported": attribute(Tag.BOOLEAN, queue.has_color),
        **{f"{key}-supported": attribute(Tag.INTEGER, *sorted({each[key] for each in margins})) for key in margins[0]},
        "media-col-database": attribute(Tag.COLLECTION, *(media.media_col(*paper) for paper in papers.items())),
        "media-size-supported": attribute(Tag.COLLECTION, *map(media.media_size, papers)),
        "media-source-supported": _keywords(*queue.trays),
        "media-type-supported": _keywords(*queue.media_types),
        # IPP demands a speed, and the cable decides it. This is the least that it lets us promise.
        "pages-per-minute": _number(1),
        **({"pages-per-minute-color": _number(1)} if queue.has_color else {}),
        "printer-device-id": _texts(f"MFG:{make};MDL:{model};CMD:{languages};"),
        "printer-kind": _keywords("document"),
        "printer-make-and-model": _texts(f"{make} {model}"),
        "pwg-raster-document-resolution-supported": attribute(
            Tag.RESOLUTION, *((dots, dots, 3) for dots in raster_resolutions(queue))
        ),
        "pwg-raster-document-sheet-back": _keywords("normal"),
        "pwg-raster-document-type-supported": _keywords("black_1", "sgray_8", *(["srgb_8"] * queue.has_color)),
        "urf-supported": _keywords(*apple_raster(queue)),
    }


def _supplies(known: tuple[Supply, ...]) -> Attributes:
    """In PWG's form and, where the printer has told us, in the form that CUPS shows."""
    supplies = known or (Supply("Toner", None),)
    names = [supply.name for supply in supplies]
    levels = [_UNKNOWN_LEVEL if supply.percent is None else supply.percent for supply in supplies]
    records = (
        f"index={index};class=supplyThatIsConsumed;type=unknown;unit=percent;maxcapacity=100;level={level};".encode()
        for index, level in enumerate(levels, 1)
    )
    markers = {
        "marker-colors": attribute(Tag.NAME, *["none"] * len(names)),
        "marker-levels": attribute(Tag.INTEGER, *levels),
        "marker-names": attribute(Tag.NAME, *names),
        "marker-types": _keywords(*["unknown"] * len(names)),
    }
    described = {"printer-supply": attribute(Tag.OCTETS, *records), "printer-supply-description": _texts(*names)}
    return described | (markers if known else {})


def _is_stopped(view: View) -> bool:
    return view.state == "stopped" or bool(view.faults or view.turning)


def _job_state(job: Job, view: View | None) -> tuple[int, list[str]]:
    state, reason = _JOB_STATES[job.state]
    if job.state is State.COMPLETED and not job.confirmed:
        reason = "queued-in-device"  # RFC 8011's word for a job that has gone to a device that cannot report
    elif job.state is State.COMPLETED and job.warnings:
        reason = "job-completed-with-warnings"
    elif job.incoming:
        state, reason = JobState.HELD, "job-incoming"
    elif job.state is State.HELD and job.pin:
        reason = "job-password-wait"
    elif job.state is State.PROCESSING and view and (view.current != job.id or view.faults):
        state, reason = JobState.STOPPED, "printer-stopped"
    elif job.state is State.PROCESSING and view and not view.answers:
        reason = "job-outgoing"
    more = {
        "printer-stopped": job.state in (State.PENDING, State.HELD) and view and _is_stopped(view),
        "document-format-error": job.state is State.ABORTED and job.is_faulty,
        "warnings-detected": job.warnings,
    }
    return state, [each for each in (reason, *filter(more.get, more)) if each != "none"] or ["none"]


def _job_name(job: Job) -> Attribute:
    if job.title and job.language.partition("-")[0] != "en":
        return attribute(Tag.NAME_WITH_LANGUAGE, (job.language, job.title))
    return attribute(Tag.NAME, job.title or f"Job {job.id}")


def job_description(job: Job, view: View | None, site: Site) -> Attributes:
    state, reasons = _job_state(job, view)
    return {
        "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
        "attributes-natural-language": attribute(Tag.LANGUAGE, job.language),
        "job-id": _number(job.id),
        "job-uri": attribute(Tag.URI, site.ipp_uri(f"jobs/{job.id}")),
        "job-printer-uri": attribute(Tag.URI, site.ipp_uri(f"printers/{job.queue}")),
        "job-more-info": attribute(Tag.URI, site.uri("http", f"jobs/{job.id}")),
        "job-name": _job_name(job),
        "job-originating-user-name": attribute(Tag.NAME, job.user or "anonymous"),
        "job-state": attribute(Tag.ENUM, state),
        "job-state-reasons": _keywords(*reasons),
        "job-state-message": _texts(job.message or next(iter(job.warnings), "")),
        **({"job-detailed-status-messages": _texts(*job.warnings)} if job.warnings else {}),
        "job-k-octets": _number(-(-job.size // 1024)),
        "job-impressions": _number(job.pages),
        "job-impressions-completed": _number(job.pages_confirmed),
        "job-printer-up-time": _number(time.time()),
        "number-of-documents": _number(bool(job.size)),
        "time-at-creation": _number(job.created),
        "time-at-processing": _number(job.started),
        "time-at-completed": _number(job.finished),
        "date-time-at-creation": _date(job.created),
        "date-time-at-processing": _date(job.started),
        "date-time-at-completed": _date(job.finished),
    }
