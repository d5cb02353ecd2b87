"""The IEEE 1284 device ID, by which a printer names itself on a parallel port, on USB and in IPP."""

from __future__ import annotations

import re
from typing import NamedTuple

_POSTSCRIPT = re.compile(r"postscript|br-?script|kpdl|\bps(l? ?[123])?\b", re.I)


class DeviceId(NamedTuple):
    maker: str = ""
    model: str = ""
    languages: str = ""

    @property
    def name(self) -> str:
        return self.model if self.model.lower().startswith(self.maker.lower()) else f"{self.maker} {self.model}".strip()

    @property
    def lacks_postscript(self) -> bool:
        """Only if it lists its languages."""
        return bool(self.languages) and not _POSTSCRIPT.search(self.languages)

    @property
    def has_pjl(self) -> bool:
        return "PJL" in self.languages.upper()


def read_device_id(text: str) -> DeviceId:
    pairs = (item.partition(":") for item in re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split(";"))
    fields = {key.strip().upper(): value.strip()[:255] for key, _, value in pairs}
    keys = (("MFG", "MANUFACTURER"), ("MDL", "MODEL"), ("CMD", "COMMAND SET"))
    return DeviceId(*(fields.get(short) or fields.get(long, "") for short, long in keys))
