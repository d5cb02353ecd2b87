"""Draws part of a display list into pixels, for what no printer operator can show."""
