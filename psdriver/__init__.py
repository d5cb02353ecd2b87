"""Print any PDF on any PostScript printer."""
