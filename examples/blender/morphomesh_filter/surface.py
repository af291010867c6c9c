"""A Blender mesh as the arrays that morphomesh takes."""

from typing import Any, Literal

import morphomesh
import numpy as np
from numpy.typing import DTypeLike, NDArray

from .settings import engine_options

GRAPHS: dict[str, Literal["vertex", "face", "corner"]] = {
    "POINT": "vertex",
    "FACE": "face",
    "CORNER": "corner",
}


def read(items: Any, field: str, dtype: DTypeLike, width: int = 1) -> NDArray[Any]:
    """One field of all the items of a Blender collection, as a row for each."""
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(field, values)
    return values if width == 1 else values.reshape(-1, width)


def positions(obj: Any) -> NDArray[np.float64]:
    """The vertices at the object's scale, so that lengths are in the scene's units."""
    scale = np.array(obj.matrix_world.to_scale(), np.float64)
    return np.asarray(read(obj.data.vertices, "co", np.float32, 3) * scale, np.float64)


def checked_selection(selected: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if not selected.any():
        raise ValueError("Nothing is selected; select a part, or turn off Only Selected")
    return selected


def selection(mesh: Any, domain: str) -> NDArray[np.bool_]:
    selected = read(mesh.vertices if domain == "POINT" else mesh.polygons, "select", bool)
    if domain == "CORNER":
        selected = np.repeat(selected, read(mesh.polygons, "loop_total", np.int32))
    return checked_selection(selected)


def filter_values(
    obj: Any, domain: str, values: NDArray[Any], settings: Any
) -> tuple[NDArray[Any], dict[str, Any]]:
    """Filters one value for each element of `domain`. Gives the result and the engine's report."""
    mesh, options = obj.data, engine_options(settings)
    if options["kind"] == "auto" and values.dtype.kind == "i" and len(np.unique(values)) > 2:
        options["kind"] = "labels" if options["threshold"] is None else "auto"
    mask = selection(mesh, domain) if settings.only_selected else None
    surface = morphomesh.Surface(
        positions(obj),
        read(mesh.loops, "vertex_index", np.int32),
        face_sizes=read(mesh.polygons, "loop_total", np.int32),
    )
    report: dict[str, Any] = {}
    result = surface.filter(
        values, settings.steps, graph=GRAPHS[domain], mask=mask, report=report, **options
    )
    if mask is not None:
        # An unselected vertex would follow a selected one that lies at the same place.
        result[~mask] = values[~mask]
    return result, report
