"""Gives the engine the values of an image's file, which Blender may have converted."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .pixels import Pixels
from .srgb import to_linear, to_srgb

WHITES = {"uint8": 255.0, "uint16": 65535.0}


def is_srgb(image: Any) -> bool:
    return bool(image.colorspace_settings.name == "sRGB")


def white_of(values: NDArray[Any]) -> float:
    return WHITES.get(values.dtype.name, 1.0)


class Encoding(NamedTuple):
    # Blender turns a 16-bit sRGB file into linear light, multiplied by alpha.
    from_light: bool
    divides_alpha: bool
    is_16_bit: bool

    @classmethod
    def of(cls, image: Any, pixels: Pixels, beside_srgb: bool) -> "Encoding":
        """Linear colours stay so, unless they share a surface with images in sRGB."""
        is_light = pixels.dtype.kind == "f" and not image.colorspace_settings.is_data
        from_light = is_light and beside_srgb
        divides_alpha = from_light and image.alpha_mode in ("STRAIGHT", "PREMUL")
        return cls(from_light, divides_alpha, is_srgb(image))

    def encode(self, pixels: Pixels) -> NDArray[Any]:
        if not self.from_light:
            return pixels
        shown = to_srgb(pixels / self.gains(pixels))
        # A brush may have gone beyond what the file could hold.
        if self.is_16_bit and shown.min() > -0.001 and shown.max() < 1.001:
            return np.asarray(np.rint(shown.clip(0, 1) * 65535), np.uint16)
        return shown.astype(np.float32)

    def decode(self, values: NDArray[Any]) -> Pixels:
        if not self.from_light:
            return values
        shown = values / white_of(values)
        return np.asarray(to_linear(shown) * self.gains(shown), np.float32)

    def gains(self, pixels: Pixels) -> Pixels:
        gains = np.ones_like(pixels)
        if self.divides_alpha and pixels.shape[-1] == 4:
            gains[..., :3] = np.where(pixels[..., 3:] > 0, pixels[..., 3:], 1)
        return gains
