"""Interprets PDF pages into display lists. Knows no PostScript."""
