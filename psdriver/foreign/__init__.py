"""PostScript that others wrote: reading its structure, bracketing EPS, and passing documents on."""
