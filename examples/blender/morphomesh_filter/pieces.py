"""Cuts an object into pieces that each show one image or one UDIM tile."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import read
from .nodes import ImageNode
from .pixels import Sheet
from .placement import corner_uvs

FIRST_TILE = 1001


class Piece(NamedTuple):
    obj: Any
    # The mesh's corners, three for each triangle.
    corners: NDArray[np.int32]
    sheet: Sheet | None = None
    # A pair for each of `corners`, within the sheet.
    uvs: NDArray[np.float64] | None = None
    # The node's word for what lies beyond the image.
    extension: str = "REPEAT"


def by_material(obj: Any) -> Iterator[tuple[Any, NDArray[np.int32]]]:
    """The material, or None, and the triangles of each slot that has faces."""
    mesh, materials = obj.data, [slot.material for slot in obj.material_slots] or [None]
    corners = read(mesh.loop_triangles, "loops", np.int32, 3)
    faces = read(mesh.loop_triangles, "polygon_index", np.int32)
    slots = read(mesh.polygons, "material_index", np.int32)[faces].clip(0, len(materials) - 1)
    for slot in np.unique(slots):
        yield materials[slot], corners[slots == slot]


def cut(obj: Any, corners: NDArray[np.int32], use: ImageNode | None) -> Iterator[Piece]:
    """The triangles `corners` under the image of `use`. Each counts for the tile at its middle."""
    if use is None:
        yield Piece(obj, corners)
        return
    image, uvs = use.node.image, corner_uvs(use, obj.data)[corners]
    if image.source != "TILED":
        yield Piece(obj, corners, Sheet(image), uvs, use.node.extension)
        return
    places, is_left = np.floor(uvs.mean(axis=1)), np.ones(len(corners), bool)
    for tile in image.tiles:
        place = divmod(tile.number - FIRST_TILE, 10)[::-1]
        inside = (places == place).all(axis=1)
        is_left &= ~inside
        if inside.any():
            sheet = Sheet(image, tile.number)
            yield Piece(obj, corners[inside], sheet, uvs[inside] - place, "EXTEND")
    if is_left.any():
        yield Piece(obj, corners[is_left])
