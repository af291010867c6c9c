"""The functions on NumPy arrays and on files."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morphomesh import _native
from morphomesh._convert import Faces, array_command, flags, lend, lend_faces, lend_points, spell

Place = int | str | Sequence[float]
Report = dict[str, Any]
PathLike = str | os.PathLike[str]


class Surface:
    """A mesh that keeps its graphs, so that many arrays of values share one build.

    `points` has the shape (n, 3). `faces` is an (m, k) array, a list of polygons of any size, or
    the corners of all faces in a row together with `face_sizes`. `weld` is the distance within
    which points are one, or `None` to weld nothing.

    Values have one row for each vertex, face or corner, and are worked on where they live unless
    `graph` says otherwise. The result has one row for each element of that graph. The methods take
    the arguments of the functions of the same name.
    """

    def __init__(
        self,
        points: ArrayLike,
        faces: Faces,
        *,
        face_sizes: ArrayLike | None = None,
        weld: float | None = 0.0,
    ) -> None:
        self._native = _native.Surface(
            lend_points(points), *lend_faces(faces, face_sizes), str(weld).lower()
        )

    def filter(self, values: ArrayLike, steps: str, **options: Any) -> NDArray[Any]:
        return filter(values, steps, surface=self, **options)

    def distance(self, values: ArrayLike | None = None, **options: Any) -> NDArray[np.float32]:
        return distance(values, surface=self, **options)

    def components(self, values: ArrayLike | None = None, **options: Any) -> NDArray[np.uint32]:
        return components(values, surface=self, **options)

    def segment(self, values: ArrayLike, **options: Any) -> NDArray[Any]:
        return segment(values, surface=self, **options)


def _run(
    command: str,
    own: list[str],
    values: ArrayLike | None,
    markers: ArrayLike | None = None,
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    weld: float | None = 0.0,
    surface: Surface | None = None,
    mask: ArrayLike | None = None,
    threads: int = 0,
    report: Report | None = None,
    **options: object,
) -> NDArray[Any]:
    start = time.perf_counter()
    if points is not None and faces is not None:
        surface = Surface(points, faces, weld=weld)
    elif points is not None or faces is not None:
        raise TypeError("a mesh needs both points and faces")
    welding = time.perf_counter() - start

    args = array_command(command, own, options)
    arrays = [None if array is None else lend(array) for array in (values, mask, markers)]
    if surface is None:
        result, text = _native.on_image(args, arrays, None, threads)
    else:
        result, text = surface._native.run(args, arrays, threads)
    if report is not None:
        report.update(json.loads(text))
        report["seconds"]["graph"] += welding
    return result


def _like(result: NDArray[Any], values: ArrayLike) -> NDArray[Any]:
    """`result` in the type of `values`, and with their axis of one channel if they have it."""
    own = np.asarray(values)
    if own.ndim == 2 and own.shape[1] == 1 and result.ndim == 1:
        result = result[:, None]
    return result.astype(own.dtype, copy=False)


def filter(values: ArrayLike, steps: str, **options: Any) -> NDArray[Any]:
    """Runs `steps`, such as `"close 1, open 0.5%"`, and returns new values of the same type.

    `values` is an image of shape (h, w) or (h, w, channels), a volume, or values on the mesh that
    `points=` and `faces=` give. `mask=` is an array that limits the work, `threads=` limits the
    threads, and a dict given as `report=` is filled as `--json` would.
    """
    return _like(_run("filter", _native.step_flags(steps), values, **options), values)


def distance(
    values: ArrayLike | None = None,
    *,
    sources: Sequence[Place] | NDArray[Any] | None = None,
    signed: bool = False,
    **options: Any,
) -> NDArray[np.float32]:
    """The distance to the set that `values` are, or to `sources`.

    A source is an index, `(x, y)` on an image, `(x, y, z)` on a mesh, or `"border"`. Distances are
    in steps unless `metric="edges"` or `metric="surface"` is given. See `filter` for the rest.
    """
    if sources is not None and len(sources) == 0:
        raise ValueError("there are no sources to measure from")
    places = [f"--from={spell(place)}" for place in ([] if sources is None else sources)]
    return _run("distance", places + flags({"signed": signed}), values, **options)


def components(values: ArrayLike | None = None, **options: Any) -> NDArray[np.uint32]:
    """Numbers the connected regions of equal value from 0, by first appearance.

    What is masked or NaN gets 2**32 - 1. See `filter` for the arguments.
    """
    return _run("components", [], values, **options)


def segment(
    values: ArrayLike,
    *,
    regions: int | None = None,
    by: Literal["area", "volume", "dynamics", "altitude"] | None = None,
    alpha: float | None = None,
    markers: ArrayLike | None = None,
    paint: Literal["labels", "mean", "borders"] = "labels",
    **options: Any,
) -> NDArray[Any]:
    """Splits into so many `regions`, into zones that are flat within `alpha`, or from `markers`.

    Markers are an array like the values, with 0 where nothing is marked, and the result holds
    their values. See `filter` for the rest.
    """
    cut: Mapping[str, object] = {"regions": regions, "by": by, "alpha": alpha, "paint": paint}
    own = flags(cut) + ([] if markers is None else ["--markers=markers"])
    result = _run("segment", own, values, markers, **options)
    return _like(result, values) if paint == "mean" else result


def filter_file(
    input: PathLike, output: PathLike, steps: str, *, threads: int = 0, **options: object
) -> Report:
    """Runs `morphomesh filter` on one file, and returns what `--json` prints.

    Any flag of the command is an option: `texture="occlusion"`, `in_place=True`.
    """
    args = ["morphomesh", "filter", f"--output={spell(output)}", *_native.step_flags(steps)]
    report: Report = json.loads(_native.on_file([*args, *flags(options), "--", spell(input)], threads))
    return report
