"""Font dictionaries: from the bytes of a string to glyphs and widths."""

from psdriver.pdf.fonts.font import Char, PdfFont
from psdriver.pdf.fonts.loader import FontLoader

__all__ = ["Char", "FontLoader", "PdfFont"]
