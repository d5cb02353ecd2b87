"""Image XObjects and inline images as pictures that decode on demand."""

from psdriver.pdf.images.loader import Images

__all__ = ["Images"]
