"""Connected components, component trees and hierarchies."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cv2
import higra
import numpy as np
import scipy.sparse.csgraph

from harness import (
    Command,
    Peer,
    Row,
    check,
    faster,
    on_two_threads,
    peak_memory,
    race,
    same_regions,
    within,
)
from workloads import CORNERS, MASK, PHOTOGRAPH, image_file, noisy_mask, photograph, torus


def components() -> Iterator[Row]:
    image = np.load(source := image_file("mask", noisy_mask))
    ours, both = Command("components", source, ""), (image, 255 - image)
    peer = Peer(lambda: [cv2.connectedComponents(tone, connectivity=4) for tone in both])
    own, theirs = race(ours.compute, peer)
    same_regions("the image's components", ours.array(), peer.result[0][1] - peer.result[1][1])
    yield faster("`components`", own, "OpenCV on both values", theirs).on(MASK)

    mesh = torus()
    paint, graph = mesh.corner_paint(0.1), mesh.corner_graph().tocoo()
    graph.data[paint[graph.row] != paint[graph.col]] = 0
    graph.eliminate_zeros()
    graph = graph.tocsr().astype(float)
    two, one = (Command("components", mesh.with_corners(0.1), f"--threads {n}") for n in (2, 1))
    # On a symmetric matrix this is SciPy's fastest way: it needs no transpose.
    peer = Peer(lambda: scipy.sparse.csgraph.connected_components(graph, connection="strong"))
    own, theirs = race(two.compute, peer)
    same_regions("the mesh's components", two.array(), peer.result[1])
    yield faster("`components`, noisy", own, "SciPy's csgraph", theirs).on(CORNERS)
    yield on_two_threads(two, one)


def area() -> Iterator[Row]:
    image = np.load(source := image_file("photo-2048", lambda: photograph(2048)))
    graph = higra.get_4_adjacency_graph(image.shape)

    def area_opening() -> Any:
        tree, levels = higra.component_tree_max_tree(graph, image)
        return higra.reconstruct_leaf_data(tree, levels, higra.attribute_area(tree) < 100)

    ours = Command("filter", source, "--area-open 100")
    peer = Peer(lambda: higra.component_tree_max_tree(graph, image))
    own, theirs = race(ours.compute, peer)
    check("the area opening", ours.array(), area_opening())
    yield faster("`--area-open 100`", own, "Higra's max-tree alone", theirs).on(PHOTOGRAPH)


def segment() -> Iterator[Row]:
    image = np.load(source := image_file("photo-2048", lambda: photograph(2048)))
    graph = higra.get_4_adjacency_graph(image.shape)
    weights = higra.weight_graph(graph, image, higra.WeightFunction.L1).astype(np.uint8)
    for by, build in (
        ("altitude", higra.bpt_canonical),
        ("area", higra.watershed_hierarchy_by_area),
    ):
        ours = Command("segment", source, f"--regions 500 --by {by}")
        peer = Peer(partial(build, graph, weights))
        own, theirs = race(ours.compute, peer, rounds=3)
        # Where borders tie, Higra cuts all or none of them, so compare at a count that it has.
        tree, levels = peer.result
        if by == "altitude":
            levels = np.arange(tree.num_vertices()) * (np.arange(len(levels)) >= image.size)
        cut = higra.labelisation_horizontal_cut_from_num_regions(tree, levels, 500)
        flags = f"--regions {len(np.unique(cut))} --by {by}"
        same_regions(f"the cut by {by}", Command("segment", source, flags).array(), cut)
        check("the number of regions", len(np.unique(ours.array())), 500)
        work = f"`segment --regions 500 --by {by}`"
        yield faster(work, own, f"Higra's `{build.__name__}`", theirs).on(PHOTOGRAPH)


def out_of_core() -> Iterator[Row]:
    flags, source = (
        "--regions 500 --by altitude",
        image_file("photo-8192", lambda: photograph(8192)),
    )
    in_memory, sliced = (
        Command("segment", source, flags + more) for more in ("", " --memory 256M")
    )
    whole, own = race(in_memory, sliced)
    check("the cut by slices", sliced.array(), in_memory.array())
    check("the number of regions", sliced.array().max() + 1, 500)
    yield within(f"`segment {flags} --memory 256M`", own, "in memory", whole).on(
        "gray, 8192² image"
    )
    disk = sliced.report["scratch_bytes"] >> 20
    yield peak_memory(sliced.peak_bytes(), f"{disk} MiB of scratch files")
