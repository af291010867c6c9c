"""The speed of `--smooth-borders`, against graph-cut libraries that solve the same energy."""

# mypy: allow-untyped-calls

import sys
import time
from collections.abc import Iterator

import gco
import maxflow
import numpy as np
import trimesh

from harness import WORK, Command, Row, faster, race
from scans import LABELS, ragged_labels
from workloads import Array, image_file, noisy_mask, torus

RADIUS = 2


def two_values() -> Iterator[Row]:
    mask = noisy_mask(2048) > 0
    ours = Command(
        "filter", image_file("mask-2048", lambda: noisy_mask(2048)), f"--smooth-borders {RADIUS}"
    )
    flows: list[float] = []

    def solve() -> float:
        graph = maxflow.Graph[int](mask.size, 2 * mask.size)
        nodes = graph.add_grid_nodes(mask.shape)
        graph.add_grid_edges(nodes, RADIUS, np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]), True)
        graph.add_grid_tedges(nodes, 2 * mask, 2 * ~mask)
        start = time.perf_counter()
        flows.append(graph.maxflow() / 2)
        return time.perf_counter() - start

    own, theirs = race(ours.compute, solve, rounds=3)
    found = np.load(ours.output) > 0
    border = sum(np.count_nonzero(np.diff(found, axis=axis)) for axis in (0, 1))
    if np.count_nonzero(found != mask) + RADIUS / 2 * border != flows[0]:
        sys.exit("wrong result: the cut costs more than PyMaxflow's")
    work = f"`--smooth-borders {RADIUS}`"
    yield faster(work, own, "PyMaxflow's solving", theirs).on("two-valued, noisy 2048² image")


def many_labels() -> Iterator[Row]:
    shape, radius = torus(708), 4
    mesh = trimesh.Trimesh(shape.points, shape.faces, process=False)
    spacing = mesh.edges_unique_length.mean()
    given = mesh.face_attributes["label"] = ragged_labels(mesh.triangles_center, spacing)
    mesh.export(source := WORK / "ragged.ply")
    ours = Command("filter", source, f"--attribute label --smooth-borders {radius}")

    ends = np.sort(mesh.face_adjacency)
    sides = np.linalg.norm(np.subtract(*mesh.vertices[mesh.face_adjacency_edges.T]), axis=1)
    areas, borders = mesh.area_faces / spacing**2, radius / 2 * sides / spacing
    results: list[Array] = []

    def solve() -> float:
        solver = gco.GCO()
        solver.create_general_graph(len(given), LABELS, False)
        changes = 1000 * areas[:, None] * (given[:, None] != np.arange(LABELS))
        solver.set_data_cost(changes.round().astype(np.intc))
        solver.set_all_neighbors(*ends.T.astype(np.intc), (1000 * borders).round().astype(np.intc))
        solver.set_smooth_cost(1 - np.eye(LABELS, dtype=np.intc))
        start = time.perf_counter()
        solver.expansion(-1)
        seconds = time.perf_counter() - start
        results.append(solver.get_labels())
        solver.destroy_graph()
        return seconds

    def energy(labels: Array) -> float:
        return float(areas @ (labels != given) + borders @ np.not_equal(*labels[ends.T]))

    own, theirs = race(ours.compute, solve, rounds=3)
    if (ratio := energy(np.load(ours.output)) / energy(results[0])) > 1.005:
        sys.exit(f"wrong result: the labels cost {ratio:.3f} times as much as gco's")
    work = f"`--smooth-borders {radius}`"
    yield faster(work, own, "gco's solving", theirs).on(f"{LABELS} labels, 1M faces, torus")
    yield Row("its energy", f"{ratio:.4f} times gco's")
