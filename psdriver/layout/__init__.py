"""Select, order, fit and impose pages on sheets."""

from psdriver.layout.imposition import impose

__all__ = ["impose"]
