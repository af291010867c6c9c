"""Between linear light and sRGB, on arrays whose last axis is RGBA."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def to_srgb(rgba: NDArray[Any]) -> NDArray[np.float64]:
    srgb = rgba.astype(np.float64)
    rgb = srgb[..., :3]
    rgb[:] = np.where(rgb <= 0.0031308, 12.92 * rgb, 1.055 * np.abs(rgb) ** (1 / 2.4) - 0.055)
    return srgb


def to_linear(rgba: NDArray[Any]) -> NDArray[np.float64]:
    linear = rgba.astype(np.float64)
    rgb = linear[..., :3]
    rgb[:] = np.where(rgb <= 12.92 * 0.0031308, rgb / 12.92, np.abs((rgb + 0.055) / 1.055) ** 2.4)
    return linear
