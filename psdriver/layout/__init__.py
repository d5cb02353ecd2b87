"""Selects, orders, fits and imposes pages on sheets."""
