"""A printer on USB. There is no connection to close, so a job ends with ^D, or with PJL where the printer has it."""

from __future__ import annotations

import time

from psdriver.errors import DocumentError
from psdriver.transports.common import page_markers
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import END_OF_JOB, TICK, Attempts, Lost, Shipment
from psdriver.transports.common.conversation import SILENCE_SECONDS, Conversation
from psdriver.transports.common.query import Answers, query_program
from psdriver.transports.common.quoting import LINE_COMMANDS, TBCP_START, UEL, quote
from psdriver.transports.common.replies import Mark, PostScriptError, Reply
from psdriver.transports.events import Fault, RejectedError
from psdriver.transports.usb.address import UsbAddress
from psdriver.transports.usb.device import Device

POLL_SECONDS = 2.0
QUERY_SECONDS = 10.0
_BRIEF_SECONDS = 2.0
_PADDING = b"\n" * 4096  # for a printer that runs nothing until its buffer is full
_ENTER_POSTSCRIPT = UEL + b"@PJL ENTER LANGUAGE = POSTSCRIPT\n"


class UsbLink:
    def __init__(self, address: UsbAddress, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts
        self._device: Device | None = None

    def _open(self) -> Device:
        if self._device and self._device.is_lost:
            self.close()
        self._device = self._device or Device(self._address, self._attempts)
        return self._device

    def ask(self) -> Answers | None:
        device = self._open()
        if device.id.lacks_postscript:  # it would print the program as text, for pages on end
            raise RejectedError(
                f"{device.id.name or 'The printer'} speaks {device.id.languages}, and names no PostScript. "
                "If it has PostScript all the same, name it with --printer, --ppd or --level."
            )
        return self.run(query_program()) if device.is_two_way else None

    def run(self, program: bytes) -> Answers:
        conversation = UsbConversation(self._open(), self._attempts)
        conversation.run(program)
        return Answers(conversation.transcript)

    def send(self, shipment: Shipment) -> bool:
        return UsbConversation(self._open(), self._attempts).send(shipment)

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            device.close()


class UsbConversation(Conversation):
    def __init__(self, device: Device, attempts: Attempts) -> None:
        super().__init__(attempts)
        self._device, self.in_step = device, device.is_two_way
        self._polled_at = time.monotonic()
        self._from_lines: Fault | None = None
        self._is_tagged = False
        self._job_end = b""
        self._was_offline = self._is_present = False

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        if time.monotonic() - max(self.moved_at, self._polled_at) > POLL_SECONDS:
            self._read_lines()
        return self._device.exchange(data, seconds)

    def _read_lines(self) -> None:
        """What the printer says in words is more exact, and stands."""
        self._polled_at, trouble = time.monotonic(), self._device.trouble()
        self._was_offline |= trouble == "offline"
        if self.fault in (None, self._from_lines):
            self._from_lines = describe_fault(trouble) if trouble else None
            self.set_fault(self._from_lines)

    def hear(self, reply: Reply) -> None:
        self._is_present |= reply == Mark(page_markers.PRESENT)
        super().hear(reply)

    def doubts(self, error: PostScriptError) -> bool:
        """A parallel cable stays plugged in while its printer is restarted, and then brings the middle of the job."""
        return super().doubts(error) or self._was_offline

    def await_greeting(self) -> None:
        if self._device.is_two_way and not self.greets():
            self.write(_PADDING)
            self.greets(patiently=True)

    def ask_again(self) -> None:
        moved_at = self.moved_at
        super().ask_again()
        if not self.fault:
            self.write(_PADDING)
        self.moved_at = moved_at

    def _open_job(self, before: bytes = b"", after: bytes = b"") -> None:
        """End any job that was left half-sent, and drop what the printer has to say of earlier ones."""
        if not before and self._device.id.has_pjl:
            before, after = _ENTER_POSTSCRIPT, UEL
        self._job_end = after or (UEL if self._is_tagged else END_OF_JOB)
        if not before:
            self.write(END_OF_JOB)
        deadline = time.monotonic() + _BRIEF_SECONDS
        while self._device.is_two_way and time.monotonic() < deadline:
            if not self._device.exchange(memoryview(b""), TICK)[1]:
                break
        self.error = None
        self.transcript.clear()
        self.write(before + TBCP_START * self._is_tagged)

    def _end_job(self) -> None:
        job_end, self._job_end = self._job_end, b""
        self.write(job_end)
        while not self._device.has_taken_all():
            self.step(seconds=0.01)
            self.check()
            self.check_stall()

    def begin(self, shipment: Shipment) -> bytes:
        self._is_tagged = shipment.options.binary and "TBCP" in shipment.printer.protocols
        self._open_job(*shipment.job_control())
        return b""

    def encode(self, code: bytes) -> bytes:
        if self._is_tagged:
            return quote(code, "TBCP")
        if LINE_COMMANDS.search(code):
            raise DocumentError(
                "The job holds binary data, which USB carries only to a printer with TBCP. "
                "Use --binary with a PPD that declares TBCP, and otherwise leave it out."
            )
        return code

    def finish(self, shipment: Shipment) -> bool:
        listens, job_end = self._device.is_two_way, self._job_end
        if listens and shipment.paged and self.greets():  # while the job is open, a mark can be asked for again
            self.wait_for_work(lambda: self.ended)
        self._end_job()
        if listens and not self.started:  # some printers start only at the job's end
            self.wait_in_job(lambda: self.started, _BRIEF_SECONDS)
        if self.started and (shipment.collated or not self.ended):
            # USB echoes no ^D, but the next job runs only when this one is over.
            has_pjl = job_end.endswith(UEL) and "PJL" in shipment.printer.protocols
            self._job_end = job_end[-len(UEL) :] if has_pjl else END_OF_JOB
            self.write(_ENTER_POSTSCRIPT * has_pjl + page_markers.ROLL_CALL)
            self._end_job()
            self.wait_in_job(lambda: self._is_present, SILENCE_SECONDS + self.attempts.slack)
        if shipment.paged and self.started and not self.ended and self.attempts.awaits_answers:
            raise Lost("The printer has stopped answering.")
        return self.ended and (self._is_present or not shipment.collated) if shipment.paged else self._is_present

    def abandon(self, *, at_once: bool) -> None:
        """What the printer has taken cannot be called back."""
        rest, deadline = memoryview(self._job_end), time.monotonic() + _BRIEF_SECONDS * (1 if at_once else 5)
        while (rest or not self._device.has_taken_all()) and time.monotonic() < deadline:
            rest = rest[self.step(rest) :]

    def run(self, program: bytes) -> None:
        """Run a short job of its own, if the printer answers any. Its output goes to the transcript."""

        def answered() -> bool:
            self.attempts.check()
            return bool(self.error) or Mark(page_markers.END) in self.transcript[-3:]

        self._open_job()
        self.write(program)
        self._end_job()
        self.wait_for(answered, self.attempts.patience(QUERY_SECONDS) * self._device.is_two_way)


connect = UsbLink
