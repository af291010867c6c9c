"""The operations on NumPy arrays."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morphomesh import _native
from morphomesh._convert import Faces, lend, lend_faces, lend_points, pixel_axes
from morphomesh._masked import plain_markers, remask, split_masked
from morphomesh._options import (
    ArrayFilterOptions,
    ArrayOptions,
    array_command,
    flags,
    refuse_unknown,
    spell,
    step_flags,
    thread_count,
    weld_word,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

Sources = int | str | Sequence[int | str | Sequence[float]] | NDArray[Any]
Ranking = Literal["area", "volume", "dynamics", "altitude"]
Paint = Literal["labels", "mean", "borders"]


class _Domain:
    """What values lie on: a mesh, or else the pixel grid of their own shape."""

    _mesh: _native.Surface | None = None
    # Booked in the report of the one call that a mesh was made for.
    _welding_seconds = 0.0

    def filter(
        self, values: ArrayLike, steps: str = "", **options: Unpack[ArrayFilterOptions]
    ) -> NDArray[Any]:
        """As `morphomesh.filter`."""
        refuse_unknown(options, ArrayFilterOptions)
        return self._run("filter", step_flags(steps), values, options, is_data=True)

    def distance(
        self,
        values: ArrayLike | None = None,
        *,
        sources: Sources | None = None,
        signed: bool = False,
        **options: Unpack[ArrayOptions],
    ) -> NDArray[np.float32]:
        """As `morphomesh.distance`."""
        refuse_unknown(options, ArrayOptions)
        if values is None and sources is None:
            raise TypeError("distance needs values or sources to measure from")
        own = _source_flags(sources) + flags({"signed": signed})
        return self._run("distance", own, values, options)

    def components(
        self, values: ArrayLike | None = None, **options: Unpack[ArrayOptions]
    ) -> NDArray[np.uint32]:
        """As `morphomesh.components`."""
        refuse_unknown(options, ArrayOptions)
        return self._run("components", [], values, options)

    def segment(
        self,
        values: ArrayLike,
        *,
        regions: int | None = None,
        by: Ranking | None = None,
        alpha: float | None = None,
        markers: ArrayLike | None = None,
        paint: Paint = "labels",
        **options: Unpack[ArrayOptions],
    ) -> NDArray[Any]:
        """As `morphomesh.segment`."""
        refuse_unknown(options, ArrayOptions)
        own = flags({"regions": regions, "by": by, "alpha": alpha, "paint": paint})
        own += [] if markers is None else ["--markers=markers.npy"]
        return self._run("segment", own, values, options, markers, is_data=paint == "mean")

    def _run(
        self,
        command: str,
        own: list[str],
        values: ArrayLike | None,
        options: Mapping[str, Any],
        markers: ArrayLike | None = None,
        *,
        is_data: bool = False,
    ) -> NDArray[Any]:
        """Runs `command` with its `own` flags. `is_data` if the result replaces the values."""
        if isinstance(values, (str, os.PathLike)):
            raise TypeError("values are an array; to filter a file, use filter_file")
        options = dict(options)
        mask, report = options.pop("mask", None), options.pop("report", None)
        threads = thread_count(options.pop("threads", None))
        given = np.asanyarray(() if values is None else values)
        axes = 1 if self._mesh else pixel_axes(given.shape, options.get("adjacency"))
        if not self._mesh and axes == 3 and options.get("adjacency") is None:
            # Or the mask of a volume that is three voxels wide would be read as colours.
            options["adjacency"] = 6
        plain, mask = split_masked(given, mask, axes)
        arrays = [
            None if values is None else lend(plain),
            None if mask is None else lend(mask),
            None if markers is None else lend(plain_markers(markers, options.get("background"))),
        ]

        args = array_command(command, own + flags(options))
        if self._mesh:
            result, text = self._mesh.run(args, arrays, threads)
        else:
            result, text = _native.on_image(args, arrays, None, threads)
        if report is not None:
            report.update(json.loads(text))
            report["seconds"]["graph"] += self._welding_seconds

        if is_data:
            result = result.reshape(len(result), *given.shape[1:]).astype(given.dtype, copy=False)
        else:
            result = result.reshape(result.shape[:axes])
        return remask(result, given, axes, is_data)


class Surface(_Domain):
    """A mesh that keeps its graphs, so that many arrays of values share one build.

    Values have one row for each vertex, face or corner, and are worked on where they live unless
    `graph` says otherwise. A result has one row for each element of the graph that was used.
    Several threads may use one surface at once.

    Args:
        points: Positions, of the shape (n, 3) or (n, 2). They are copied.
        faces: An (m, k) array of indices into `points`, a list of polygons of any size, or the
            corners of all faces in a row.
        face_sizes: The number of corners of each face, if `faces` has them in a row.
        weld: The distance within which points are one, or `None` to weld nothing.
        threads: How many threads weld; by default all.
    """

    def __init__(
        self,
        points: ArrayLike,
        faces: Faces,
        *,
        face_sizes: ArrayLike | None = None,
        weld: float | None = 0.0,
        threads: int | None = None,
    ) -> None:
        corners, starts = lend_faces(faces, face_sizes)
        self._mesh = _native.Surface(
            lend_points(points), corners, starts, weld_word(weld), thread_count(threads)
        )


def _domain(points: ArrayLike | None, faces: Faces | None, options: Mapping[str, Any]) -> _Domain:
    if points is None and faces is None:
        return _Domain()
    if points is None or faces is None:
        raise TypeError("a mesh needs both points and faces")
    start = time.perf_counter()
    surface = Surface(points, faces, threads=options.get("threads"))
    surface._welding_seconds = time.perf_counter() - start
    return surface


def _source_flags(sources: Sources | None) -> list[str]:
    if sources is None:
        return []
    places: Any = sources.tolist() if isinstance(sources, (np.ndarray, np.generic)) else sources
    places = [places] if isinstance(places, (int, str)) else list(places)
    if not places:
        raise ValueError("there are no sources to measure from")
    first = np.ravel(places[0])
    if first.dtype == np.bool_:
        raise TypeError("sources are indices or positions; give a set of booleans as the values")
    return [f"--from={spell(place)}" for place in places]


def filter(
    values: ArrayLike,
    steps: str = "",
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    **options: Unpack[ArrayFilterOptions],
) -> NDArray[Any]:
    """Runs `steps`, such as `"close 1, open 0.5%"`, and returns new values of the same type.

    Args:
        values: An image of the shape (h, w) or (h, w, 1|3|4), a volume (d, h, w) or
            (d, h, w, channels), or values on a mesh, (n,) or (n, channels). NaN and what a masked
            array hides are no data: they stay, and do not spread.
        steps: The command's steps without their dashes, in the order that they run.
        points, faces: The mesh, as for `Surface`, which has more ways to give one.
        **options: The command's flags `kind` (for `--as`), `threshold`, `invert`, `background`,
            `channel`, `graph`, `adjacency`, `metric`, `asf_order` and `threads`; `mask`, an array
            that is not zero where to work; and `report`, a dict to fill with what `--json` prints.
    """
    return _domain(points, faces, options).filter(values, steps, **options)


def distance(
    values: ArrayLike | None = None,
    *,
    sources: Sources | None = None,
    signed: bool = False,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[np.float32]:
    """The distance to the set that binary `values` are, or to `sources`.

    Distances are in steps unless `metric="edges"` or `metric="surface"` is given. They are
    infinite where no path leads, and NaN where there is no data. `filter` has the other arguments.

    Args:
        sources: A list of places: an index, `(x, y)` on an image, `(x, y, z)` in a volume or on a
            mesh, or `"border"`. One index or `"border"` needs no list.
        signed: Whether members of the set get minus their distance to the rest.
    """
    domain = _domain(points, faces, options)
    return domain.distance(values, sources=sources, signed=signed, **options)


def components(
    values: ArrayLike | None = None,
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[np.uint32]:
    """Numbers the connected regions of equal value from 0, by first appearance.

    Without values, it numbers the pieces of a mesh. What is masked or NaN gets 2**32 - 1.
    `filter` has the arguments.
    """
    return _domain(points, faces, options).components(values, **options)


def segment(
    values: ArrayLike,
    *,
    regions: int | None = None,
    by: Ranking | None = None,
    alpha: float | None = None,
    markers: ArrayLike | None = None,
    paint: Paint = "labels",
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[Any]:
    """Splits into regions, by one of `regions`, `alpha` and `markers`.

    `filter` has the arguments that are not listed here.

    Args:
        regions: How many regions to make.
        by: What ranks the borders for `regions`; by default the area.
        alpha: Neighbours that differ by at most this much are joined.
        markers: An array with 0 where nothing is marked. Its other values grow into the result.
        paint: Whether to return the regions' numbers, their mean values, or 1 on their borders.
    """
    return _domain(points, faces, options).segment(
        values, regions=regions, by=by, alpha=alpha, markers=markers, paint=paint, **options
    )
