"""The operations on NumPy arrays."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from morphomesh import _native
from morphomesh._convert import (
    ArrayArg,
    Faces,
    axes_beside,
    four_axes,
    lend,
    lend_faces,
    lend_points,
    lend_uv,
    named_inputs,
    pixel_axes,
)
from morphomesh._masked import plain_markers, remask, split_masked
from morphomesh._meshes import mesh_arguments
from morphomesh._options import (
    ArrayCleanOptions,
    ArrayFilterOptions,
    ArrayOptions,
    Follow,
    Keywords,
    Paint,
    Ranking,
    Sources,
    keywords,
    refuse_unknown,
    source_keywords,
    step_keywords,
    strength_keywords,
    thread_count,
    weld_word,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Domain:
    """What values lie on: a mesh, or else the pixel grid of their own shape."""

    _mesh: _native.Surface | None = None
    _has_uv = False
    # Booked in the report of the one call that a mesh was made for.
    _welding_seconds = 0.0

    def filter(
        self, values: ArrayLike, steps: str = "", **options: Unpack[ArrayFilterOptions]
    ) -> NDArray[Any]:
        """As `morphomesh.filter`."""
        refuse_unknown(options, ArrayFilterOptions)
        own = step_keywords(steps)
        inputs = named_inputs(_native.input_names(own), options.pop("inputs", None))
        return self._run("filter", own, values, options, inputs, is_data=True)

    def clean(
        self, values: ArrayLike, strength: float = 1, **options: Unpack[ArrayCleanOptions]
    ) -> NDArray[Any]:
        """As `morphomesh.clean`."""
        refuse_unknown(options, ArrayCleanOptions)
        return self._run("clean", strength_keywords(strength), values, options, is_data=True)

    def distance(
        self,
        values: ArrayLike | None = None,
        *,
        sources: Sources | None = None,
        signed: bool = False,
        range: Sequence[float] | None = None,
        **options: Unpack[ArrayOptions],
    ) -> NDArray[np.float32]:
        """As `morphomesh.distance`."""
        refuse_unknown(options, ArrayOptions)
        if values is None and sources is None:
            raise TypeError("distance needs values or sources to measure from")
        own = source_keywords(sources) + keywords({"signed": signed, "range": range})
        return self._run("distance", own, values, options)

    def components(
        self, values: ArrayLike | None = None, **options: Unpack[ArrayOptions]
    ) -> NDArray[np.uint32]:
        """As `morphomesh.components`."""
        refuse_unknown(options, ArrayOptions)
        return self._run("components", [], values, options)

    def segment(
        self,
        values: ArrayLike | None = None,
        *,
        regions: int | None = None,
        by: Ranking | None = None,
        alpha: float | None = None,
        markers: ArrayLike | None = None,
        follow: Follow | None = None,
        paint: Paint = "labels",
        **options: Unpack[ArrayOptions],
    ) -> NDArray[Any]:
        """As `morphomesh.segment`."""
        refuse_unknown(options, ArrayOptions)
        if values is None and (follow != "creases" or paint == "mean"):
            raise TypeError('segment needs values, unless follow="creases" and no mean is painted')
        own = keywords(
            {"regions": regions, "by": by, "alpha": alpha, "follow": follow, "paint": paint}
        )
        inputs = []
        if markers is not None:
            own.append(("markers", "array"))
            inputs.append(("markers", plain_markers(markers, options.get("background"))))
        return self._run("segment", own, values, options, inputs, is_data=paint == "mean")

    def _run(
        self,
        task: str,
        own: Keywords,
        values: ArrayLike | None,
        options: Mapping[str, Any],
        inputs: Sequence[tuple[str, ArrayLike]] = (),
        *,
        is_data: bool = False,
    ) -> NDArray[Any]:
        """Runs `task` with its `own` keywords. `is_data` if the result replaces the values."""
        if isinstance(values, (str, os.PathLike)):
            raise TypeError("values are an array; to filter a file, use filter_file or open")
        options = dict(options)
        mask, report = options.pop("mask", None), options.pop("report", None)
        threads = thread_count(options.pop("threads", None))
        given = np.asanyarray(() if values is None else values)
        is_told, channel_axis = "channel_axis" in options, options.pop("channel_axis", None)
        if is_told and values is not None:
            axes = axes_beside(channel_axis, given.shape, 1 + self._has_uv if self._mesh else 3)
            given = given if channel_axis is None else np.moveaxis(given, channel_axis, -1)
        else:
            axes = self._guess_axes(given.shape, options)
        if not self._mesh and axes == 3 and options.get("adjacency") is None:
            # Or the mask of a volume that is three voxels wide would be read as colours.
            options["adjacency"] = 6
        is_texture = self._mesh is not None and axes == 2

        def borrowed(array: ArrayLike) -> ArrayArg:
            own_shape = np.shape(array)
            is_image = is_texture or (is_told and not self._mesh)
            if is_image and own_shape[:axes] == given.shape[:axes] and len(own_shape) <= axes + 1:
                return lend(np.reshape(array, four_axes(own_shape, axes)))
            if is_texture and len(own_shape) > 1:
                raise ValueError("masks, markers and inputs must have the texture's size")
            return lend(array)

        plain, mask = split_masked(given, mask, axes)
        arrays = (
            None if values is None else borrowed(plain),
            None if mask is None else borrowed(mask),
            [(name, borrowed(array)) for name, array in inputs],
        )
        settings = own + keywords(options)
        if self._mesh:
            result, text = self._mesh.run(task, settings, arrays, is_texture, threads)
        else:
            result, text = _native.on_image(task, settings, arrays, None, threads)
        if report is not None:
            report.update(json.loads(text))
            report["seconds"]["graph"] += self._welding_seconds

        elements = result.shape[:axes] if self._mesh else given.shape[:axes]
        if not is_data:
            return remask(result.reshape(elements), given, axes, is_data)
        result = result.reshape(elements + given.shape[axes:]).astype(given.dtype, copy=False)
        result = remask(result, given, axes, is_data)
        return result if channel_axis is None else np.moveaxis(result, -1, channel_axis)

    def _guess_axes(self, shape: tuple[int, ...], options: Mapping[str, Any]) -> int:
        """How many axes of values are not channels."""
        if not self._mesh:
            return pixel_axes(shape, options.get("adjacency"))
        is_wide = len(shape) == 2 and (shape[1] > 4 or options.get("graph") == "texel")
        return 2 if self._has_uv and (is_wide or len(shape) == 3) else 1


class Surface(_Domain):
    """A mesh that keeps its graphs, so that many arrays of values share one build.

    Values have one row for each vertex, face or corner, and are worked on where they live unless
    `graph` says otherwise. A result has one row for each element of the graph that was used.
    With `uv`, values may also be a texture. Several threads may use one surface at once, and it
    can be pickled.

    Args:
        points: Positions, of the shape (n, 3) or (n, 2). They are copied.
        faces: An (m, k) array of indices into `points`, a list of polygons of any size, or the
            corners of all faces in a row. Without any, the points are a cloud, and each is linked
            to its `neighbors` nearest.
        face_sizes: The number of corners of each face, if `faces` has them in a row.
        uv: A pair for each vertex or corner, with (0, 0) at the texture's bottom left.
        weld: The distance within which points are one, or `None` to weld nothing.
        threads: How many threads weld; by default all.
    """

    def __init__(
        self,
        points: ArrayLike,
        faces: Faces | None = None,
        *,
        face_sizes: ArrayLike | None = None,
        uv: ArrayLike | None = None,
        weld: float | None = 0.0,
        threads: int | None = None,
    ) -> None:
        corners, starts = lend_faces(faces, face_sizes)
        positions = lend_points(points)
        pairs = None if uv is None else lend_uv(uv, positions, corners)
        self._build(positions, corners, starts, pairs, weld_word(weld), thread_count(threads))

    @classmethod
    def from_mesh(
        cls, mesh: object, *, weld: float | None = 0.0, threads: int | None = None
    ) -> Surface:
        """The surface, with UVs, of a `Document` or of a mesh or point cloud of another library."""
        return cls(**mesh_arguments(mesh), weld=weld, threads=threads)

    def _build(
        self,
        points: ArrayArg,
        corners: ArrayArg,
        starts: ArrayArg | None,
        uv: ArrayArg | None,
        weld: str,
        threads: int,
    ) -> None:
        self._mesh = _native.Surface(points, corners, starts, uv, weld, threads)
        self._has_uv, self._weld = uv is not None, weld

    def __getstate__(self) -> dict[str, Any]:
        """The mesh alone: graphs are quicker to build again than to send."""
        assert self._mesh
        return {**self.__dict__, "_mesh": self._mesh.arrays()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        points, corners, sizes, uv = state["_mesh"]
        faces = lend_faces(corners.reshape(-1, 3) if sizes is None else corners, sizes)
        self._build(lend_points(points), *faces, None if uv is None else lend(uv), self._weld, 0)


def _domain(
    points: ArrayLike | None,
    faces: Faces | None,
    uv: ArrayLike | None,
    mesh: object,
    options: Mapping[str, Any],
) -> _Domain:
    if mesh is not None:
        if points is not None or faces is not None:
            raise TypeError("give either mesh, or points and faces")
        arguments = mesh_arguments(mesh)
    elif points is None and faces is None and uv is None:
        return _Domain()
    elif points is None or (faces is None and uv is not None):
        raise TypeError("a mesh needs both points and faces")
    else:
        arguments = {"points": points, "faces": faces}
    if uv is not None:
        arguments["uv"] = uv
    start = time.perf_counter()
    surface = Surface(**arguments, threads=options.get("threads"))
    surface._welding_seconds = time.perf_counter() - start
    return surface


def filter(
    values: ArrayLike,
    steps: str = "",
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    uv: ArrayLike | None = None,
    mesh: object = None,
    **options: Unpack[ArrayFilterOptions],
) -> NDArray[Any]:
    """Runs `steps`, such as `"close 1, open 0.5%"`, and returns new values of the same type.

    Args:
        values: An image of the shape (h, w) or (h, w, 1|3|4), a volume (d, h, w) or
            (d, h, w, channels), or values on a mesh, (n,) or (n, channels). NaN and what a masked
            array hides are no data: they stay, and do not spread.
        steps: The command's steps without their dashes, in the order that they run.
        points, faces, uv: The mesh, as for `Surface`, which has more ways to give one. With `uv`,
            `values` may be its texture. Points without faces are a point cloud.
        mesh: A mesh or point cloud of trimesh, PyVista or Open3D, in place of those.
        **options: The command's flags `kind` (for `--as`), `threshold`, `invert`, `background`,
            `channel`, `graph`, `adjacency`, `neighbors`, `metric`, `asf_order`, `whole_colors`,
            `keep_values`, `padding` and `threads`; `mask`, an array that is not zero where to work;
            `inputs`, the arrays that steps name, as `{"holes": array}` for `"inpaint holes"`;
            `channel_axis`, the axis of the channels or `None` if there is none; and `report`, a
            dict to fill with what `--json` prints.
    """
    return _domain(points, faces, uv, mesh, options).filter(values, steps, **options)


def clean(
    values: ArrayLike,
    strength: float = 1,
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    uv: ArrayLike | None = None,
    mesh: object = None,
    **options: Unpack[ArrayCleanOptions],
) -> NDArray[Any]:
    """Estimates what is wrong with `values`, and runs only the steps that are called for.

    A `report` gets the choice as the command's `flags`, and a line for each of its `reasons`.
    `filter` has the other arguments.

    Args:
        strength: Below 1 it does less, and above 1 more.
    """
    return _domain(points, faces, uv, mesh, options).clean(values, strength, **options)


def distance(
    values: ArrayLike | None = None,
    *,
    sources: Sources | None = None,
    signed: bool = False,
    range: Sequence[float] | None = None,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    uv: ArrayLike | None = None,
    mesh: object = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[np.float32]:
    """The distance to the set that binary `values` are, or to `sources`.

    Distances are in steps unless `metric="edges"` or `metric="surface"` is given. They are
    infinite where no path leads, and NaN where there is no data. `filter` has the other arguments.

    Args:
        sources: A list of places: an index, `(x, y)` on an image, `(x, y, z)` in a volume or on a
            mesh, or `"border"`. One index or `"border"` needs no list.
        signed: Whether members of the set get minus their distance to the rest.
        range: Two distances. The result then runs from 0 at the first to 1 at the second.
    """
    domain = _domain(points, faces, uv, mesh, options)
    return domain.distance(values, sources=sources, signed=signed, range=range, **options)


def components(
    values: ArrayLike | None = None,
    *,
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    uv: ArrayLike | None = None,
    mesh: object = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[np.uint32]:
    """Numbers the connected regions of equal value from 0, by first appearance.

    Without values, it numbers the pieces of a mesh. What is masked or NaN gets 2**32 - 1.
    `filter` has the arguments.
    """
    return _domain(points, faces, uv, mesh, options).components(values, **options)


def segment(
    values: ArrayLike | None = None,
    *,
    regions: int | None = None,
    by: Ranking | None = None,
    alpha: float | None = None,
    markers: ArrayLike | None = None,
    follow: Follow | None = None,
    paint: Paint = "labels",
    points: ArrayLike | None = None,
    faces: Faces | None = None,
    uv: ArrayLike | None = None,
    mesh: object = None,
    **options: Unpack[ArrayOptions],
) -> NDArray[Any]:
    """Splits into regions, by one of `regions`, `alpha` and `markers`.

    `filter` has the arguments that are not listed here.

    Args:
        regions: How many regions to make.
        by: What ranks the borders for `regions`; by default the area.
        alpha: Neighbours that differ by at most this much are joined.
        markers: An array with 0 where nothing is marked. Its other values grow into the result.
        follow: With `"creases"`, regions end in a mesh's concave folds whatever the values, and
            `alpha` is in degrees. Without values, the faces are split.
        paint: Whether to return the regions' numbers, their mean values, or 1 on their borders.
    """
    return _domain(points, faces, uv, mesh, options).segment(
        values,
        regions=regions,
        by=by,
        alpha=alpha,
        markers=markers,
        follow=follow,
        paint=paint,
        **options,
    )
