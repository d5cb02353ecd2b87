"""Annotations and form fields, as a viewer would print them."""

from psdriver.pdf.annotations.selection import Annotations

__all__ = ["Annotations"]
