"""From what users pass as arrays to the bytes that the engine borrows."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

ArrayArg = tuple[NDArray[np.uint8], str, tuple[int, ...]]
Faces = ArrayLike | Sequence[Sequence[int]]

INDEX_LIMIT = 2**32 - 1


def lend(values: ArrayLike) -> ArrayArg:
    """The bytes of `values` in C order, without a copy if they lie so already."""
    array = np.asarray(values)
    dtype = array.dtype
    if dtype.kind not in "biuf":
        raise TypeError(f"an array must hold booleans, integers or floats, not {dtype}")
    if dtype.kind == "f":
        dtype = np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    plain = np.ascontiguousarray(array, dtype.newbyteorder("<"))
    return plain.reshape(-1).view(np.uint8), plain.dtype.name, array.shape


def lend_points(points: ArrayLike) -> ArrayArg:
    array = np.asarray(points, np.float64)
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ValueError(f"points must have the shape (n, 3) or (n, 2), not {array.shape}")
    return lend(array if array.shape[1] == 3 else np.pad(array, ((0, 0), (0, 1))))


def lend_faces(faces: Faces | None, sizes: ArrayLike | None) -> tuple[ArrayArg, ArrayArg | None]:
    """The vertex of each corner, and where each face starts unless all are triangles."""
    rows: Any = faces
    if faces is None or (sizes is None and getattr(faces, "shape", ())[:1] == (0,)):
        rows = np.empty((0, 3), np.uint32)
    is_ragged = isinstance(rows, (list, tuple)) or getattr(rows, "dtype", None) == np.dtype(object)
    if sizes is None and is_ragged and all(hasattr(face, "__len__") for face in rows):
        rows, sizes = list(chain.from_iterable(rows)), [len(face) for face in rows]
    corners = _indices(rows, "faces")
    if sizes is None:
        if corners.ndim != 2:
            raise ValueError(
                f"faces must have the shape (n, corners), not {corners.shape}; "
                "a flat array needs face_sizes"
            )
        if corners.shape[1] == 3:
            return lend(corners), None
        sizes = np.full(len(corners), corners.shape[1])
    starts = np.concatenate([[0], np.cumsum(_indices(sizes, "face_sizes"), dtype=np.int64)])
    if starts[-1] != corners.size:
        raise ValueError(f"the face sizes add up to {starts[-1]}, for {corners.size} corners")
    return lend(corners), lend(_indices(starts, "face_sizes"))


def lend_uv(uv: ArrayLike, points: ArrayArg, corners: ArrayArg) -> ArrayArg:
    """A pair for each corner, counted from the texture's top left."""
    array, vertices = np.asarray(uv, np.float64), corners[0].view("<u4")
    if array.ndim == 3:
        array = array.reshape(-1, array.shape[2])
    elif array.ndim == 2 and len(array) == points[2][0] and len(array):
        # An index that is out of range is refused with the mesh.
        array = array.take(vertices, axis=0, mode="clip")
    if array.shape != (len(vertices), 2):
        raise ValueError(
            f"uv must be a pair for each of the {points[2][0]} vertices or {len(vertices)} "
            f"corners, not of the shape {np.shape(uv)}"
        )
    return lend(flip_v(array))


def named_inputs(
    names: Sequence[str], inputs: Mapping[str, ArrayLike] | None
) -> list[tuple[str, ArrayLike]]:
    """The arrays of `names`, with 0 where they are hidden. No other of `inputs` is read."""
    if inputs is not None and not isinstance(inputs, Mapping):
        raise TypeError(f"inputs is a dict of names and arrays, not {type(inputs).__name__}")
    found = []
    for name in dict.fromkeys(names):
        array = None if inputs is None else inputs.get(name)
        if array is None:
            raise ValueError(f"a step names {name!r}; give it as inputs={{{name!r}: array}}")
        found.append((name, np.ma.filled(array, 0)))  # type: ignore[no-untyped-call]
    return found


def flip_v(uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """From UVs that count from the bottom of a texture to those from its top, and back."""
    return np.column_stack([uv[:, 0], 1 - uv[:, 1]])


def _indices(values: ArrayLike, name: str) -> NDArray[np.uint32]:
    array = np.asarray(values)
    if array.size:
        if array.dtype.kind not in "iu":
            raise TypeError(f"{name} must hold integers, not {array.dtype}")
        for extreme in (int(array.min()), int(array.max())):
            if not 0 <= extreme < INDEX_LIMIT:
                raise ValueError(f"{name} holds {extreme}, which is out of range")
    return array.astype(np.uint32, copy=False)


def pixel_axes(shape: Sequence[int], adjacency: int | None) -> int:
    """How many axes of an image or a volume are not channels, by the engine's rule."""
    if len(shape) == 3 and shape[2] in (1, 3, 4) and adjacency not in (6, 18, 26):
        return 2
    return min(len(shape), 3)


def axes_beside(channel_axis: int | None, shape: Sequence[int], most: int) -> int:
    """How many axes are not channels, if the user has said which one is."""
    axes = len(shape) - (channel_axis is not None)
    if channel_axis is not None and not -len(shape) <= channel_axis < len(shape):
        raise ValueError(f"an array of shape {tuple(shape)} has no channel_axis {channel_axis}")
    if not 1 <= axes <= most or (channel_axis is not None and not 1 <= shape[channel_axis] <= 4):
        raise ValueError(
            f"with channel_axis={channel_axis}, the shape {tuple(shape)} is not that of values "
            f"with up to 4 channels and 1 to {most} other axes"
        )
    return axes


def four_axes(shape: Sequence[int], axes: int) -> tuple[int, ...]:
    """`shape` as depth, height, width and channels, which cannot be taken in another way."""
    return (*(1,) * (3 - axes), *shape[:axes], *(shape[axes:] or (1,)))
