"""Delta-stepping, and the surface metric."""

from collections.abc import Iterator

import cv2
import numpy as np
import potpourri3d
import scipy.sparse.csgraph
import trimesh
from PIL import Image

import plots
from harness import Command, Peer, Row, check, faster, race
from workloads import Array, Mesh, atlas, image_file, kept, photograph, torus

WIDTHS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64]


def edges() -> Iterator[Row]:
    mesh = torus()
    (start, end), source = mesh.sides(), mesh.noisy_vertices()
    lengths = np.linalg.norm(mesh.points[start].astype(float) - mesh.points[end], axis=1)
    graph = scipy.sparse.csr_matrix((lengths, (start, end)))
    flags = "--from 0 --metric edges"
    ours = Command("distance", source, flags)
    peer = Peer(lambda: scipy.sparse.csgraph.dijkstra(graph, indices=0))
    own, theirs = race(ours.compute, peer)
    check("the distances", np.allclose(ours.array(), peer.result, rtol=1e-6), True)
    yield faster("`distance --metric edges`, 1M vertices", own, "SciPy's Dijkstra", theirs, 4)


def widths() -> Iterator[Row]:
    mesh, lines = torus(), {}
    start, end = mesh.sides()
    mean = np.linalg.norm(mesh.points[start] - mesh.points[end], axis=1).mean()
    for threads, name in ((1, "one thread"), (2, "two threads")):
        flags = f"--from 0 --metric edges --threads {threads}"
        given = [f"{flags} --bucket-width {width * mean}" for width in WIDTHS]
        commands = (Command("distance", mesh.noisy_vertices(), each) for each in [flags, *given])
        automatic, *lines[name] = race(*(command.compute for command in commands), rounds=5)
        work = f"the same, automatic bucket width, {name}"
        yield faster(work, automatic, "the best width", min(lines[name]))
    axis = "bucket width in mean edge lengths"
    plots.lines("width", "Delta-stepping on 1M vertices", axis, WIDTHS, lines)


def surface() -> Iterator[Row]:
    ball = trimesh.creation.icosphere(6)
    mesh = Mesh(
        "sphere", ball.vertices.astype(np.float32), ball.faces.astype(np.int32), np.empty(0)
    )
    source = kept("sphere.ply", lambda path: path.write_bytes(mesh.ply()))
    exact = np.arccos((ball.vertices @ ball.vertices[0]).clip(-1, 1))

    def errors(found: Array) -> str:
        error = np.abs(found[exact > 0.2] / exact[exact > 0.2] - 1)
        return f"mean {error.mean():.2%}, worst {error.max():.2%}"

    ours = Command("distance", source, "--from 0 --metric surface")
    peer = Peer(lambda: potpourri3d.compute_distance(ball.vertices, ball.faces, 0))
    own, theirs = race(ours.graph_and_compute, peer)
    work = "`--metric surface` with its graph, sphere of 40,962 vertices"
    yield faster(work, own, "potpourri3d's heat method", theirs)
    yield Row(
        "its error beyond 0.2", errors(ours.array()), f"the heat method, {errors(peer.result)}"
    )


def brushes() -> Iterator[Row]:
    """What a size in lengths costs, beside one in steps that reaches about as far."""
    image = np.load(photo := image_file("photo-2048", lambda: photograph(2048)))
    y, x = np.ogrid[-10:11, -10:11]
    disc = (np.hypot(x, y) <= 10).astype(np.uint8)
    # Links are a little too long, so this radius gives that very disc.
    ours = Command("filter", photo, "--close 10.15u")
    peer = Peer(lambda: cv2.morphologyEx(image, cv2.MORPH_CLOSE, disc))
    own, theirs = race(ours.compute, peer)
    check("the round closing", ours.array(), peer.result)
    yield faster("`--close` by a disc of radius 10, 2048² photograph", own, "OpenCV", theirs)

    texture = kept("photo-2048.png", Image.fromarray(image).save)
    for what, source, flags, length, steps in (
        ("1M vertices", torus().noisy_vertices(), "", "0.5%", 4),
        ("gray 2048² texture", atlas()[0], f"--texture {texture}", "0.5%", 8),
    ):
        commands = (
            Command("filter", source, f"{flags} --close {size}") for size in (length, steps)
        )
        own, quick = race(*(command.graph_and_compute for command in commands), rounds=3)
        yield faster(f"`--close {length}` with its graph, {what}", own, f"`--close {steps}`", quick)
