"""PDF functions, evaluated for many points at once."""

from psdriver.pdf.functions.loader import Function, load_function

__all__ = ["Function", "load_function"]
