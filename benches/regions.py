"""Connected components, component trees and hierarchies."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cv2
import higra
import numpy as np
import scipy.sparse.csgraph

from harness import Command, Peer, Row, check, faster, on_two_threads, race, same_regions, within
from workloads import image_file, noisy_mask, photograph, torus


def components() -> Iterator[Row]:
    image = np.load(source := image_file("mask", noisy_mask))
    ours, both = Command("components", source, ""), (image, 255 - image)
    peer = Peer(lambda: [cv2.connectedComponents(tone, connectivity=4) for tone in both])
    own, theirs = race(ours.compute, peer)
    same_regions("the image's components", ours.array(), peer.result[0][1] - peer.result[1][1])
    yield faster("`components`, noisy 4096² mask", own, "OpenCV on both values", theirs, 1.5)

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
    yield faster("`components`, noisy corners", own, "SciPy's csgraph", theirs, 4)
    yield on_two_threads(two, one, 1.7)


def area() -> Iterator[Row]:
    image = np.load(source := image_file("photo-2048", lambda: photograph(2048)))
    graph = higra.get_4_adjacency_graph(image.shape)

    def area_opening() -> Any:
        tree, levels = higra.component_tree_max_tree(graph, image)
        return higra.reconstruct_leaf_data(tree, levels, higra.attribute_area(tree) < 100)

    ours = Command("filter", source, "--area-open 100")
    peer = Peer(lambda: higra.component_tree_max_tree(graph, image))
    own, theirs = race(ours.compute, peer, rounds=5)
    check("the area opening", ours.array(), area_opening())
    yield faster("`--area-open 100`, 2048² photograph", own, "Higra's max-tree alone", theirs, 6)


def segment() -> Iterator[Row]:
    image = np.load(source := image_file("photo-2048", lambda: photograph(2048)))
    graph = higra.get_4_adjacency_graph(image.shape)
    weights = higra.weight_graph(graph, image, higra.WeightFunction.L1).astype(np.uint8)
    for by, build, target in (
        ("altitude", higra.bpt_canonical, 8),
        ("area", higra.watershed_hierarchy_by_area, 5),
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
        work = f"`segment --regions 500 --by {by}`, 2048² photograph"
        yield faster(work, own, f"Higra's `{build.__name__}`", theirs, target)


def out_of_core() -> Iterator[Row]:
    flags = "--regions 500 --by altitude"
    small, large = (image_file(f"photo-{n}", partial(photograph, n)) for n in (8192, 16384))
    in_memory = Command("segment", small, flags, "whole.npy")
    sliced = [Command("segment", source, f"{flags} --memory 256M") for source in (small, large)]
    whole, *times = race(in_memory, *sliced, rounds=3)
    check("the cut by slices", sliced[0].array(), np.load(in_memory.output))
    for side, command, seconds in zip((8192, 16384), sliced, times, strict=True):
        work, pixels = f"`segment {flags} --memory 256M`, {side}²", (side / 8192) ** 2
        yield within(work, seconds, "as many pixels in memory, at 8192²", whole * pixels, 3)
        peak, disk = command.peak_bytes() >> 20, command.report["scratch_bytes"] >> 20
        yield Row(
            "its peak memory",
            f"{peak} MiB",
            "",
            f"{disk} MiB of scratch files",
            "320 MiB",
            peak < 320,
        )
