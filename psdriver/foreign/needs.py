"""What foreign PostScript needs of a printer: its fonts, its language level and its memory."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from psdriver.foreign.dsc import DEVICE_REQUEST, Document, numbers
from psdriver.printer.model import Printer

_NAME = r"[^\s()<>\[\]{}/%]"
_WORD = re.compile(rf"/?{_NAME}+")
_REMARK = re.compile(r"\((?:\\.|[^\\()\r\n]){0,2000}+\)|%[^\r\n]*")
_FONT_NAME = re.compile(r"[A-Za-z][\w+.,*@-]{0,100}", re.ASCII)
_FOUND_FONT = re.compile(rf"/({_NAME}{{1,100}})\s+(?:findfont|[\d.]+\s+selectfont)\b")
_FOUND_BY_STRING = re.compile(r"\(([A-Za-z][\w +.,-]{0,100})\)\s*(?:cvn\s+)?findfont\b", re.ASCII)
_DEFINED_FONT = re.compile(rf"/FontName\s*/({_NAME}+)\s+def")
_STANDARD_FONT = re.compile(
    r"(?:Times|Helvetica|Courier|AvantGarde|Bookman|NewCenturySchlbk|Palatino|ZapfChancery)"
    r"(?:-Narrow)?(?:-(?:Roman|(?:Bold|Book|Demi|Light|Medium)?(?:Italic|Oblique)?))?|Symbol|ZapfDingbats"
)
_NOT_FONTS = {"Times", "AvantGarde", "Bookman", "NewCenturySchlbk", "Palatino", "ZapfChancery"}
_RESOURCE_TYPES = {"font", "file", "procset", "pattern", "form", "encoding"}
_LEVEL_MARKS = {
    2: {"/ASCII85Decode", "/DCTDecode", "/LZWDecode", "/RunLengthDecode", "setcolorspace", "makepattern", "xshow"},
    3: {"/FlateDecode", "/ReusableStreamDecode", "shfill", "/ShadingType"},
}
# At the start of a line, where no test of the level surrounds it.
_LOADS_LEVEL2 = re.compile(r"(?<![^\r\n])/\w{1,9} ?/(?:setcolorspace|makepattern) (?:ld|load)\b")
_TYPE42 = re.compile(r"/FontType\s+42\s+def")
_PROCEDURE = re.compile(r"\{[^{}]*+\}")
# Numbers and an operator, again and again: with six numbers it is a curve, which flattens to about ten points.
_SEGMENT = r"(?:-?[0-9.]{1,12}+\s{1,4}+){2,6}+[A-Za-z]{1,8}+\s{1,4}+"
_LONG_PATH = re.compile(rf"(?<![^\r\n])(?:{_SEGMENT}){{150,}}+")
_CURVE_POINTS, _LEVEL1_PATH_POINTS = 10, 1500
_ADVICE = "Add --ghostscript, or export it"
_LIBRARY_BLOCKS = ("Prolog", "Resource", "ProcSet", "Font")


@dataclass(frozen=True)
class Needs:
    document: Document

    @cached_property
    def _text(self) -> tuple[str, str]:
        """The program outside its data sections, in two parts: procedure sets and fonts, and its own code."""
        document = self.document
        library, own = list[bytes](), list[bytes]()
        data_ends = dict(document.data_spans)
        at = depth = 0
        for comment in document.comments:
            (library if depth else own).append(document.code[at : comment.start])
            at = data_ends.get(comment.end, comment.end)
            if comment.keyword.removeprefix("Begin") in _LIBRARY_BLOCKS:
                depth += 1
            elif comment.keyword.removeprefix("End") in _LIBRARY_BLOCKS:
                depth = max(depth - 1, 0)
        own.append(document.code[at:])
        return b"\n".join(library).decode("latin-1"), b"\n".join(own).decode("latin-1")

    @cached_property
    def own_words(self) -> set[str]:
        """The names that the document's own code uses, literal ones with their slash."""
        return _words(self._text[1])

    @cached_property
    def words(self) -> set[str]:
        """Those, and the names in its procedure sets."""
        return self.own_words | _words(self._text[0])

    @cached_property
    def supplied(self) -> list[str]:
        """The resources that the document carries, as "font Name" or "procset Name 1 0"."""
        listed = self._listed("DocumentSuppliedResources", "BeginResource")
        fonts = self._fonts_in("DocumentSuppliedFonts", "BeginFont")
        defined = [name for text in self._text for name in _DEFINED_FONT.findall(text) if _FONT_NAME.fullmatch(name)]
        return list(dict.fromkeys([*listed, *(f"font {name}" for name in (*fonts, *defined))]))

    @cached_property
    def fonts(self) -> list[str]:
        """The fonts that the document uses and does not carry: those that it declares, then those seen in its code."""
        resources = self._listed("DocumentNeededResources", "IncludeResource")
        declared = [resource[5:] for resource in resources if resource.startswith("font ")]
        declared += self._fonts_in("DocumentNeededFonts", "DocumentFonts", "IncludeFont")
        text = self._text[1]
        candidates = list(dict.fromkeys(declared))[:1000]
        named = [name for name in candidates if f"/{name}" in self.words or f"({name})" in text]
        standard = sorted(word[1:] for word in self.own_words if word[0] == "/" and _STANDARD_FONT.fullmatch(word[1:]))
        # A name that stands anywhere else than before findfont may be one that the document defines.
        found = _FOUND_FONT.findall(text)
        elsewhere = _words(_FOUND_FONT.sub(" ", text)) | _words(self._text[0]) if found else set()
        computed = "cvn" in self.words
        seen = [name for name in found if f"/{name}" not in elsewhere and not computed and _FONT_NAME.fullmatch(name)]
        seen += [name for name in _FOUND_FONT.findall(self._text[0]) if _STANDARD_FONT.fullmatch(name)]
        seen += _FOUND_BY_STRING.findall(text)
        carried = {resource[5:] for resource in self.supplied if resource.startswith("font ")} | _NOT_FONTS
        return [name for name in dict.fromkeys([*named, *standard, *seen]) if name not in carried]

    @cached_property
    def other_resources(self) -> list[str]:
        """What else the document asks a print manager for."""
        needed = self._listed("DocumentNeededResources", "IncludeResource")
        return [name for name in dict.fromkeys(needed) if not name.startswith("font ") and name not in self.supplied]

    @cached_property
    def level(self) -> int:
        stated = [number for value in self._values(["LanguageLevel"]) for number in numbers(value)[:1]]
        level = int(min(max([1, *stated]), 3))
        if level == 1 and "<<" in re.sub(DEVICE_REQUEST.pattern.decode(), " ", _REMARK.sub(" ", self._text[1])):
            level = 2
        if level == 1 and any(map(_LOADS_LEVEL2.search, self._text)):
            level = 2
        used = self.words
        if used & {"languagelevel", "/languagelevel"}:  # it can choose its operators by the printer, but not its data
            used = {word for word in self.own_words if word.endswith("Decode")}
        return max([level, *(higher for higher, marks in _LEVEL_MARKS.items() if marks & used)])

    def memory(self, printer: Printer) -> int:
        """Roughly: definitions take about their size as text, and drawing leaves a little behind, more at Level 1."""
        library, own = self._text
        definitions = len(_REMARK.sub("", library))
        if printer.level == 1:
            procedures = 8 * sum(len(found[0].split()) for found in _PROCEDURE.finditer(own))
            return 5000 + definitions * 5 // 4 + max(min(len(own) // 3, 60_000), procedures)
        return 5000 + definitions + min(len(own) // 4, 40_000)

    def shortfalls(self, printer: Printer) -> Iterator[str]:
        """Why the printer may fail at this document, each as the rest of a sentence about it."""
        if self.level > printer.level:
            yield (
                f"needs PostScript Level {self.level} and the printer has Level {printer.level}, so it may fail. "
                f"{_ADVICE} for Level {printer.level} or as PDF."
            )
        if not printer.type42 and "/sfnts" in self.words and any(map(_TYPE42.search, self._text)):
            yield f"holds a TrueType (Type 42) font, which the printer is not known to take. {_ADVICE} as PDF."
        if printer.level == 1 and self._longest_path() > _LEVEL1_PATH_POINTS:
            yield f"may have a path of more than the printer's {_LEVEL1_PATH_POINTS:,} points. {_ADVICE} as PDF."
        if (memory := self.memory(printer)) > printer.free_memory > 0:
            yield (
                f"may need about {memory // 1000} KB of printer memory, and the printer has "
                f"{printer.free_memory // 1000} KB free. {_ADVICE} as PDF."
            )

    def _longest_path(self) -> int:
        paths = (re.findall(_SEGMENT, path[0]) for path in _LONG_PATH.finditer(self._text[1]))
        return max((sum(_CURVE_POINTS if len(s.split()) > 4 else 1 for s in path) for path in paths), default=0)

    def _values(self, keywords: Iterable[str]) -> Iterator[str]:
        for comment in self.document.comments:
            if comment.keyword in keywords and not comment.value.lower().startswith("(atend)"):
                yield comment.value

    def _fonts_in(self, *keywords: str) -> list[str]:
        return [name for value in self._values(keywords) for name in value.split() if _FONT_NAME.fullmatch(name)]

    def _listed(self, *keywords: str) -> list[str]:
        resources = []
        for value in self._values(keywords):
            kind = ""
            for line in value.split("\n"):
                words = line.replace("(", " ").replace(")", " ").split()
                if words and words[0] in _RESOURCE_TYPES:
                    kind = words.pop(0)
                if kind == "font":
                    resources += [f"font {name}" for name in words if name != kind and _FONT_NAME.fullmatch(name)]
                elif kind and words and re.fullmatch(r"[!-~ ]{1,200}", name := " ".join(words[:3])):
                    resources.append(f"{kind} {name}")
        return resources


def _words(text: str) -> set[str]:
    words: set[str] = set()
    # In pieces, so that a large picture's data never becomes one list.
    at = 0
    while at < len(text):
        end = text.find("\n", at + 2**20)
        end = len(text) if end < 0 else end
        words.update(word for word in _WORD.findall(_REMARK.sub(" ", text[at:end])) if len(word) < 48)
        at = end
    return words
