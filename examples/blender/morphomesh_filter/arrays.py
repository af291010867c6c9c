"""A Blender mesh's data as arrays."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# The field, type and width of each kind of attribute. Bytes are stored as sRGB, so only
# `color_srgb` reads and writes them without rounding.
LAYOUTS: dict[str, tuple[str, type, int]] = {
    "BYTE_COLOR": ("color_srgb", np.float32, 4),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "BOOLEAN": ("value", bool, 1),
}
DOMAINS = ("POINT", "FACE", "CORNER")


def read(items: Any, field: str, dtype: DTypeLike, width: int = 1) -> NDArray[Any]:
    """One field of all the items of a Blender collection, as a row for each."""
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(field, values)
    return values if width == 1 else values.reshape(-1, width)


def is_readable(attribute: Any) -> bool:
    return attribute.domain in DOMAINS and attribute.data_type in LAYOUTS


def read_attribute(attribute: Any) -> NDArray[Any]:
    return read(attribute.data, *LAYOUTS[attribute.data_type])


def read_weights(obj: Any, group: Any) -> NDArray[np.float32]:
    # Blender has no array of a group's weights.
    weights, index = np.zeros(len(obj.data.vertices), np.float32), group.index
    for vertex in obj.data.vertices:
        for membership in vertex.groups:
            if membership.group == index:
                weights[vertex.index] = membership.weight
    return weights


def elements(mesh: Any, domain: str) -> Any:
    return {"POINT": mesh.vertices, "FACE": mesh.polygons, "CORNER": mesh.loops}[domain]


def on_corners(mesh: Any, domain: str, values: NDArray[Any]) -> NDArray[Any]:
    """The value that each face corner has from its vertex or its face."""
    if domain == "POINT":
        return values.take(read(mesh.loops, "vertex_index", np.int32), axis=0)
    if domain == "FACE":
        return np.repeat(values, read(mesh.polygons, "loop_total", np.int32), axis=0)
    return values
