"""The objects of the Host Resources MIB (RFC 2790) and the Printer MIB (RFC 3805) that tell a printer's state."""

from __future__ import annotations

from collections.abc import Mapping

from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.printer_status import PrinterStatus, Supply
from psdriver.transports.common.replies import printable
from psdriver.transports.events import Fault

Oid = tuple[int, ...]
Values = Mapping[Oid, int | bytes]

_MIB = (1, 3, 6, 1, 2, 1)
SYSTEM_DESCRIPTION = (*_MIB, 1, 1)
# Columns. Each row's index starts with that of its device.
DEVICE_DESCRIPTION = (*_MIB, 25, 3, 2, 1, 3)
DEVICE_STATUS = (*_MIB, 25, 3, 2, 1, 5)
PRINTER_STATUS = (*_MIB, 25, 3, 5, 1, 1)
ERROR_STATE = (*_MIB, 25, 3, 5, 1, 2)
COUNTER_UNIT, LIFE_COUNT = ((*_MIB, 43, 10, 2, 1, column) for column in (3, 4))
SUPPLY_NAME, SUPPLY_UNIT, SUPPLY_MOST, SUPPLY_LEVEL = ((*_MIB, 43, 11, 1, 1, column) for column in (6, 7, 8, 9))
PANEL_LINE = (*_MIB, 43, 16, 5, 1, 2)
DEVICE_COLUMNS = (DEVICE_DESCRIPTION, DEVICE_STATUS, ERROR_STATE)
TABLE_COLUMNS = (COUNTER_UNIT, LIFE_COUNT, SUPPLY_NAME, SUPPLY_UNIT, SUPPLY_MOST, SUPPLY_LEVEL, PANEL_LINE)

NO_SUCH_NAME = 2  # the error by which version 1 says that an object is missing
PERCENT = 19
_IMPRESSIONS, _SHEETS = 7, 8  # a marker may also count lines, hours or metres
RUNNING, WARNING, DOWN = 2, 3, 5
OTHER = 1
STATES = {3: "idle", 4: "printing", 5: "warming up"}
# By their bit in ERROR_STATE, of which bit 0 is the highest of the first byte.
ERROR_BITS = {
    1: "out of paper",
    3: "out of toner",
    4: "cover open",
    5: "paper jam",
    6: "offline",
    8: "no paper tray",
    9: "output tray missing",
    10: "cartridge missing",
    12: "output tray full",
}
_ALWAYS_DOWN = (1, 3, 4, 5, 6)  # by RFC 1759. The later bits may be of one tray, bin or supply among several
_IS_DOWN = Fault("The printer has stopped. See its panel.", "other")
_WARNING_BITS = {
    0: Fault("Paper is low.", "media-low"),
    2: Fault("Toner is low.", "toner-low"),
    7: Fault("The printer asks for service.", "other"),
    11: Fault("The output tray is nearly full.", "output-area-almost-full"),
    13: Fault("A paper tray is empty.", "media-low"),
    14: Fault("Maintenance is overdue.", "other"),
}


def status_from(values: Values, device: int) -> PrinterStatus:
    flags = values.get((*ERROR_STATE, device))
    bits = int.from_bytes(flags[:2].ljust(2, b"\0")) if isinstance(flags, bytes) else 0
    state = STATES.get(_number(values.get((*PRINTER_STATUS, device))) or 0, "unknown")
    health = values.get((*DEVICE_STATUS, device))
    is_down = health == DOWN and state != "warming up"
    found = {bit: describe_fault(reason) for bit, reason in ERROR_BITS.items() if bits & 0x8000 >> bit}
    # The bits only name conditions. Whether the printer still works is for hrDeviceStatus to say.
    stopping = () if health in (RUNNING, WARNING) else found if health == DOWN else _ALWAYS_DOWN
    errors = tuple(found[bit] for bit in found if bit in stopping) or (_IS_DOWN,) * is_down
    warnings = [found[bit] for bit in found if bit not in stopping]
    warnings += [fault for bit, fault in _WARNING_BITS.items() if bits & 0x8000 >> bit]
    if health in (RUNNING, WARNING) and values.get((*PRINTER_STATUS, device)) == OTHER and not found:
        state = "idle"  # saving power (RFC 3805, 2.2.13.2)
    counts = (
        _number(values[oid])
        for oid in _rows(values, LIFE_COUNT, device)
        if values.get(COUNTER_UNIT + oid[len(LIFE_COUNT) :], _SHEETS) in (_IMPRESSIONS, _SHEETS)
    )
    return PrinterStatus(
        state="stopped" if errors else state,
        source="SNMP",
        errors=errors,
        warnings=tuple(warnings),
        message=" ".join(filter(None, (_text(values[oid]) for oid in _rows(values, PANEL_LINE, device)))),
        supplies=tuple(_supply(values, oid[len(SUPPLY_NAME) :]) for oid in _rows(values, SUPPLY_NAME, device)),
        page_count=next(counts, None),
        product=_text(values.get((*DEVICE_DESCRIPTION, device))),
    )


def _rows(values: Values, column: Oid, device: int) -> list[Oid]:
    return sorted(oid for oid in values if oid[: len(column) + 1] == (*column, device))


def _supply(values: Values, index: Oid) -> Supply:
    name = _text(values[SUPPLY_NAME + index]) or f"Supply {index[-1]}"
    level = _number(values.get(SUPPLY_LEVEL + index))
    most = 100 if values.get(SUPPLY_UNIT + index) == PERCENT else _number(values.get(SUPPLY_MOST + index))
    return Supply(name, min(100, round(100 * level / most)) if most and level is not None else None)


def _number(value: int | bytes | None) -> int | None:
    """Negative levels stand for "unknown", "some" and the like."""
    return value if isinstance(value, int) and value >= 0 else None


def _text(value: int | bytes | None) -> str:
    if not isinstance(value, bytes):
        return ""
    try:
        text = value.decode()
    except UnicodeDecodeError:
        text = value.decode("latin-1")
    return printable(text).strip()[:255]
