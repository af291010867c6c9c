"""Delta-stepping, the surface metric, and round brushes on images."""

from collections.abc import Iterator
from functools import partial

import cv2
import numpy as np
import potpourri3d
import scipy.sparse.csgraph
import trimesh
from meshlib import mrmeshnumpy, mrmeshpy

import plain
import plots
from harness import Command, Peer, Row, check, faster, on_two_threads, race, require, within
from scans import SHAPES, colored_ply
from vertices import SURFACE_ERROR
from workloads import PHOTOGRAPH, Array, Mesh, blobs, image_file, kept, photograph, torus

WIDTHS = [0.25, 0.5, 1, 2, 4, 8, 16, 32, 64]
ROUND = "--close 10.15u"
"""Lengths may be a little too long, so this is the size for a disc of radius 10."""


def along_edges(mesh: Mesh) -> Peer:
    return Peer(partial(scipy.sparse.csgraph.dijkstra, mesh.vertex_graph(), indices=0))


def check_distances(command: Command, expected: Array) -> None:
    require("the distances are Dijkstra's", np.allclose(command.array(), expected, 1e-6, 1e-7))


def edges() -> Iterator[Row]:
    for shape, make in SHAPES.items():
        flags, peer = "--from 0 --metric edges --threads", along_edges(make())
        two, one = (Command("distance", colored_ply(shape), f"{flags} {n}") for n in (2, 1))
        own, theirs = race(two.compute, peer)
        check_distances(two, peer.result)
        row = faster("`distance --metric edges`", own, "SciPy's Dijkstra", theirs)
        yield row.on(f"one source, 1M vertices, {shape}")
        yield on_two_threads(two, one)


def widths() -> Iterator[Row]:
    mesh, lines = torus(), {}
    mean = mesh.side_lengths().mean()
    (peer := along_edges(mesh))()
    for threads, name in ((1, "one thread"), (2, "two threads")):
        flags = f"--from 0 --metric edges --threads {threads}"
        given = [f"{flags} --bucket-width {width * mean}" for width in WIDTHS]
        commands = [Command("distance", mesh.noisy_vertices(), each) for each in [flags, *given]]
        automatic, *lines[name] = race(*(command.compute for command in commands), rounds=3)
        for command in commands:
            check_distances(command, peer.result)
        work = f"`--metric edges`, automatic bucket width, {name}"
        row = faster(work, automatic, "the best width", min(lines[name]))
        yield row.on("one source, 1M vertices, torus")
    axis = "bucket width in mean edge lengths"
    plots.lines("width", "Delta-stepping on 1M vertices", axis, WIDTHS, lines)


def meshlib_distances(mesh: Mesh) -> Peer:
    """MeshLib's mesh is built beforehand. `numbers` turns the result into an array."""
    built = mrmeshnumpy.meshFromFacesVerts(mesh.faces, mesh.points)
    source = mrmeshnumpy.vertBitSetFromBools(np.arange(len(mesh.points)) == 0)
    return Peer(lambda: mrmeshpy.computeSurfaceDistances(built, source))


def numbers(meshlib: Peer) -> Array:
    return np.fromiter(meshlib.result.vec, float)


def surface() -> Iterator[Row]:
    for shape, make in SHAPES.items():
        ours = Command("distance", colored_ply(shape), "--from 0 --metric surface")
        own, theirs = race(ours.graph_and_compute, peer := meshlib_distances(mesh := make()))
        (dijkstra := along_edges(mesh))()
        found, straight = ours.array(), np.linalg.norm(mesh.points - mesh.points[0], axis=1)
        low, high = straight / (1 + SURFACE_ERROR), dijkstra.result * (1 + SURFACE_ERROR)
        check("a distance between the straight line and the edges", found, found.clip(low, high))
        off = np.abs(found[1:] / numbers(peer)[1:] - 1).mean()
        require(f"the distances are near MeshLib's ({off:.2%} off)", off < SURFACE_ERROR)
        work = "`distance --metric surface` with its graph"
        row = faster(work, own, "MeshLib's `computeSurfaceDistances`", theirs)
        yield row.on(f"one source, 1M vertices, {shape}")


def sphere() -> Iterator[Row]:
    ball = trimesh.creation.icosphere(6)
    mesh = Mesh(
        "sphere", ball.vertices.astype(np.float32), ball.faces.astype(np.int32), np.empty(0)
    )
    source = kept("sphere.ply", lambda path: path.write_bytes(mesh.ply()))
    exact = np.arccos((ball.vertices @ ball.vertices[0]).clip(-1, 1))

    def error(found: Array) -> Array:
        return np.asarray(np.abs(found[exact > 0.2] / exact[exact > 0.2] - 1))

    def errors(found: Array) -> str:
        return f"mean {error(found).mean():.2%}, worst {error(found).max():.2%}"

    ours = Command("distance", source, "--from 0 --metric surface")
    peer = Peer(lambda: potpourri3d.compute_distance(ball.vertices, ball.faces, 0))
    own, theirs = race(ours.graph_and_compute, peer)
    (meshlib := meshlib_distances(mesh))()
    require("the error is as the manual states", error(ours.array()).max() <= SURFACE_ERROR)
    work = "`distance --metric surface` with its graph"
    row = faster(work, own, "potpourri3d's heat method", theirs)
    yield row.on("one source, 40,962 vertices, sphere")
    for name, found in (("the heat method", peer.result), ("MeshLib", numbers(meshlib))):
        yield Row("its error beyond 0.2", errors(ours.array()), f"{name}, {errors(found)}")


def disc_closing(image: Array, radius: float) -> Array:
    y, x = np.ogrid[-10:11, -10:11]
    disc = (np.hypot(x, y) <= radius).astype(np.uint8)
    return np.asarray(cv2.morphologyEx(image, cv2.MORPH_CLOSE, disc))


def check_disc(image: Array, found: Array, where: Array) -> None:
    """Only one ring of pixels lies between the radius and the size that is asked for."""
    discs = (disc_closing(image, radius)[where] for radius in (10, 10.15))
    require("the closing is by a disc", any(np.array_equal(found[where], each) for each in discs))


def brushes() -> Iterator[Row]:
    image = np.load(photo := image_file("photo-2048", lambda: photograph(2048)))
    ours = Command("filter", photo, ROUND)
    own, theirs = race(ours.compute, Peer(lambda: disc_closing(image, 10)))
    check_disc(image, ours.array(), np.ones(image.shape, bool))
    yield faster("`--close` by a disc of radius 10", own, "OpenCV", theirs).on(PHOTOGRAPH)


def gaps(side: int = 2048) -> Iterator[Row]:
    """What it costs when some pixels of an image are left out."""
    image = photograph(2048)[:side, :side].astype(np.float32)
    along, holed = np.arange(side) / side, image.copy()
    holed[side // 2, side // 2] = np.nan
    mask = blobs(along[None, :], along[:, None])
    whole, with_nan, mask_file = (
        image_file(f"{name}-{side}", array.copy)
        for name, array in (("floats", image), ("one-nan", holed), ("blobs", mask * np.uint8(255)))
    )
    cases = {
        "": (whole, "", image, np.ones_like(mask)),
        "one NaN": (with_nan, "", holed, ~np.isnan(holed)),
        "a mask over half": (whole, f" --mask {mask_file}", image, mask),
    }
    for flags in ("--asf 3", ROUND):
        commands = [Command("filter", source, flags + more) for source, more, *_ in cases.values()]
        without, *times = race(*(command.graph_and_compute for command in commands))
        for command, (*_, given, inside) in zip(commands, cases.values(), strict=True):
            found = command.array()
            require("the rest stays", np.array_equal(found[~inside], given[~inside], True))
            if flags == ROUND:
                require("the closing never removes", (found >= given)[inside].all())
                check_disc(image, found, cv2.erode(inside.astype("u1"), np.ones((43, 43))) > 0)
            else:
                expected = plain.asf(3)(plain.masked_grid(inside), image)
                check("the ASF", found[inside], expected[inside])
        for name, own in zip(list(cases)[1:], times, strict=True):
            row = within(f"`{flags}` with its graph, {name}", own, "the same without", without)
            yield row.on(f"gray, {side}² image of floats")
