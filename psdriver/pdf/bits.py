"""Unpacks the big-endian bit fields of sampled functions and meshes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


class BitFields:
    def __init__(self, data: bytes) -> None:
        self._octets = np.frombuffer(data + bytes(5), np.uint8)

    def read(self, offsets: NDArray[Any], width: int) -> NDArray[np.int64]:
        """The fields of up to 32 bits at these bit offsets. Beyond the data's end they are 0."""
        first = np.minimum(offsets >> 3, len(self._octets) - 5)
        span = (width + 14) // 8
        window = np.zeros(offsets.shape, np.int64)
        for index in range(span):
            window = window << 8 | self._octets[first + index]
        fields: NDArray[np.int64] = window >> (8 * span - width - (offsets & 7)) & ((1 << width) - 1)
        return fields
