"""The level-set engine and the gray operators."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import scipy.sparse.csgraph

import plots
from harness import Command, Peer, Row, check, faster, on_two_threads, race, within
from workloads import Array, image_file, noisy_mask, photograph, torus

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
        own, theirs = race(ours.compute, peer, rounds=5)
        check("the ASF", ours.array(), peer.result)
        work = f"`--asf 3`, noisy corners{order}"
        yield faster(work, own, "42 SciPy sparse products", theirs, None if order else 15)


def distance() -> Iterator[Row]:
    mesh = torus()
    graph, sources = mesh.corner_graph().astype(float), np.flatnonzero(mesh.corner_paint(0))
    two, one = (Command("distance", mesh.with_corners(0), f"--threads {n}") for n in (2, 1))
    peer = Peer(lambda: scipy.sparse.csgraph.dijkstra(graph, indices=sources, min_only=True))
    own, theirs = race(two.compute, peer)
    check("the distance map", two.array(), peer.result)
    yield faster("`distance`, clean corners", own, "SciPy's csgraph", theirs, 10)
    yield on_two_threads(two, one, 1.6)


def sizes() -> Iterator[Row]:
    mesh = torus()
    source, graph = mesh.with_corners(0), mesh.corner_graph().astype(bool)
    dilations = [Command("filter", source, f"--dilate {size}") for size in SIZES]
    full, *times = race(Command("distance", source, "").compute, *(d.compute for d in dilations))

    grown, plain = mesh.corner_paint(0), [0.0]
    step = Peer(lambda: grown | graph @ grown)
    for size in range(1, SIZES[-1] + 1):
        plain.append(plain[-1] + step())
        grown = step.result
        if size in SIZES:
            check(f"the dilation by {size}", dilations[SIZES.index(size)].array(), grown)
    lines = {"plain iteration (SciPy)": [plain[size] for size in SIZES], "morphomesh": times}
    lines["the full distance map"] = [full] * len(SIZES)
    plots.lines("size", "Dilation on 6M corners", "size in steps", SIZES, lines)
    yield within("`--dilate`, slowest of sizes 1 to 500", max(times), "`distance`", full, 1.3)
    yield faster("`--dilate 500`", times[-1], "plain iteration in SciPy", plain[-1])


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
    own, theirs = race(Command("filter", source, "--asf 3").compute, peer)
    check_whole_steps(source, peer.result)
    yield faster("`--asf 3`, noisy 4096² mask", own, "OpenCV, whole sizes 1 to 3", theirs, 5)


def gray() -> Iterator[Row]:
    image = np.load(source := image_file("photo-4096", lambda: photograph(4096)))
    check_whole_steps(source, opencv_asf(image, [1, 2, 3]))
    # The sizes 1, 1.5, 2, 2.5 and 3 without their half steps.
    peer = Peer(lambda: opencv_asf(image, [1, 1, 2, 2, 3]))
    own, theirs = race(Command("filter", source, "--asf 3").compute, peer)
    yield faster("`--asf 3`, gray 4096² photograph", own, "OpenCV, its 36 whole steps", theirs, 1)


def quality() -> Iterator[Row]:
    mesh = torus(128)

    def wrong(flags: str) -> str:
        found = Command("filter", mesh.with_corners(0.2), flags).array()
        return f"{np.mean(found != mesh.corner_paint(0)):.1%}"

    work = "left wrong by `--asf 3`, 98k corners, 20% noise"
    yield Row(work, wrong("--asf 3"), f"whole steps only, {wrong(WHOLE_STEPS)}")
