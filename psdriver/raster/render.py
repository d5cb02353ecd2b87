"""Draws marks as pixels, with PDFium."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psdriver.page.items import Item, walk
from psdriver.page.paint import Pixels
from psdriver.page.sampling import Sampler
from psdriver.pdfium import open_document
from psdriver.raster.serialise import View, as_pdf

# On bare paper these give the same whether the paper counts as white or as nothing.
_SAME_ON_WHITE = ("Normal", "Multiply", "Darken")


def render(items: Sequence[Item], view: View, sampler: Sampler) -> Pixels:
    """On white paper: RGB, or CMYK if that is the view's plate."""
    if view.plate == "CMYK":
        colors, black = (render(items, replace(view, plate=plate), sampler) for plate in ("CMY", "K"))
        return ~np.concatenate([colors, black[..., :1]], axis=2)
    from pypdfium2 import PdfBitmap, raw

    left, bottom, right, top = view.box
    width, height = (max(round(side / view.pixel), 1) for side in (right - left, top - bottom))
    on_nothing = any(item.effect and item.effect.blend not in _SAME_ON_WHITE for item in walk(items))
    with open_document(as_pdf(items, view, sampler)) as document:
        bitmap = PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRA if on_nothing else raw.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 0 if on_nothing else 255), 0, 0, width, height)
        page = document[0]
        raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
        drawn = bitmap.to_numpy()
        pixels: Pixels = drawn[..., 2::-1].copy()
        if on_nothing:
            pixels = ~((~pixels * drawn[..., 3:].astype(np.uint16) + 127) // 255).astype(np.uint8)
        bitmap.close()
    return pixels
