"""Draws marks as pixels, with PDFium."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from psdriver.geometry import Box
from psdriver.page.items import Item, walk
from psdriver.page.paint import Pixels
from psdriver.page.sampling import Sampler
from psdriver.pdfium import open_document
from psdriver.raster.reach import LONGEST_SIDE, tiles
from psdriver.raster.serialise import View, as_pdf

# On bare paper these give the same whether the paper counts as white or as nothing.
_SAME_ON_WHITE = ("Normal", "Multiply", "Darken")


class Scene:
    """Marks that are handed to PDFium once, when the first of many parts of them is drawn."""

    def __init__(self, items: Sequence[Item], view: View, sampler: Sampler) -> None:
        self._items, self._view, self._sampler = items, view, sampler
        self._stack = ExitStack()

    def close(self) -> None:
        self._stack.close()

    def draw(self, box: Box, pixel: float) -> Pixels:
        """On white paper: RGB, or CMYK if that is the view's plate."""
        if max(_size(self._view.box, self._view.pixel)) > LONGEST_SIDE:
            return self._in_tiles(box, pixel)
        return self._plates(box, *_size(box, pixel))

    def _in_tiles(self, box: Box, pixel: float) -> Pixels:
        width, height = _size(box, pixel)
        pixels = np.empty((height, width, 4 if self._view.plate == "CMYK" else 3), np.uint8)
        for rows, columns, part in tiles(box, width, height):
            with closing(Scene(self._items, replace(self._view, box=part, pixel=pixel), self._sampler)) as scene:
                pixels[rows, columns] = scene._plates(part, columns.stop - columns.start, rows.stop - rows.start)
        return pixels

    def _plates(self, box: Box, width: int, height: int) -> Pixels:
        plates = [self._draw(page, box, width, height) for page in self._pages]
        return plates[0] if len(plates) == 1 else ~np.concatenate([plates[0], plates[1][..., :1]], axis=2)

    @cached_property
    def _pages(self) -> list[Any]:
        plates = ("CMY", "K") if self._view.plate == "CMYK" else ("RGB",)
        files = [as_pdf(self._items, replace(self._view, plate=plate), self._sampler) for plate in plates]
        return [self._stack.enter_context(open_document(file))[0] for file in files]

    @cached_property
    def _on_nothing(self) -> bool:
        return any(item.effect and item.effect.blend not in _SAME_ON_WHITE for item in walk(self._items))

    @cached_property
    def _blends(self) -> bool:
        return any(item.effect and item.effect.blend != "Normal" for item in walk(self._items))

    def _draw(self, page: Any, box: Box, width: int, height: int) -> Pixels:
        from pypdfium2 import PdfBitmap, raw

        left, bottom, right, top = box
        across, down = width / (right - left), height / (top - bottom)
        # PDFium counts from the top left corner of the page, which is the view's box.
        matrix = raw.FS_MATRIX(
            across, 0, 0, down, (self._view.box[0] - left) * across, (top - self._view.box[3]) * down
        )
        # Without alpha, PDFium draws all the earlier marks again to find the backdrop of each one that blends.
        bitmap = PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRA if self._blends else raw.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 0 if self._on_nothing else 255), 0, 0, width, height)
        flags = 0 if self._view.smooth else raw.FPDF_RENDER_NO_SMOOTHPATH
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, raw.FS_RECTF(0, 0, width, height), flags)
        drawn = bitmap.to_numpy()
        pixels: Pixels = drawn[..., 2::-1].copy()
        if self._on_nothing:
            pixels = ~((~pixels * drawn[..., 3:].astype(np.uint16) + 127) // 255).astype(np.uint8)
        bitmap.close()
        return pixels


def _size(box: Box, pixel: float) -> tuple[int, int]:
    return max(round((box[2] - box[0]) / pixel), 1), max(round((box[3] - box[1]) / pixel), 1)


def render(items: Sequence[Item], view: View, sampler: Sampler) -> Pixels:
    with closing(Scene(items, view, sampler)) as scene:
        return scene.draw(view.box, view.pixel)


def draw_on(grey: Pixels, items: Sequence[Item], view: View, sampler: Sampler) -> None:
    """Paints opaque marks over (rows, columns) of grey, which cover the view, with sharp edges."""
    from pypdfium2 import raw

    height, width = grey.shape
    if max(width, height) > LONGEST_SIDE:
        for rows, columns, part in tiles(view.box, width, height):
            draw_on(grey[rows, columns], items, replace(view, box=part), sampler)
        return
    scale = 1 / view.pixel
    with open_document(as_pdf(items, view, sampler)) as document:
        bitmap = raw.FPDFBitmap_CreateEx(width, height, raw.FPDFBitmap_Gray, grey.ctypes.data, grey.strides[0])
        matrix, window = raw.FS_MATRIX(scale, 0, 0, scale, 0, 0), raw.FS_RECTF(0, 0, width, height)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, document[0], matrix, window, raw.FPDF_RENDER_NO_SMOOTHPATH)
        raw.FPDFBitmap_Destroy(bitmap)
