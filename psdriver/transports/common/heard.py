"""A printer's status, from what it said on the back channel."""

from __future__ import annotations

from psdriver.transports.common.conversation import Conversation
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import Answers

STATES = {"idle": "idle", "initializing": "warming up", "warming up": "warming up"}


def heard(conversation: Conversation, state: str, message: str) -> PrinterStatus:
    answers, fault = Answers(conversation.transcript), conversation.fault
    return PrinterStatus(
        state="stopped" if fault else state,
        source="back channel",
        errors=(fault,) if fault else (),
        message=message,
        page_count=answers.page_count,
        product=answers.product,
        level=answers.level,
        free_memory=answers.free_memory,
    )
