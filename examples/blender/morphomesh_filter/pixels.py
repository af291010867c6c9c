"""Reads and changes the pixels of an image and of its UDIM tiles."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import Any, NamedTuple

import bpy
import numpy as np
from numpy.typing import NDArray

# Bytes or floats, from the top row down. Blender stores them from the bottom up.
Pixels = NDArray[Any]


class Sheet(NamedTuple):
    """An image, or one tile of it."""

    image: Any
    tile: int | None = None

    def size(self) -> tuple[int, ...]:
        """Zero if the pixels are missing."""
        tiles = (tile for tile in self.image.tiles if tile.number == self.tile)
        owner = self.image if self.tile is None else next(tiles, None)
        return (0, 0) if owner is None else tuple(owner.size)


def read_sheets(sheets: Collection[Sheet]) -> dict[Sheet, Pixels]:
    for sheet in sheets:
        image, where = sheet.image, f" in the tile {sheet.tile}" if sheet.tile else ""
        if image.source not in ("FILE", "GENERATED", "TILED"):
            raise ValueError(f'"{image.name}" is a movie, a sequence or a render; use one image')
        if 0 in sheet.size():
            raise ValueError(f'"{image.name}" has no pixels{where}; is {image.filepath} missing?')
    found: dict[Sheet, Pixels] = {}
    for image in dict.fromkeys(sheet.image for sheet in sheets):
        visit([sheet for sheet in sheets if sheet.image == image], found.__setitem__)
    return {sheet: found[sheet] for sheet in sheets}


def visit(sheets: Collection[Sheet], change: Callable[[Sheet, Pixels], Pixels | None]) -> None:
    """Shows `change` each of the `sheets` of one image, and stores the pixels that it gives back.

    Python only gets at the pixels of an image's first tile. So the tiles are taken off one by one,
    and put back with what they held.
    """
    waiting = set(sheets)
    image = next(iter(waiting)).image
    numbers, was_dirty = [tile.number for tile in image.tiles], image.is_dirty
    # A tile only goes back to the front if its number is the lowest.
    if image.source == "TILED" and numbers != sorted(numbers):
        raise ValueError(f'The tiles of "{image.name}" were renumbered; save and reload it first')
    with ExitStack() as stack:
        stack.callback(setattr, image.tiles, "active_index", image.tiles.active_index)
        while waiting:
            sheet = Sheet(image, image.tiles[0].number if image.source == "TILED" else None)
            old = read_first(image)
            new = change(sheet, old) if sheet in waiting else None
            waiting.discard(sheet)
            if waiting:
                label, is_unsaved = image.tiles[0].label, was_dirty or new is not None
                image.tiles.remove(image.tiles[0])
                stack.callback(put_back, sheet, label, old if new is None else new, is_unsaved)
            elif new is not None:
                write_first(image, new)


def put_back(sheet: Sheet, label: str, pixels: Pixels, is_unsaved: bool) -> None:
    image, (height, width, _) = sheet.image, pixels.shape
    image.tiles.new(sheet.tile, label=label)
    if not pixels.size:
        return
    is_float = pixels.dtype != np.uint8
    if sheet.size() != (width, height) or image.is_float != is_float:
        # No file holds this tile.
        image.tiles.active_index, is_unsaved = 0, True
        with bpy.context.temp_override(edit_image=image):
            bpy.ops.image.tile_fill(width=width, height=height, float=is_float, alpha=True)
    if is_unsaved:
        write_first(image, pixels)


def read_first(image: Any) -> Pixels:
    width, height = image.size
    pixels = np.empty((height, width, image.channels), np.float32)
    if pixels.size:
        image.pixels.foreach_get(pixels.ravel())
    return pixels[::-1] if image.is_float else np.rint(pixels[::-1] * 255).astype(np.uint8)


def write_first(image: Any, pixels: Pixels) -> None:
    white = np.float32(255 if pixels.dtype == np.uint8 else 1)
    image.pixels.foreach_set((pixels[::-1] / white).ravel())
    image.update()
    image.update_tag()
