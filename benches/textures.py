"""Whole commands on colour atlases, in steps and in lengths."""

from collections.abc import Iterator

import cv2
import numpy as np
from PIL import Image
from scipy.spatial import cKDTree

import plain
from checks import Atlas, check_round_closing, check_window, diagonal
from harness import OUT, Command, Row, check, faster, race, require, within
from repairs import DENSE, OPENCV_ASF, OnAtlas, dense_atlas, flat_asf, unfolded
from scans import sliver_atlas, sparse_atlas
from workloads import Array, read_image

SLIVERS = "colour, 2048² atlas of 3,000 slivers, torus"
ERRORS = {"sparse-16": 0.1, "slivers": 0.1, "dense": 0.15}
"""How far a length may be off. The dense atlas has texels 3.5 times as long as they are wide."""


def sparse(percent: float) -> str:
    return f"colour, 4096² atlas {percent:g}% covered, irregular"


def check_length(atlas: Atlas, found: Array, radius: float) -> None:
    # Padding may darken the gutter, which is no part of the closing.
    found = np.where(atlas.covered[..., None], found, np.maximum(found, atlas.image)).reshape(-1, 3)
    given, patches = atlas.image.reshape(-1, 3), atlas.patches(3 * radius)
    check_round_closing(given, found, patches, radius, ERRORS[atlas.path.parent.name])


def against_steps(atlas: Atlas, size: str, radius: float) -> tuple[Row, Array]:
    """The row, and the result of `--close 8`, which is yet to be checked."""
    length, steps = (OnAtlas(atlas.path, f"--close {each}") for each in (size, 8))
    own, quick = race(length, steps)
    check_length(atlas, length.texture(), radius)
    return within(f"`filter --close {size}`", own, "`--close 8`", quick), steps.texture()


def scan_lengths() -> Iterator[Row]:
    atlas = Atlas(sparse_atlas(16))
    row, in_steps = against_steps(atlas, "0.3%", 0.003 * diagonal(atlas.points))
    atlas.check_steps("the closing in steps", plain.close(8), in_steps)
    yield row.on(sparse(16))


def sliver_lengths() -> Iterator[Row]:
    atlas = Atlas(sliver_atlas())
    row, in_steps = against_steps(atlas, "0.3%", 0.003 * diagonal(atlas.points))
    # Every texel is near a seam, so no flat picture can stand in for the graph.
    (singly := OnAtlas(atlas.path, "--dilate 1 " * 8 + "--erode 1 " * 8))()
    check("the closing in steps", in_steps[atlas.covered], singly.texture()[atlas.covered])
    yield row.on(SLIVERS)


def dense_lengths() -> Iterator[Row]:
    atlas = Atlas(dense_atlas())
    row, in_steps = against_steps(atlas, "8u", 8)
    check_window("the closing in steps", plain.close(8), *unfolded(atlas, in_steps))
    yield row.on(DENSE)


def despeckle() -> Iterator[Row]:
    flags, work = "--despeckle 150", "`filter --despeckle 150`"
    atlas = Atlas(sparse_atlas(0.5))
    ours, dilation = OnAtlas(atlas.path, flags), OnAtlas(atlas.path, "--dilate 1")
    own, least = race(ours, dilation)
    atlas.check_steps("the despeckling", plain.despeckle(150), ours.texture())
    atlas.check_steps("the dilation", plain.dilate(1), dilation.texture())
    yield within(work, own, "`--dilate 1`", least).on(sparse(0.5))

    atlas = Atlas(sparse_atlas(16))
    own, theirs = race(ours := OnAtlas(atlas.path, flags), flat_asf(atlas.path))
    atlas.check_steps("the despeckling", plain.despeckle(150), ours.texture())
    yield faster(work, own, OPENCV_ASF, theirs).on(sparse(16))


def color_asf() -> Iterator[Row]:
    atlas = Atlas(dense_atlas())
    small, large = (OnAtlas(atlas.path, f"--asf {size}") for size in (2, 8))
    own, theirs, two, eight = race(small, flat_asf(atlas.path), small.compute, large.compute)
    for size, command in ((2, small), (8, large)):
        check_window(
            f"the ASF of size {size}", plain.asf(size), *unfolded(atlas, command.texture())
        )
    yield faster("`filter --asf 2`", own, OPENCV_ASF, theirs).on(DENSE)
    yield within("the compute of `--asf 8`", eight, "that of `--asf 2`", two)


def check_padding(atlas: Atlas, found: Array) -> None:
    """A texel of the gutter has the colour of a nearest one, in steps or in a straight line."""
    covered = atlas.covered
    check("the charts after padding", found[covered], atlas.image[covered])
    # Rounding decides on the outermost texels, so those just beyond the border count too.
    rim = np.argwhere(cv2.morphologyEx(covered.astype("u1"), cv2.MORPH_GRADIENT, np.ones((5, 5))))
    tree, colors = cKDTree(rim), atlas.image[tuple(rim.T)]
    for y, x in np.random.default_rng(22).integers(0, atlas.side, (500, 2)):
        if not covered[y, x]:
            near = [
                texel
                for norm in (1, 2, np.inf)
                for texel in tree.query_ball_point((y, x), tree.query((y, x), p=norm)[0] + 5, norm)
            ]
            require("the gutter has the nearest colour", (colors[near] == found[y, x]).all(1).any())


def padding() -> Iterator[Row]:
    atlas = Atlas(sparse_atlas(16))
    (ours := OnAtlas(atlas.path, "--padding all"))()
    check_padding(atlas, padded := ours.texture())
    # A source in another format makes the command encode these very pixels.
    Image.fromarray(padded).save(source := OUT / "padded.ppm")
    bare = Command("filter", source, "--dilate 0", suffix=".png")
    own, encoding = race(lambda: ours.phases("compute", "write"), lambda: bare.phases("write"))
    check("the bare PNG", read_image(bare.output), padded)
    work = "`filter --padding all`, padding and writing"
    yield within(work, own, "our encoding of that PNG", encoding).on(sparse(16))
