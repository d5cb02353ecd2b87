"""PDF colour spaces, each as a way to device grey, RGB or CMYK."""

from psdriver.pdf.color.loader import ColorSpaces
from psdriver.pdf.color.spaces import CMYK, GREY, RGB, ColorSpace

__all__ = ["CMYK", "GREY", "RGB", "ColorSpace", "ColorSpaces"]
