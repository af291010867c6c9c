"""Checks of results on textures and in lengths, which no peer can match value for value."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

import plain
from harness import check, require
from workloads import Array, frames, kept, read_image, torus

SAMPLE = 200

Patch = Callable[[int], tuple[Array, Array]]
"""Gives the numbers and places of the elements around a sample, the nearest to it first."""


def check_window(
    what: str, steps: plain.Steps, given: Array, found: Array, covered: Array | None = None
) -> None:
    """Checks steps on a part of a picture, with no knowledge of what lies beyond it or its seams.

    The result rises with the input, so it lies between those for black and for white out there.
    """
    known = np.ones(given.shape[:2], np.uint8) if covered is None else covered.astype(np.uint8)
    inside = cv2.erode(known, np.ones((5, 5), np.uint8), borderValue=(0,)) > 0

    def bound(beyond: int) -> Array:
        def pinned(image: Array) -> Array:
            image[~inside] = beyond
            return image

        def around(image: Array, high: bool) -> Array:
            return pinned(plain.grid(image, high))

        return np.asarray(steps(around, pinned(given.copy()))[inside])

    low, high = bound(0), bound(255)
    settled = np.mean(low == high)
    require(f"the bounds of {what} meet in a fifth of the window ({settled:.0%})", settled > 0.2)
    check(what, found[inside], found[inside].clip(low, high))


def check_round_closing(
    given: Array, found: Array, patch: Patch, radius: float, error: float
) -> None:
    """Checks a sample against closings by exact balls, `error` smaller and larger than `radius`.

    The balls are those of space. At a sharp crease they reach further than those of the surface,
    so one value in fifty may lie outside the bounds.
    """
    require("the closing never removes", (found >= given).all())
    small, large, outside = radius / (1 + error), radius * (1 + error), []
    for sample in range(SAMPLE):
        elements, places = patch(sample)
        apart = np.linalg.norm(places - places[0], axis=1)
        bounds = []
        for grow, shrink in ((small, large), (large, small)):
            near = apart <= grow + shrink
            balls = cdist(places[apart <= shrink], places[near]) <= grow
            bounds.append((balls[..., None] * given[elements[near]]).max(1).min(0))
        outside.append(found[elements[0]] != found[elements[0]].clip(*bounds))
    share = np.mean(outside)
    require(f"the closing is within {error:.1%} of its size ({share:.1%} is not)", share <= 0.02)


def diagonal(points: Array) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def vertex_patches(points: Array, reach: float) -> Patch:
    tree = cKDTree(points, 64, compact_nodes=False, balanced_tree=False)
    centres = points[np.random.default_rng(20).choice(len(points), SAMPLE)]

    def patch(sample: int) -> tuple[Array, Array]:
        near = np.array(tree.query_ball_point(centres[sample], reach))
        near = near[np.argsort(np.linalg.norm(points[near] - centres[sample], axis=1))]
        return near, points[near]

    return patch


class Atlas:
    """A model from `workloads.write_obj`, read without morphomesh."""

    def __init__(self, path: Path) -> None:
        lines = path.read_text().replace("/", " ").splitlines()
        points, uvs, faces = (
            np.loadtxt([line[len(key) :] for line in lines if line.startswith(key)])
            for key in ("v ", "vt ", "f ")
        )
        self.path, self.image = path, read_image(path.with_suffix(".png"))
        self.side, self.points, self.faces = len(self.image), points, faces[:, ::2].astype(int) - 1
        self.pixels = (uvs * [1, -1] + [0, 1]) * self.side - 0.5
        """Where each vertex is in the image. Texels have their centres at whole numbers."""

    def texels(self, faces: Array, margin: float = -1e-9) -> tuple[Array, Array]:
        """The numbers and places of the texels whose centres lie in `faces`, by that `margin`."""
        corners = self.pixels[faces]
        start = np.ceil(corners.min(1)).astype(int)
        size = np.floor(corners.max(1)).astype(int) + 1 - start
        counts = size.prod(1)
        face = np.repeat(np.arange(len(faces)), counts)
        y, x = np.divmod(np.arange(len(face)) - (counts.cumsum() - counts)[face], size[face, 0])
        at = start[face] + np.column_stack([x, y])
        inverse = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        weights = np.einsum("ti,tij->tj", at - corners[face, 0], inverse[face])
        weights = np.column_stack([1 - weights.sum(1), weights])
        inside = (weights > margin).all(1)
        places = np.einsum("tc,tcj->tj", weights[inside], self.points[faces[face[inside]]])
        return at[inside] @ [1, self.side], places

    @cached_property
    def covered(self) -> Array:
        """Leaves out the centres that lie so nearly on a chart's border that rounding decides."""

        def write(path: Path) -> None:
            loose, strict = np.zeros((2, self.side, self.side), np.uint8)
            for faces in np.array_split(self.faces, 64):
                loose.flat[self.texels(faces)[0]] = 1
                strict.flat[self.texels(faces, 0.005)[0]] = 1
            np.save(path, (strict | cv2.erode(loose, np.ones((3, 3), np.uint8))) > 0)

        return np.asarray(np.load(kept(f"{self.path.parent.name}-covered.npy", write)))

    def patches(self, reach: float) -> Patch:
        """The samples lie at vertices, so many are on seams."""
        corners = self.points[self.faces]
        centres = corners.mean(1)
        sizes = np.linalg.norm(corners - centres[:, None], axis=2).max(1)
        samples = self.points[np.random.default_rng(21).choice(len(self.points), SAMPLE)]

        def patch(sample: int) -> tuple[Array, Array]:
            near = np.linalg.norm(centres - samples[sample], axis=1) < reach + sizes
            texels, places = self.texels(self.faces[near])
            order = np.argsort(np.linalg.norm(places - samples[sample], axis=1))
            return texels[order], places[order]

        return patch

    def check_steps(self, what: str, steps: plain.Steps, found: Array) -> None:
        """Checks the middle of the texture, where the sparse atlases have a chart."""
        window = (slice(self.side // 2 - 160, self.side // 2 + 160),) * 2
        check_window(what, steps, self.image[window], found[window], self.covered[window])


def check_frames(side: int, count: int, output: Path) -> None:
    """Checks every file that `--asf 2` made of `workloads.frames`."""
    mesh, sources = torus(side), sorted(frames(side, count).iterdir())
    start = mesh.ply(mesh.paint).index(b"end_header\n") + len("end_header\n")
    reds = partial(np.fromfile, dtype=np.uint8, count=15 * len(mesh.points), offset=start)
    for source in sources:
        expected = plain.asf(2)(plain.torus_grid, reds(source)[12::15] > 0)
        require(
            f"{source.name} is its ASF", (output / source.name).read_bytes() == mesh.ply(expected)
        )
