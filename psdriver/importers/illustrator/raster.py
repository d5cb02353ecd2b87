"""The XI operator: pixels inside the drawing."""

from __future__ import annotations

import re

from psdriver import limits
from psdriver.errors import LimitError
from psdriver.geometry import multiply
from psdriver.importers.building import DEVICE_SPACES
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.paint import Paint
from psdriver.importers.illustrator.paints import matrix_of
from psdriver.importers.illustrator.tokens import BadOperands, Operand, Scanner, last_numbers

_HEX_LINES = re.compile(rb"(?:\s*+%?[0-9A-Fa-f]++(?=\s|\Z))*+")
_LINE_END = re.compile(rb"[ \t]*(?:\r\n|\r|\n)?")


def draw_raster(canvas: Canvas, scanner: Scanner, operands: list[Operand], fill: Paint) -> None:
    values = last_numbers(operands, 18)
    width, height, bits, channels, alphas, _, binary, stencil = map(int, values[10:])
    if width * height > limits.IMAGE_PIXELS or max(width, height) > limits.IMAGE_SIDE:
        raise LimitError(
            f"The Illustrator file has a picture of {width:,} by {height:,} pixels at line {scanner.line()}, "
            "which is beyond psdriver's limit. Lower its resolution."
        )
    if min(width, height) < 1 or channels not in DEVICE_SPACES or bits not in (1, 8) or not 0 <= alphas <= 1:
        raise BadOperands
    size = (width * channels * bits + 7) // 8 * height
    samples = _read_samples(scanner, size + alphas * width * height, binary=bool(binary))
    if stencil == 1 and bits == channels == 1:
        image = canvas.store.image((width, height), 1, samples[:size], ImageMask=True)
    else:
        image = canvas.store.image((width, height), bits, samples[:size], ColorSpace=DEVICE_SPACES[channels])
    if alphas and "/ImageMask" not in image:
        image.SMask = canvas.store.image((width, height), 8, samples[size:], ColorSpace=DEVICE_SPACES[1])
    # The matrix places the top left corner.
    canvas.place(image, multiply((width, 0, 0, height, 0, -height), matrix_of(values[:6])), fill)


def _read_samples(scanner: Scanner, size: int, *, binary: bool) -> bytes:
    match = (_LINE_END if binary else _HEX_LINES).match(scanner.data, scanner.at)
    assert match
    if binary:
        # After a lone CR, the first sample may happen to be a line feed. The rest of the file tells.
        start = match.end() - (match[0].endswith(b"\r\n") and b"\r\n" not in scanner.data[: scanner.at])
        samples, scanner.at = scanner.data[start : start + size], start + size
    else:
        digits = match[0].translate(None, b"% \t\r\n\f\v")
        samples, scanner.at = bytes.fromhex(digits[: len(digits) // 2 * 2].decode()), match.end()
    if len(samples) < size:
        raise scanner.cut_short("inside a picture") if scanner.at + 2 >= len(scanner.data) else BadOperands
    return samples[:size]
