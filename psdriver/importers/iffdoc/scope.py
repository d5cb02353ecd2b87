"""What a form defines for itself and for the forms inside it: tags, variables and articles."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from psdriver import limits
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.iffdoc.chunks import Chunk, Fields
from psdriver.report import Warn

# Chunks that put nothing on paper, or that another part of the importer reads.
_KNOWN_CHUNKS = {
    *("DOC", "CHAP", "CNUM", "PNUM", "MPAG", "SPRD", "PAGE", "PGDM", "MRGN", "GRID", "VGUI", "HGUI", "REVS", "CTAG"),
    *("VARI", "FILE", "NAME", "ANNO", "AUTH", "(C)", "(c)", "HLID", "PREF", "FONT", "CSET", "ARTI"),
}
_TAG_COMMANDS = range(1, 7)


@dataclass(frozen=True)
class Command:
    number: int
    flags: int
    data: Fields


@dataclass(frozen=True)
class Scope:
    warn: Warn
    budget: Budget
    tags: ChainMap[tuple[int, str], Fields] = field(default_factory=ChainMap)
    variables: ChainMap[str, str] = field(default_factory=ChainMap)
    articles: ChainMap[int, Chunk] = field(default_factory=ChainMap)

    def inside(self, form: Chunk) -> Scope:
        tags, variables = {}, {}
        for _, punk in (pair for chunk in form.find_all("CTAG") for pair in chunk.punks() if pair[0] == "TG"):
            kind, _flags, name, _next = punk.integer(2), punk.integer(2), punk.vstr().text(), punk.vstr()
            tags[kind, name] = punk.vstr()
        for _, punk in (pair for chunk in form.find_all("VARI") for pair in chunk.punks() if pair[0] == "VA"):
            punk.part(4)
            name = punk.vstr().text()
            variables[name] = punk.vstr().text()
        articles = {article_number(article): article for article in form.forms("CTXT")}
        return replace(
            self,
            tags=self.tags.new_child(tags),
            variables=self.variables.new_child(variables),
            articles=self.articles.new_child(articles),
        )

    def skip(self, chunk: Chunk, *, among_objects: bool) -> None:
        """An unknown chunk is taken for something that prints if it is a form, or lies among objects."""
        if chunk.is_form and chunk.name not in ("CTXT", "PROP", "WRAP"):
            self.warn(f"The IFF DOC form {chunk.name} at byte {chunk.fields().at} is not known here, and was left out.")
        elif among_objects and not chunk.is_form and chunk.name not in _KNOWN_CHUNKS:
            self.warn(f"The IFF DOC chunk {chunk.name} at byte {chunk.fields().at} is not known, and was left out.")

    def commands(self, data: Fields) -> Iterator[Command]:
        return (item for item in self.stream(data) if isinstance(item, Command))

    def stream(self, data: Fields, code_size: int = 0, active: tuple[str, ...] = ()) -> Iterator[Command | int]:
        """Commands and character codes, with each tag replaced by its commands."""
        while data:
            if code := data.integer(code_size) if code_size else data.vnum():
                yield code
                continue
            command = Command(data.vnum(), data.vnum(), data.counted())
            if command.number not in _TAG_COMMANDS:
                yield command
            elif name := command.data.text():
                tag = self.tags.get((command.number, name))
                key = f"{command.number} {name}"
                if tag is None or key in active or len(active) > limits.NESTING:
                    self.warn(f"The style tag {name[:80]} is not defined, or uses itself; it was not applied.")
                else:
                    self.budget.spend(1 + len(tag) // 16)
                    yield from self.stream(tag.copy(), 0, (*active, key))


def article_number(article: Chunk) -> int:
    header = article.find("ARTI")
    if header is None:
        return 0
    header.part(4)
    return header.integer(4)
