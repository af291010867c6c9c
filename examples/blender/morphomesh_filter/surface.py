"""Filters values that lie on the meshes of several objects, as one surface."""

from collections.abc import Callable, Sequence
from typing import Any

import morphomesh
import numpy as np
from numpy.typing import NDArray

from .arrays import read
from .inputs import NamedInputs, selection
from .job import Job, Report

GRAPHS = {"POINT": "vertex", "FACE": "face", "CORNER": "corner"}


def check_local(owner: Any) -> None:
    if owner.library is not None or owner.override_library is not None:
        raise ValueError(f'"{owner.name}" is linked from a library; make it local first')


def check_faces(obj: Any) -> None:
    if not obj.data.polygons:
        raise ValueError(f'"{obj.name}" has no faces, so there is no surface to work on')


def usable(
    objects: Sequence[Any], find: Callable[[Any], Any], job: Job
) -> tuple[list[Any], list[Any]]:
    """The objects that can take part, and their data.

    `find` gives an object's data, or raises. That is an error for the first object, and a note for
    the others. A mesh that several objects share counts once.
    """
    kept, data, meshes = [], [], set()
    for obj in objects:
        if obj.data in meshes:
            continue
        try:
            found = find(obj)
            check_local(obj.data)
            check_faces(obj)
        except ValueError as error:
            if obj == objects[0]:
                raise
            job.notes.append(f'"{obj.name}" is left out: {error}')
        else:
            kept.append(obj)
            data.append(found)
            meshes.add(obj.data)
    return kept, data


def positions(obj: Any) -> NDArray[np.float64]:
    """The vertices in the scene. A parent's uneven scale may shear them."""
    matrix = np.array(obj.matrix_world, np.float64)
    local = read(obj.data.vertices, "co", np.float32, 3)
    # A matrix product might round equal vertices differently, and they would not be welded.
    turned = sum(local[:, [axis]] * matrix[:3, axis] for axis in range(3))
    return np.asarray(turned + matrix[:3, 3], np.float64)


def joined(objects: Sequence[Any]) -> morphomesh.Surface:
    corners, first = [], 0
    for obj in objects:
        corners.append(read(obj.data.loops, "vertex_index", np.int32) + first)
        first += len(obj.data.vertices)
    sizes = [read(obj.data.polygons, "loop_total", np.int32) for obj in objects]
    points = np.concatenate([positions(obj) for obj in objects])
    return morphomesh.Surface(points, np.concatenate(corners), face_sizes=np.concatenate(sizes))


def filter_values(
    objects: Sequence[Any],
    domain: str,
    parts: Sequence[NDArray[Any]],
    job: Job,
    are_labels: bool = False,
) -> tuple[list[NDArray[Any]], Report]:
    """Filters each object's values on `domain`. Gives their results and the engine's report."""
    values = np.concatenate(parts)
    options = job.options(1.0, has_channels=values.ndim == 2)
    if options["kind"] == "auto" and options["threshold"] is None and values.dtype.kind == "i":
        options["kind"] = "labels" if are_labels or len(np.unique(values)) > 2 else "auto"
    if options["kind"] == "labels" and job.needs_background and values.ndim == 1:
        options["background"] = values.min()
    mask = np.concatenate(selection(objects, domain)) if job.only_selected else None
    report: Report = {}
    result = job.on_values(
        joined(objects),
        values,
        NamedInputs(objects, domain),
        graph=GRAPHS[domain],
        mask=mask,
        report=report,
        **options,
    )
    if mask is not None:
        # An unselected vertex would follow a selected one that lies at the same place.
        result[~mask] = values[~mask]
    return np.split(result, np.cumsum([len(part) for part in parts])[:-1]), report
