"""Glyphs from any font program, and substitutes from descriptors. Knows no pages."""
