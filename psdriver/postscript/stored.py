"""Forms and images, which are either sent where they are used or kept in the printer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from psdriver.plan.memory import Resource
from psdriver.plan.target import Target
from psdriver.postscript.output import Blob, Output
from psdriver.postscript.syntax import data_literal, text_literal

NAME_MEMORY = 70  # a new name and its entry in a dictionary
STRING = 16_000  # a printer whose memory is in pieces may have no room for a longer one
_SMALL_IMAGE = 600  # bytes that go as a string in the code


@dataclass(eq=False, kw_only=True)
class Stored(Resource, ABC):
    """`place` is code that says where a use goes."""

    name: str

    @abstractmethod
    def define(self, out: Output, target: Target) -> None: ...

    @abstractmethod
    def call(self, place: str) -> str: ...

    @abstractmethod
    def send(self, place: str, out: Output, target: Target) -> None: ...


@dataclass(eq=False, kw_only=True)
class Form(Stored):
    code: list[Blob]  # each holds whole tokens

    def define(self, out: Output, target: Target) -> None:
        eight_bits = target.packs_code or target.binary
        strings = (text_literal(blob.read().decode("latin-1"), eight_bits) for blob in self.code)
        out.code(f"/{self.name}[" + "\n".join(strings) + "]def\n")

    def call(self, place: str) -> str:
        return f"{place} {self.name} Do\n"

    def send(self, place: str, out: Output, target: Target) -> None:
        out.code(f"{place} Fb\n".encode() + b"".join(blob.read() for blob in self.code) + b"Q\n")


@dataclass(eq=False, kw_only=True)
class StoredImage(Stored):
    """Its code is `before`, a data source and `after`."""

    before: str
    after: str
    data: Blob

    def define(self, out: Output, target: Target) -> None:
        data = self.data.read()
        strings = (data_literal(data[at : at + STRING], target, False) for at in range(0, len(data), STRING))
        out.plain(f"/{self.name}[" + "\n".join(strings) + "]def\n")

    def call(self, place: str) -> str:
        return f"{place}{self.before}\n{self.name} Reader {self.after}\n"

    def literal(self, place: str, target: Target) -> str:
        return f"{place}{self.before}\n{{{data_literal(self.data.read(), target, True)}}}{self.after}\n"


@dataclass(eq=False, kw_only=True)
class FilteredImage(StoredImage):
    def call(self, place: str) -> str:
        # Adobe's fax decoder writes into the string that it reads, so it is given a copy.
        shield = "0()/SubFileDecode filter " * ("/CCITTFaxDecode" in self.before)
        return f"{place}{self.before}\n{self.name} Reader {shield}{self.after}\n"

    def literal(self, place: str, target: Target) -> str:
        return f"{place}{self.before}\n{data_literal(self.data.read(), target, True)}{self.after}\n"

    def send(self, place: str, out: Output, target: Target) -> None:
        if self.data.length <= _SMALL_IMAGE:
            out.code(self.literal(place, target))
        else:
            out.with_data(place + self.before, "Ix", self.data.read())
            out.plain(self.after.removeprefix("Ip").strip() + "\n")


@dataclass(eq=False, kw_only=True)
class PlainImage(StoredImage):
    rows: Blob | None  # the data as changed rows, if that is shorter or the data is long
    reader: str  # the operands of Rows

    def send(self, place: str, out: Output, target: Target) -> None:
        if self.rows is None:
            out.code(self.literal(place, target))
        else:
            out.plain(f"{place}{self.before}\n")
            out.counted(f"{self.reader}Rows {self.after.removesuffix(' Q')}", self.rows.read())
            out.plain("Q\n")
