"""Writes PostScript: tokens, encoders, fonts, DSC and EPS brackets. Knows no PDF objects."""
