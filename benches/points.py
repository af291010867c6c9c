"""The graph of a point cloud."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse
from scipy.spatial import cKDTree

from harness import Command, Peer, Row, check, faster, race
from workloads import Array, kept

SIDE = 1000
NEIGHBORS = 8


def scan() -> Array:
    """Hills, row by row as a scanner gives them."""
    y, x = np.mgrid[:SIDE, :SIDE].reshape(2, -1)
    hills = np.column_stack([x, y, 30 * np.sin(x / 50) * np.cos(y / 70)])
    return np.asarray(hills + np.random.default_rng(0).normal(0, 0.2, hills.shape))


def ball() -> Array:
    directions = np.random.default_rng(0).normal(size=(SIDE**2, 3))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def ply(points: Array, marks: Array) -> bytes:
    properties = "".join(f"property double {name}\n" for name in ("x", "y", "z", "mark"))
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n{properties}"
    return (
        f"{header}end_header\n".encode() + np.column_stack([points, marks]).astype("<f8").tobytes()
    )


def against_scipy(name: str, order: str, points: Array, threads: int) -> Row:
    count = len(points)
    marks = np.random.default_rng(1).random(count) < 0.05
    source = kept(f"cloud-{name}.ply", lambda path: path.write_bytes(ply(points, marks)))
    ours, tree = Command("filter", source, f"--dilate 1 --threads {threads}"), cKDTree(points)

    def graph() -> float:
        ours()
        return float(ours.report["seconds"]["graph"])

    # A point is its own nearest. SciPy's time leaves out building its tree, and ours does not.
    peer = Peer(lambda: tree.query(points, NEIGHBORS + 1, workers=threads)[1])
    own, theirs = race(graph, peer, rounds=3)
    ends = np.repeat(np.arange(count), NEIGHBORS), peer.result[:, 1:].ravel()
    links = scipy.sparse.csr_matrix((np.ones(count * NEIGHBORS), ends), shape=(count, count))
    links = links + links.T
    check("the number of links", ours.report["graph"]["edges"], links.nnz // 2)
    check("a dilation of the cloud", ours.array() > 0, marks | (links @ marks > 0))
    work = f"the graph of a point cloud, {'one thread' if threads == 1 else 'two threads'}"
    return faster(work, own, "the query of SciPy's cKDTree", theirs).on(
        f"two-valued, 1M points {order}"
    )


def clouds() -> Iterator[Row]:
    for name, order, points in (("scan", "in rows", scan()), ("ball", "in no order", ball())):
        for threads in (1, 2):
            yield against_scipy(name, order, points, threads)
