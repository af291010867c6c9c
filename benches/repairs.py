"""The speed of the steps that repair scans, as whole commands."""

# mypy: allow-untyped-calls

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import skimage.data
from PIL import Image

from harness import WORK, Command, Contestant, Peer, Row, race, within, writing
from morphology import opencv_asf
from workloads import INKS, Array, kept, on_torus, to_bytes, triangles, write_obj

CHARTS, SLOT, GUTTER, CELLS = 20, 200, 2, 8
INNER = SLOT - 2 * GUTTER
COVERED = (CHARTS * INNER) ** 2


def spotted_photograph(rng: np.random.Generator) -> Array:
    """Four photographs, enlarged and mirrored so that they close up around a torus."""
    side, data = CHARTS * INNER, skimage.data
    pictures = data.astronaut(), data.coffee(), data.chelsea(), data.immunohistochemistry()
    a, b, c, d = (cv2.resize(p, (side // 4,) * 2, interpolation=cv2.INTER_CUBIC) for p in pictures)
    quarter = np.vstack([np.hstack([a, b]), np.hstack([c, d])])
    image = np.pad(quarter, ((0, side // 2), (0, side // 2), (0, 0)), "symmetric")
    for x, y in rng.integers(0, side, (COVERED // 1500, 2)).tolist():
        cv2.circle(image, (x, y), int(rng.integers(1, 5)), rng.choice(INKS).tolist(), -1)
    return image


def dense_atlas() -> Path:
    """A torus in 400 shuffled and turned charts that fill 96% of a 4000² texture."""

    def write(folder: Path) -> None:
        rng, side = np.random.default_rng(8), CHARTS * SLOT
        picture, texture = spotted_photograph(rng), np.empty((side, side, 3), np.uint8)
        y, x = np.indices((CELLS + 1, CELLS + 1)) / CELLS
        points, uvs = [], []
        for chart, place in enumerate(rng.permutation(CHARTS * CHARTS)):
            (row, column), (top, left) = (
                divmod(chart, CHARTS),
                SLOT * np.array(divmod(place, CHARTS)),
            )
            tile = picture[row * INNER :, column * INNER :][:INNER, :INNER]
            gain = rng.uniform(0.8, 1) * rng.uniform(0.96, 1, 3)
            tile, u, v = to_bytes(tile * gain + rng.normal(0, 5, tile.shape)), x, y
            for _ in range(rng.integers(4)):
                tile, u, v = np.rot90(tile), v, 1 - u
            padded = np.pad(tile, ((GUTTER, GUTTER), (GUTTER, GUTTER), (0, 0)), "edge")
            texture[top : top + SLOT, left : left + SLOT] = padded
            points.append(on_torus((column + x) / CHARTS % 1, (row + y) / CHARTS % 1))
            uvs.append(np.stack([left + GUTTER + INNER * u, side - top - GUTTER - INNER * v], -1))
        faces = triangles(np.arange(CHARTS**2 * x.size).reshape(-1, *x.shape))
        folder.mkdir()
        flat = np.reshape(uvs, (-1, 2)) / side
        # A texel has the mean area 1, so that the size 8u is eight texels.
        scale = (COVERED / (4 * np.pi**2 * 0.4)) ** 0.5
        write_obj(folder / "atlas.obj", scale * np.reshape(points, (-1, 3)), flat, faces)
        Image.fromarray(texture).save(folder / "atlas.png", compress_level=3)

    return kept("dense", write) / "atlas.obj"


def opencv(step: Callable[[Array], Array]) -> Contestant:
    """Reads, filters and writes the flat PNG."""
    source, output = dense_atlas().with_suffix(".png"), WORK / "opencv.png"
    return writing(output, Peer(lambda: cv2.imwrite(str(output), step(cv2.imread(str(source))))))


def repairs() -> Iterator[Row]:
    gaussian = "OpenCV's Gaussian", opencv(lambda image: cv2.GaussianBlur(image, (0, 0), 4)), 1
    asf = "OpenCV's cross ASF of size 2", opencv(lambda image: opencv_asf(image, [1, 2])), 4
    (folder := WORK / "repaired").mkdir(parents=True, exist_ok=True)
    for flags, (name, peer, most) in {
        "--blur 4": gaussian,
        "--remove-spots 150": asf,
        "--level-seams": asf,
        "--denoise auto": asf,
    }.items():
        ours = Command("filter", dense_atlas(), flags, "repaired/atlas.obj")
        own, theirs = race(writing(folder, ours), peer, rounds=3)
        work = f"`filter {flags}`, OBJ, 4000² colours, 400 charts"
        yield within(work, own, f"{name} on the flat PNG", theirs, most)
        # The images are the texture that is read and the one that is written.
        each = ((peak := ours.peak_bytes()) - 2 * 3 * (CHARTS * SLOT) ** 2) / COVERED
        result = f"the images + {each:.1f} bytes a covered texel"
        yield Row("its peak memory", f"{peak >> 20} MiB", "", result, "40 bytes", each <= 40)
