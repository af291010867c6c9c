"""From Python's arguments to the engine's: arrays as bytes, and options as flags."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Lent = tuple[NDArray[np.uint8], str, tuple[int, ...]]
Faces = ArrayLike | Sequence[Sequence[int]]

# The command's options that mean something without files.
ARRAY_OPTIONS = frozenset(
    {"adjacency", "asf_order", "background", "channel", "graph", "invert", "kind", "metric"}
    | {"threshold", "bucket_width", "color"}
)


def lend(values: ArrayLike) -> Lent:
    """The bytes of `values` in C order, without a copy if they lie so already."""
    array = np.ma.filled(values, np.nan) if np.ma.is_masked(values) else np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"values must be booleans, integers or floats, not {array.dtype}")
    dtype = array.dtype
    if dtype.kind == "f":
        dtype = np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    plain = np.ascontiguousarray(array, dtype.newbyteorder("<"))
    return plain.reshape(-1).view(np.uint8), plain.dtype.name, array.shape


def lend_points(points: ArrayLike) -> Lent:
    array = np.asarray(points, np.float64)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ValueError(f"points must have the shape (n, 3) or (n, 2), not {array.shape}")
    return lend(array if array.shape[1] == 3 else np.pad(array, ((0, 0), (0, 1))))


def lend_faces(faces: Faces, sizes: ArrayLike | None) -> tuple[Lent, Lent | None]:
    """The vertex of each corner, and where each face starts unless all are triangles."""
    if sizes is None and isinstance(faces, (list, tuple)):
        rows: Sequence[Any] = faces
        sizes = [len(face) for face in rows]
        faces = [vertex for face in rows for vertex in face]
    corners = np.asarray(faces)
    if corners.size and corners.dtype.kind not in "iu":
        raise TypeError(f"faces must hold integers, not {corners.dtype}")
    if corners.size and corners.dtype.itemsize > 4 and np.abs(corners).max() >= 2**31:
        raise ValueError("a face uses a vertex index that is out of range")
    if sizes is None:
        if corners.ndim != 2:
            raise ValueError(f"faces must have the shape (n, corners), not {corners.shape}")
        if corners.shape[1] == 3:
            return lend(corners.astype(np.uint32, copy=False)), None
        sizes = np.full(len(corners), corners.shape[1])
    starts = np.concatenate([[0], np.cumsum(np.asarray(sizes, np.int64))])
    if starts[-1] != corners.size or (np.diff(starts) < 0).any():
        raise ValueError(f"the face sizes add up to {starts[-1]}, for {corners.size} corners")
    return lend(corners.astype(np.uint32)), lend(starts.astype(np.uint32))


def spell(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, (list, tuple, np.ndarray)):
        return ",".join(spell(item) for item in value)
    return str(value)


def flags(options: Mapping[str, object]) -> list[str]:
    """`options` as the command's flags. `None` and `False` leave a flag out."""
    given = []
    for name, value in options.items():
        flag = "--as" if name == "kind" else "--" + name.replace("_", "-")
        if isinstance(value, (bool, np.bool_)):
            given += [flag] if value else []
        elif value is not None:
            given.append(f"{flag}={spell(value)}")
    return given


def array_command(command: str, own: list[str], options: Mapping[str, object]) -> list[str]:
    """The command line for a job on arrays. Its two file names are never opened."""
    unknown = sorted(options.keys() - ARRAY_OPTIONS)
    if unknown:
        known = ", ".join(sorted(ARRAY_OPTIONS))
        raise TypeError(f"there is no option {unknown[0]!r} for arrays; there are {known}")
    return ["morphomesh", command, "values.npy", "-o", "result.npy", *own, *flags(options)]
