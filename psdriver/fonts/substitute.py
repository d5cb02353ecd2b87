"""Finds each glyph of a font that a document names and does not carry."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from psdriver.fonts import standard
from psdriver.fonts.face import FontError, Glyph
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.names import FontName, character
from psdriver.fonts.resident import ResidentFace
from psdriver.fonts.standard import StandardFont
from psdriver.fonts.style import Descriptor, Flag, Style, standard_style, style_of

if TYPE_CHECKING:
    from psdriver.fonts.program_face import ProgramFace

Found = tuple[Glyph | None, float]  # no glyph if it is blank; its own width in ems
_Source = Callable[[str, str, float | None], Found | None]

_MOST_NAMED = 5
# A resident glyph may be this much wider than the room that the document gives it, in ems. Side bearings absorb that.
_MOST_OVERHANG = 0.09
_UNSEEN = ("Zs", "Zl", "Zp", "Cc", "Cf")
_EXPERT_FORM = re.compile(r"(.+?)(small|oldstyle|superior|inferior|\.sc|\.smcp)")
# The bullets, boxes and ticks of Wingdings that documents use, by code.
_WINGDINGS = dict(zip(b' "(*69JLlmnopqrstuvw\x9f\xa1\xa7\xa8\xab\xd8\xdf\xe0\xe1\xe2\xe8\xef\xf0\xfb\xfc\xfd\xfe',
                      " ✂☎✉⌛✈☺☹●❍■❏❐❑❒◆◆◆❖◆•❍▪❏★➢←→↑↓➔⇦⇨✗✓☒☑"))  # fmt: skip


class Substitute:
    """Glyph by glyph: the printer's font, the real font on the host, a synthesised one, any font that has it."""

    def __init__(self, library: FontLibrary, descriptor: Descriptor, *, resident: bool = True) -> None:
        """Without `resident`, every glyph has an outline of its own to send."""
        self._use_resident = resident
        self._library = library
        self._descriptor = descriptor
        self._asked = FontName.parse(descriptor.name)
        self._mapped = library.mapped(self._asked)
        self._name = self._mapped or self._asked
        self._standard = standard.equivalent(self._name)
        self.is_standard = self._standard is not None
        self._imitate = library.synthesize and not self._mapped and not (self._standard and self._standard.encoding)
        self._missing: set[str] = set()

    @property
    def encoding(self) -> dict[int, str]:
        """The glyph names of a font that has symbols where others have letters; empty for a text font."""
        if self._name.family == "wingdings":
            return {code: f"uni{ord(text):04X}" for code, text in _WINGDINGS.items()}
        return self._standard.encoding if self._standard else {}

    @property
    def standard_widths(self) -> dict[str, float]:
        """By glyph name; empty unless this is a standard font."""
        return self._standard.widths if self._standard else {}

    @cached_property
    def real(self) -> ProgramFace | None:
        """The very font, if it is installed."""
        return None if self._imitate else self._library.installed.named(self._name)

    def find(self, name: str, text: str, width: float | None, *, required: bool = True) -> Found:
        """By glyph name, by character or by both. `width` is the room in ems, if the document says."""
        text = text or character(name, bool(self._standard and self._standard.name == "ZapfDingbats"))
        if self._name.family == "wingdings" and len(text) == 1 and 0xF000 < ord(text) < 0xF100:
            text = _WINGDINGS.get(ord(text) - 0xF000, text)
        if text and all(unicodedata.category(char) in _UNSEEN for char in text) and text != "\xad":
            return None, self.standard_widths.get("space", 0.27)
        sources: list[_Source] = [
            self._resident,
            self._other_resident,
            self._installed,
            self._synthesised,
            self._symbol,
            self._borrowed,
        ]
        # Failing the character itself, its plain form will do: an italic letter of mathematics, say.
        plain = unicodedata.normalize("NFKC", text) if required else text
        for form in dict.fromkeys([text, plain]):
            for source in sources:
                with suppress(FontError):
                    if found := source(name, form, width):
                        self._offer_resident(found[0], name, form)
                        return found
        if required:
            self.report_missing(name, text)
        return None, 0.0

    def _offer_resident(self, glyph: Glyph | None, name: str, text: str) -> None:
        """A glyph that stands in for the printer's only for lack of room gives way to it where there is room."""
        if glyph and not glyph.face.resident and (own := self._resident(name, text, None)) and own[0]:
            glyph.wider = own[0], own[1] - _MOST_OVERHANG

    def by_index(self, index: int, width: float | None) -> Found | None:
        """A glyph of the real font, for documents that say no more than its place there."""
        with suppress(FontError):
            if index and self.real and not self._mapped:
                return self.real.fitted(index, width, ""), self.real.width(index)
        return None

    def _resident(self, name: str, text: str, width: float | None) -> Found | None:
        font = self._standard
        if not font or self._imitate or not (own := font.glyph_name(name, text)):
            return None
        return self._from_printer(font, own, text, width)

    def _other_resident(self, name: str, text: str, width: float | None) -> Found | None:
        own = self._other_face and standard.FONTS["Helvetica"].glyph_name(name, text)
        return (self._other_face.glyph(own, text, width), width) if self._other_face and own and width else None

    @cached_property
    def _other_face(self) -> ResidentFace | None:
        # The printer moves on by its own widths, so they must be known: those of a mapped font are not.
        space = self._descriptor.space / 1000
        if self._standard or self._imitate or self._mapped or not self._use_resident or space <= 0 or self.encoding:
            return None
        is_symbolic = self._descriptor.flags & (Flag.SYMBOLIC | Flag.NONSYMBOLIC) == Flag.SYMBOLIC
        return None if is_symbolic else self._library.other_resident(self._name, space, self._style)

    def _from_printer(self, font: StandardFont, own: str, text: str, width: float | None) -> Found | None:
        face = self._library.resident(font) if self._use_resident else None
        if not face or (width and font.widths[own] - width > _MOST_OVERHANG):
            return None
        return face.glyph(own, text, font.widths[own]), font.widths[own]

    def _installed(self, name: str, text: str, width: float | None) -> Found | None:
        if self._imitate:
            return None
        own = self._standard.glyph_name(name, text) if self._standard else None
        found = _from_face(self.real, own or name, text, width) or _from_face(self._clone, own or name, text, width)
        if not found and self._standard and own:
            return _from_face(self._library.builtin(self._standard), own, text, width)
        if not found and self._mapped and not (self._standard or self.real):
            self._library.warn(f"the font {self._mapped.plain!r} is not installed; check --font-map and --font-dir")
        return found

    @cached_property
    def _clone(self) -> ProgramFace | None:
        return self._library.installed.clone(self._name)

    @cached_property
    def _style(self) -> Style:
        if self._standard and not self._imitate:
            return standard_style(self._standard)
        return style_of(replace(self._descriptor, name=self._name.plain))

    def _synthesised(self, name: str, text: str, width: float | None) -> Found | None:
        if not text or _is_cjk(text):
            return None
        face = self._library.synthesised(self._asked.plain, self._style)
        small = False
        if (form := _EXPERT_FORM.fullmatch(name)) and (form[2][0] == "." or not face.has(text)):
            text, small = character(form[1]), form[2] in ("small", ".sc", ".smcp")
            text = text.lower() if small else text
        if not face.has(text):
            return None
        glyph = face.glyph(text, width, small)
        return glyph, glyph.advance if glyph else 0.0

    def _symbol(self, name: str, text: str, width: float | None) -> Found | None:
        for font in (standard.FONTS[pi] for pi in standard.PI_FONTS):
            if text and not "\uf000" <= text <= "\uf0ff" and (own := font.glyph_name("", text)):
                found = self._from_printer(font, own, text, width)
                return found or _from_face(self._library.builtin(font), own, text, width)
        return None

    def _borrowed(self, name: str, text: str, width: float | None) -> Found | None:
        if len(text) != 1 or unicodedata.category(text) == "Co":  # private characters mean something else in each font
            return None
        serif, bold = self._style.design in ("times", "serif", "courier"), self._style.stem > 115
        face = self._library.installed.having(text, self._descriptor.collection, serif, bold)
        return _from_face(face, "", text, width)

    def report_missing(self, name: str, text: str) -> None:
        label = " ".join(f"U+{ord(char):04X} {unicodedata.name(char, '')}".strip() for char in text[:3]) or ascii(name)
        self._missing.add(label)
        font = self._asked.plain
        wanted = "a CJK font such as Noto Sans CJK (fonts-noto-cjk)" if _is_cjk(text) else f"{font!r} or a font with it"
        if len(self._missing) <= _MOST_NAMED:
            self._library.warn(
                f"no font has {label} of {font!r}, so it is left blank; install {wanted}, or give --font-dir"
            )
        else:
            self._library.warn(f"more characters of {font!r} are left blank, since no font has them")


def _from_face(face: ProgramFace | None, name: str, text: str, width: float | None) -> Found | None:
    if face is None:
        return None
    program = face.program
    by_name = "." in name or not text or program.format != "TrueType"
    index = (by_name and program.by_name(name)) or program.by_text(text) or program.by_name(name)
    return (face.fitted(index, width, text), face.width(index)) if index else None


def _is_cjk(text: str) -> bool:
    return (
        len(text) == 1
        and text >= "\u2e80"
        and unicodedata.east_asian_width(text) in "WFH"
        and not (
            "\U0001f000" <= text < "\U00020000"  # emoji are wide too
        )
    )
