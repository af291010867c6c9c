"""The steps by their definitions, to check results with. None of this uses morphomesh."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import cv2
import higra
import numpy as np

from workloads import Array

Around = Callable[[Array, bool], Array]
"""A graph. It gives the highest value among each element's neighbours, or else the lowest."""

Steps = Callable[[Around, Array], Array]

FOUR = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.uint8)


def grid(image: Array, high: bool) -> Array:
    return np.asarray((cv2.dilate if high else cv2.erode)(image, FOUR))


def masked_grid(inside: Array) -> Around:
    """For gray images. The results outside mean nothing."""

    def around(image: Array, high: bool) -> Array:
        return grid(np.where(inside, image, -np.inf if high else np.inf).astype("f4"), high)

    return around


def torus_grid(values: Array, high: bool) -> Array:
    """The vertices of `workloads.torus`, which needs no table of neighbours."""
    square = values.reshape(side := round(len(values) ** 0.5), side, -1)
    shifts = (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1)
    near = (np.roll(square, shift, (0, 1)) for shift in shifts)
    return reduce(np.maximum if high else np.minimum, near).reshape(values.shape)


def linked(graph: Any) -> Around:
    """Takes a symmetric CSR matrix without empty rows."""
    first, last = graph.indptr[:-1], graph.indptr[1:] - 1
    table = [graph.indices[np.minimum(first + n, last)] for n in range((last - first).max() + 1)]

    def around(values: Array, high: bool) -> Array:
        near = (values.take(column, 0) for column in table)
        return np.asarray(reduce(np.maximum if high else np.minimum, near))

    return around


def moved(around: Around, values: Array, up: bool, size: int) -> Array:
    """A dilation, or else an erosion."""
    for _ in range(size):
        values = (np.maximum if up else np.minimum)(values, around(values, up))
    return values


def filtered(around: Around, values: Array, up: bool, size: float) -> Array:
    """A closing, or else an opening."""
    values = moved(around, values, up, int(size))
    if size % 1:
        values = (np.maximum if up else np.minimum)(values, around(values, not up))
    return moved(around, values, not up, int(size))


def dilate(size: int) -> Steps:
    return lambda around, values: moved(around, values, True, size)


def close(size: float) -> Steps:
    return lambda around, values: filtered(around, values, True, size)


def close_and_open(size: float) -> Steps:
    return lambda around, values: filtered(around, close(size)(around, values), False, size)


def asf(size: int) -> Steps:
    def run(around: Around, values: Array) -> Array:
        for halves in range(1, 2 * size + 1):
            values = close_and_open(halves / 2)(around, values)
        return values

    return run


def despeckle(area: int) -> Steps:
    """For colour images, by Higra's trees on the grid."""

    def run(_: Around, image: Array) -> Array:
        graph, tones = higra.get_4_adjacency_graph(image.shape[:2]), []
        for tone in np.moveaxis(image, 2, 0):
            for build in (higra.component_tree_min_tree, higra.component_tree_max_tree):
                tree, levels = build(graph, np.ascontiguousarray(tone))
                tone = higra.reconstruct_leaf_data(tree, levels, higra.attribute_area(tree) < area)
            tones.append(tone)
        return np.stack(tones, -1)

    return run
