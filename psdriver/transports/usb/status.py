"""Asking a USB printer how it is."""

from __future__ import annotations

from contextlib import closing

from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.heard import heard
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import query_program
from psdriver.transports.usb.address import UsbAddress
from psdriver.transports.usb.device import Device
from psdriver.transports.usb.link import UsbConversation


def ask(address: UsbAddress, attempts: Attempts) -> PrinterStatus:
    with closing(Device(address, attempts)) as device:
        name = device.id.name
        if trouble := device.trouble():
            return PrinterStatus(state="stopped", source="USB", errors=(describe_fault(trouble),), product=name)
        if device.is_two_way and not device.id.lacks_postscript:
            conversation = UsbConversation(device, attempts)
            conversation.run(query_program())
            if conversation.transcript or conversation.fault:
                return heard(conversation, "idle", "")
    return PrinterStatus(
        state="unknown", source="USB", message="The printer is there, but does not answer.", product=name
    )
