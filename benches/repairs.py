"""The speed of the steps that repair scans, as whole commands."""

# mypy: allow-untyped-calls

from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import skimage.data
from PIL import Image

from checks import Atlas
from harness import (
    OUT,
    WORK,
    Command,
    Contestant,
    Peer,
    Row,
    peak_memory,
    race,
    remove,
    require,
    within,
    writing,
)
from morphology import opencv_asf
from workloads import INKS, Array, kept, on_torus, read_image, to_bytes, triangles, write_obj

CHARTS, SLOT, GUTTER, CELLS = 20, 200, 2, 8
INNER = SLOT - 2 * GUTTER
COVERED = (CHARTS * INNER) ** 2
SEED = 8
WINDOW = 6
"""Results are checked on a square of so many charts a side."""

DENSE = "colour, 4000² atlas of 400 charts, torus"
OPENCV_ASF = "OpenCV's cross ASF of size 2 on the flat PNG"


def mosaic() -> Array:
    """Four photographs, enlarged and mirrored so that they close up around a torus."""
    side, data = CHARTS * INNER, skimage.data
    pictures = data.astronaut(), data.coffee(), data.chelsea(), data.immunohistochemistry()
    a, b, c, d = (cv2.resize(p, (side // 4,) * 2, interpolation=cv2.INTER_CUBIC) for p in pictures)
    quarter = np.vstack([np.hstack([a, b]), np.hstack([c, d])])
    return np.pad(quarter, ((0, side // 2), (0, side // 2), (0, 0)), "symmetric")


def spotted_photograph(rng: np.random.Generator) -> Array:
    side = len(image := mosaic())
    for x, y in rng.integers(0, side, (COVERED // 1500, 2)).tolist():
        cv2.circle(image, (x, y), int(rng.integers(1, 5)), rng.choice(INKS).tolist(), -1)
    return image


def dense_atlas() -> Path:
    """A torus in 400 shuffled and turned charts that fill 96% of a 4000² texture."""

    def write(folder: Path) -> None:
        rng, side = np.random.default_rng(SEED), CHARTS * SLOT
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


def unfolded(atlas: Atlas, found: Array) -> tuple[Array, Array]:
    """The top left charts of the dense atlas and of a result, joined as they are on the torus."""
    pixels = atlas.pixels.reshape(CHARTS, CHARTS, CELLS + 1, CELLS + 1, 2)
    chart, within_chart = np.divmod(np.arange(WINDOW * INNER), INNER)
    charts, share = np.ix_(chart, chart), (within_chart + 0.5) / INNER
    origin, right, down = (pixels[:, :, y, x][charts] for y, x in ((0, 0), (0, -1), (-1, 0)))
    at = origin + share[None, :, None] * (right - origin) + share[:, None, None] * (down - origin)
    x, y = np.moveaxis(np.rint(at).astype(int), 2, 0)
    return atlas.image[y, x], found[y, x]


class OnAtlas(Command):
    """`filter` from an OBJ to an OBJ, in a folder of its own."""

    def __init__(self, source: Path, flags: str) -> None:
        output = (OUT / str(next(self.numbers)) / source.name).relative_to(WORK)
        super().__init__("filter", source, flags, str(output))

    def __call__(self) -> float:
        remove(self.output.parent)
        return super().__call__()

    def texture(self) -> Array:
        [image] = self.output.parent.glob("*.png")
        return read_image(image)


def opencv(model: Path, step: Callable[[Array], Array]) -> Contestant:
    """Reads, filters and writes the flat PNG."""
    source, output = model.with_suffix(".png"), OUT / "opencv.png"
    return writing(output, Peer(lambda: cv2.imwrite(str(output), step(cv2.imread(str(source))))))


def flat_asf(model: Path) -> Contestant:
    return opencv(model, lambda image: opencv_asf(image, [1, 2]))


def gaussian(image: Array) -> Array:
    return np.asarray(cv2.GaussianBlur(image, (0, 0), 4))


def gains(image: Array, truth: Array) -> Array:
    """How bright each chart of the window is, against the photograph."""
    ours, true = (a.reshape(WINDOW, INNER, WINDOW, INNER, 3).mean((1, 3)) for a in (image, truth))
    return np.asarray(ours / true)


def check_repair(flags: str, given: Array, found: Array) -> None:
    """Repairs have no one right result, so each must undo much of the damage that it is for."""
    window = np.s_[: len(given), : len(given)]
    spotted = spotted_photograph(np.random.default_rng(SEED))[window]
    sound, exposure = mosaic()[window], gains(given, spotted).repeat(INNER, 0).repeat(INNER, 1)
    spots = (spotted != sound).any(2)

    def left(damage: Callable[[Array], Array]) -> float:
        return float(np.linalg.norm(damage(found)) / np.linalg.norm(damage(given)))

    if flags == "--blur 4":
        off = abs(gaussian(given.astype(np.float32)) - found)[16:-16, 16:-16].max()
        require(f"the blur is within 2 levels of OpenCV's ({off:.1f})", off <= 2)
    elif flags == "--remove-spots 150":
        share = left(lambda image: (image - sound * exposure)[spots])
        require(f"half of the spots' error is gone ({share:.0%} is left)", share < 0.5)
        require("99% of the sound texels stay", (found != given).any(2)[~spots].mean() < 0.01)
    elif flags == "--level-seams":
        share = left(lambda image: np.diff(np.log(gains(image, spotted)), axis=0))
        require(f"half of the steps between charts is gone ({share:.0%} is left)", share < 0.5)
    else:
        share = left(lambda image: image - spotted * exposure)
        require(f"a third of the noise is gone ({share:.0%} is left)", share < 2 / 3)


def repairs() -> Iterator[Row]:
    atlas = Atlas(dense_atlas())
    steps = "--blur 4", "--remove-spots 150", "--level-seams", "--denoise auto"
    commands = [OnAtlas(atlas.path, flags) for flags in steps]
    blur, asf, *times = race(
        opencv(atlas.path, gaussian), flat_asf(atlas.path), *commands, rounds=3
    )
    peers = [("OpenCV's Gaussian on the flat PNG", blur), *[(OPENCV_ASF, asf)] * 3]
    for flags, ours, own, peer in zip(steps, commands, times, peers, strict=True):
        check_repair(flags, *unfolded(atlas, ours.texture()))
        yield within(f"`filter {flags}`", own, *peer).on(DENSE)
        # The images are the texture that is read and the one that is written.
        each = ((peak := ours.peak_bytes()) - 2 * atlas.image.size) / COVERED
        yield peak_memory(peak, f"the images + {each:.1f} bytes a covered texel")
