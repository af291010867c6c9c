"""Meshes of other libraries, known by their attributes so that none has to be imported."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def mesh_arguments(mesh: Any) -> dict[str, Any]:
    """The arguments of `Surface` for a `Document`, or a mesh or cloud of another library."""
    faces = getattr(mesh, "faces", None)
    if faces is not None and hasattr(mesh, "vertices"):
        uv = getattr(getattr(mesh, "visual", None), "uv", None)
        fits = uv is not None and len(uv) == len(mesh.vertices)
        return {"points": mesh.vertices, "faces": faces, "uv": uv if fits else None}
    if faces is not None and hasattr(mesh, "face_sizes"):
        return {name: getattr(mesh, name) for name in ("points", "faces", "face_sizes", "uv")}
    if faces is not None and hasattr(mesh, "points"):
        if not len(faces) and (getattr(mesh, "n_strips", None) or getattr(mesh, "n_lines", None)):
            raise ValueError(
                "the mesh has strips or lines, and no faces; triangulate it, or give its points"
            )
        # Older versions of PyVista have only the second name.
        names = ("active_texture_coordinates", "active_t_coords")
        uv = next((getattr(mesh, name) for name in names if hasattr(mesh, name)), None)
        fits = uv is not None and np.shape(uv)[1:] == (2,)
        return {"points": mesh.points, **_cells(np.asarray(faces)), "uv": uv if fits else None}
    if hasattr(mesh, "vertices") and hasattr(mesh, "triangles"):
        return {"points": mesh.vertices, "faces": np.asarray(mesh.triangles)}
    # Paths, sets of lines and grids have points too, but are joined in a way of their own.
    is_joined = (
        hasattr(mesh, "entities") or hasattr(mesh, "lines") or getattr(mesh, "n_cells", None)
    )
    for name in () if is_joined else ("vertices", "points"):
        if getattr(mesh, name, None) is not None:
            return {"points": getattr(mesh, name)}
    raise TypeError(
        f"a mesh is a mesh's Document, or a mesh or point cloud of trimesh, PyVista or Open3D, not "
        f"{type(mesh).__name__}; take one mesh of a scene, or the surface of a grid"
    )


def _cells(cells: NDArray[Any]) -> dict[str, Any]:
    """Faces from VTK's list, in which each has its size before its corners."""
    if cells.ndim != 1:
        return {"faces": cells}
    stride = int(cells[0]) + 1 if len(cells) else 4
    if stride > 1 and len(cells) % stride == 0 and (cells[::stride] == stride - 1).all():
        return {"faces": cells.reshape(-1, stride)[:, 1:]}
    numbers, starts, at = cells.tolist(), [], 0
    while at < len(numbers):
        starts.append(at)
        at += max(numbers[at], 0) + 1
    return {"faces": np.delete(cells, starts), "face_sizes": cells[starts]}
