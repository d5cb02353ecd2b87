"""The fonts that one job can draw on when a document does not carry its own."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from psdriver.fonts import standard
from psdriver.fonts.face import FontError, Glyph
from psdriver.fonts.names import FontName, squashed
from psdriver.fonts.resident import ResidentFace
from psdriver.fonts.standard import StandardFont
from psdriver.fonts.style import Style, standard_style
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.installed import InstalledFonts
    from psdriver.fonts.masters import Master
    from psdriver.fonts.program_face import ProgramFace
    from psdriver.fonts.synthesis import SynthesisedFace

_ANY_REACH = (-0.3, -0.35, 0.4, 1.1)
_BASE_14 = ("Times-Roman", "Helvetica", "Courier", *standard.PI_FONTS)  # by the first of each family


class FontLibrary:
    """Holds each face once, so that all the fonts that it stands in for share one font in the printer."""

    def __init__(
        self,
        resident: frozenset[str],
        *,
        dirs: Sequence[str | os.PathLike[str]] = (),
        mapping: Mapping[str, str] | None = None,
        synthesize: bool = False,
        warn: Warn,
    ) -> None:
        self.synthesize = synthesize
        self.warn = warn
        self._resident = resident
        self.dirs = [os.fspath(folder) for folder in dirs]
        self._mapping = {squashed(name): other for name, other in (mapping or {}).items()}
        self._residents: dict[str, ResidentFace] = {}
        self._builtins: dict[str, ProgramFace] = {}
        self._synthesised: dict[Style, SynthesisedFace] = {}
        self._masters: dict[tuple[str, bool, bool], Master] = {}
        for folder in self.dirs:
            if not os.path.isdir(folder):
                warn(f"the font folder {folder!r} does not exist; check --font-dir")

    def mapped(self, name: FontName) -> FontName | None:
        """The font that the user wants instead. A rule for a family holds for its styles too."""
        if other := self._mapping.get(squashed(name.plain)):
            return FontName.parse(other)
        if not (other := self._mapping.get(name.family)):
            return None
        target = FontName.parse(other)
        bold, italic = (name.weight or 400) >= 600 or (target.weight or 400) >= 600, name.italic or target.italic
        return FontName.parse(f"{target.family}-{'Bold' * bold}{'Italic' * italic}") if bold or italic else target

    @cached_property
    def installed(self) -> InstalledFonts:
        from psdriver.fonts.installed import InstalledFonts

        return InstalledFonts(self.dirs)

    def resident(self, font: StandardFont) -> ResidentFace | None:
        """The printer's copy of a standard font, or else its clone of it."""
        chosen = font.name
        if chosen not in self._resident:
            chosen = next((own for own, name in self._resident_names.items() if standard.equivalent(name) is font), "")
        if not chosen:
            return None
        if chosen not in self._residents:
            likeness = partial(self._likeness, font)
            self._residents[chosen] = ResidentFace(chosen, font.widths["space"], font.reach, likeness)
        return self._residents[chosen]

    def other_resident(self, name: FontName, space: float, style: Style) -> ResidentFace | None:
        """A text font of the printer beyond the standard ones. Only the document knows its widths."""
        chosen = next((own for own, parsed in self._resident_names.items() if parsed.is_same_font(name)), None)
        if chosen is None:
            return None
        if chosen not in self._residents:
            self._residents[chosen] = ResidentFace(chosen, space, _ANY_REACH, partial(self._imitation, chosen, style))
        return self._residents[chosen]

    @cached_property
    def _resident_names(self) -> dict[str, FontName]:
        return {name: FontName.parse(name) for name in sorted(self._resident)}

    def builtin(self, font: StandardFont) -> ProgramFace | None:
        """The host's likeness of one of the base 14 fonts."""
        if font.family.members[0] not in _BASE_14:
            return None
        if font.name not in self._builtins:
            from psdriver.fonts.builtin import builtin_font
            from psdriver.fonts.program import Program
            from psdriver.fonts.program_face import ProgramFace

            program = Program(builtin_font(font.name))
            self._builtins[font.name] = ProgramFace(program, font.name, "a likeness of the standard font")
        return self._builtins[font.name]

    def synthesised(self, name: str, style: Style) -> SynthesisedFace:
        if style not in self._synthesised:
            from psdriver.fonts.synthesis import SynthesisedFace

            self._synthesised[style] = SynthesisedFace(name, style, self._master)
        return self._synthesised[style]

    def _master(self, design: str, italic: bool, bold: bool) -> Master:
        from psdriver.fonts.masters import DESIGNS, Master

        key = (design, italic, bold and not DESIGNS[design].weights)
        if key not in self._masters:
            self._masters[key] = Master(DESIGNS[design], italic, bold)
        return self._masters[key]

    def _likeness(self, font: StandardFont, glyph: Glyph) -> Glyph | None:
        real = self.builtin(font) or self.installed.clone(FontName.parse(font.name))
        if real and (index := real.program.by_name(str(glyph.key)) or real.program.by_text(glyph.text)):
            with suppress(FontError):
                return real.glyph(index, glyph.advance, glyph.text)
        return self._imitation(font.name, standard_style(font), glyph)

    def _imitation(self, name: str, style: Style, glyph: Glyph) -> Glyph | None:
        face = self.synthesised(name, style)
        return face.glyph(glyph.text, glyph.advance) if face.has(glyph.text) else None
