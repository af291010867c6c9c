"""Full colours and labels on a million vertices, on the torus and on the irregular mesh."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph

import plain
from checks import check_round_closing, diagonal, vertex_patches
from commands import STEPS, filter_command, meshlab
from harness import Command, Peer, Row, check, faster, peak_memory, race, require, within
from scans import LABELS, SHAPES, colored_ply, colors, labelled_ply, labels
from workloads import Array, Mesh

SURFACE_ERROR = 0.015
"""What the manual states for lengths between vertices."""
BALL_ERRORS = {"torus": SURFACE_ERROR, "irregular": 0.05}
"""Thin faces and creases set the balls of the surface further from those of space."""


def written_colors(command: Command, mesh: Mesh) -> Array:
    rows = command.output.read_bytes().split(b"end_header\n", 1)[1]
    return np.frombuffer(rows, np.uint8, 15 * len(mesh.points)).reshape(-1, 15)[:, 12:]


def color_ply() -> Iterator[Row]:
    for shape, make in SHAPES.items():
        mesh, ours = make(), filter_command(source := colored_ply(shape))
        own, theirs = race(ours, meshlab(source))
        expected = plain.close_and_open(2)(plain.linked(mesh.vertex_graph()), colors(mesh))
        require("the PLY is closed and opened", ours.output.read_bytes() == mesh.ply(expected))
        row = faster(f"`filter {STEPS}`, binary PLY", own, "PyMeshLab on a selection", theirs)
        yield row.on(f"colour, 1M vertices, {shape}")


def vertex_lengths() -> Iterator[Row]:
    for shape, make in SHAPES.items():
        mesh, source = make(), colored_ply(shape)
        length, steps = (filter_command(source, f"--close {size}") for size in ("0.5%", 4))
        own, quick = race(length, steps)
        given, radius = colors(mesh), 0.005 * diagonal(mesh.points)
        patches = vertex_patches(mesh.points, 2.1 * radius)
        check_round_closing(
            given, written_colors(length, mesh), patches, radius, BALL_ERRORS[shape]
        )
        expected = plain.close(4)(plain.linked(mesh.vertex_graph()), given)
        check("the closing in steps", written_colors(steps, mesh), expected)
        row = within("`filter --close 0.5%`, binary PLY", own, "`--close 4`", quick)
        yield row.on(f"colour, 1M vertices, {shape}")
        peak = length.peak_bytes()
        yield peak_memory(peak, f"{peak / len(mesh.points):.0f} bytes a vertex")


def sparse_vote(graph: Any, values: Array, rounds: int) -> Array:
    for _ in range(rounds):
        ballots = np.eye(LABELS, dtype=np.uint8)[values]
        votes = graph @ ballots + ballots
        alone = np.count_nonzero(votes == votes.max(1, keepdims=True), axis=1) == 1
        values = np.where(alone, votes.argmax(1), values)
    return values


def between_equals(graph: Any, values: Array) -> Any:
    links = graph.tocoo(copy=True)
    links.data[values[links.row] != values[links.col]] = 0
    links.eliminate_zeros()
    return links.tocsr().astype(float)


def region_sizes(links: Any) -> Array:
    """The size of each vertex's region."""
    regions = scipy.sparse.csgraph.connected_components(links, connection="strong")[1]
    return np.asarray(np.bincount(regions)[regions])


def label_steps() -> Iterator[Row]:
    for shape, make in SHAPES.items():
        mesh, source = make(), labelled_ply(shape)
        given, graph = labels(mesh), mesh.vertex_graph().astype(bool).astype(np.uint8)
        vote, despeckle = (Command("filter", source, f) for f in ("--vote 2", "--despeckle 30"))
        votes = Peer(partial(sparse_vote, graph, given, 2))
        sizes = Peer(partial(region_sizes, between_equals(graph, given)))
        times = race(vote.compute, votes, despeckle.compute, sizes)
        check("the vote", vote.array(), votes.result)
        found, large = despeckle.array().ravel(), sizes.result >= 30
        check("the large regions", found[large], given[large])
        require("no small region is left", region_sizes(between_equals(graph, found)).min() >= 30)
        row = faster("`--vote 2`", times[0], "SciPy sparse products", times[1])
        yield row.on(f"{LABELS} labels, 1M vertices, {shape}")
        yield faster("`--despeckle 30`", times[2], "SciPy's sizes of the regions alone", times[3])
