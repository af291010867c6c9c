"""The level-set engine and the gray operators."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

import plain
import plots
from harness import Command, Median, Peer, Row, check, faster, on_two_threads, race, within
from workloads import CORNERS, MASK, Array, image_file, noisy_mask, photograph, torus

CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
SIZES = [1, 2, 5, 10, 20, 50, 100, 200, 500]
WHOLE_STEPS = " ".join(f"--close {size} --open {size}" for size in (1, 2, 3))


def sparse_asf(graph: Any, bright: Array, size: int) -> Array:
    """The ASF by its definition, one sparse product a step: 42 for size 3."""

    def opening(x: Array, halves: int) -> Array:
        for _ in range(halves // 2):
            x = x & ~(graph @ ~x)
        if halves % 2:
            x = x & graph @ x
        for _ in range(halves // 2):
            x = x | graph @ x
        return x

    for halves in range(1, 2 * size + 1):
        bright = opening(~opening(~bright, halves), halves)
    return bright


def corners() -> Iterator[Row]:
    for mesh, order in ((torus(), ""), (torus().shuffled(), ", shuffled")):
        graph, noisy = mesh.corner_graph().astype(bool), mesh.corner_paint(0.1)
        ours = Command("filter", mesh.with_corners(0.1), "--asf 3")
        peer = Peer(partial(sparse_asf, graph, noisy, 3))
        own, theirs = race(ours.compute, peer)
        check("the ASF", ours.array(), peer.result)
        work = f"`--asf 3`, noisy{order}"
        yield faster(work, own, "42 SciPy sparse products", theirs).on(CORNERS)


def distance() -> Iterator[Row]:
    mesh = torus()
    graph, sources = mesh.corner_graph(), np.flatnonzero(mesh.corner_paint(0))
    # SciPy searches from one vertex, so a new one leads to all the sources.
    root, ends = graph.shape[0], np.concatenate([graph.indices, sources])
    starts = np.append(graph.indptr, len(ends))
    rooted = scipy.sparse.csr_matrix((np.ones(len(ends)), ends, starts), (root + 1, root + 1))
    two, one = (Command("distance", mesh.with_corners(0), f"--threads {n}") for n in (2, 1))
    peer = Peer(lambda: scipy.sparse.csgraph.breadth_first_order(rooted, root))
    own, theirs = race(two.compute, peer)
    # It gives a tree and no distances. Ours are right if each is one more than its parent's.
    found = np.append(two.array(), -1)
    check("the distance map", found[:root], found[peer.result[1][:root]] + 1)
    yield faster("`distance`, clean", own, "SciPy's breadth-first search", theirs).on(CORNERS)
    yield on_two_threads(two, one)


def sizes() -> Iterator[Row]:
    mesh = torus()
    source, graph = mesh.with_corners(0), mesh.corner_graph().astype(bool)
    dilations = [Command("filter", source, f"--dilate {size}") for size in SIZES]
    whole = Command("distance", source, "")
    full, *times = race(whole.compute, *(each.compute for each in dilations), rounds=3)

    grown, iterated = mesh.corner_paint(0), [0.0]
    step = Peer(lambda: grown | graph @ grown)
    for size in range(1, SIZES[-1] + 1):
        iterated.append(iterated[-1] + step())
        grown = step.result
        if size in SIZES:
            check(f"the dilation by {size}", dilations[SIZES.index(size)].array(), grown)
            check(f"the distances up to {size}", whole.array() <= size, grown)
    lines = {"plain iteration (SciPy)": [iterated[size] for size in SIZES], "morphomesh": times}
    lines["the full distance map"] = [full] * len(SIZES)
    plots.lines("size", "Dilation on 6M corners", "size in steps", SIZES, lines)
    yield within("`--dilate`, slowest of sizes 1 to 500", max(times), "`distance`", full).on(
        CORNERS
    )
    yield faster("`--dilate 500`", times[-1], "500 SciPy sparse products", Median.of(iterated[-1:]))


def opencv_asf(image: Array, sizes: list[int]) -> Array:
    for size in sizes:
        for operator in (cv2.MORPH_CLOSE, cv2.MORPH_OPEN):
            image = cv2.morphologyEx(image, operator, CROSS, iterations=size)
    return image


def check_whole_steps(source: Path, expected: Array) -> None:
    """OpenCV has no half steps, so results are compared without them."""
    check("the ASF in whole steps", Command("filter", source, WHOLE_STEPS).array(), expected)


def mask() -> Iterator[Row]:
    image = np.load(source := image_file("mask", noisy_mask))
    peer = Peer(lambda: opencv_asf(image, [1, 2, 3]))
    own, theirs = race((ours := Command("filter", source, "--asf 3")).compute, peer)
    check("the ASF", ours.array(), plain.asf(3)(plain.grid, image))
    check_whole_steps(source, peer.result)
    yield faster("`--asf 3`", own, "OpenCV, whole sizes 1 to 3", theirs).on(MASK)


def gray() -> Iterator[Row]:
    image = np.load(source := image_file("photo-4096", lambda: photograph(4096)))
    check_whole_steps(source, opencv_asf(image, [1, 2, 3]))
    # The sizes 1, 1.5, 2, 2.5 and 3 without their half steps.
    peer = Peer(lambda: opencv_asf(image, [1, 1, 2, 2, 3]))
    own, theirs = race((ours := Command("filter", source, "--asf 3")).compute, peer)
    check("the ASF", ours.array(), plain.asf(3)(plain.grid, image))
    yield faster("`--asf 3`", own, "OpenCV, its 36 whole steps", theirs).on("gray, 4096² image")


def quality() -> Iterator[Row]:
    mesh = torus(128)

    def wrong(flags: str) -> str:
        found = Command("filter", mesh.with_corners(0.2), flags).array()
        return f"{np.mean(found != mesh.corner_paint(0)):.1%}"

    work, data = "left wrong by `--asf 3`, 20% noise", "two-valued, 98k corners, torus"
    yield Row(work, wrong("--asf 3"), f"whole steps only, {wrong(WHOLE_STEPS)}").on(data)
