"""Workloads like real scans: full colours and labels, irregular meshes and awkward atlases."""

# mypy: allow-untyped-calls

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import scipy.ndimage
import skimage.data
from PIL import Image, ImageDraw
from scipy.spatial import ConvexHull, cKDTree

from workloads import INKS, Array, Mesh, kept, on_torus, to_bytes, torus, triangles, write_obj

LABELS = 15
GRAIN = 5
"""The noise of the colours, in levels."""


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def uneven_sphere(count: int) -> tuple[Array, Array]:
    """Shaken points and their triangles. Edges are twice as long at one pole as at the other."""
    rng, number = np.random.default_rng(10), np.arange(count) + 0.5
    height, turn = 1 - 2 * number / count, np.pi * (1 + 5**0.5) * number
    ring = np.sqrt(1 - height**2)
    even = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
    points = unit(unit(even + rng.normal(0, 1.1 / count**0.5, even.shape)) + np.array([0, 0, 0.33]))
    # Scanners write block by block, in no particular order within a block.
    points = points[rng.permutation(count)]
    points = points[np.lexsort(np.floor(16 * points).T)]
    faces = ConvexHull(points).simplices
    inward = np.linalg.det(points[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return points, np.ascontiguousarray(faces[np.argsort(faces.min(1), kind="stable")], np.int32)


def on_lump(directions: Array) -> Array:
    """A long, bumpy body with a sharp ridge, a sharp groove and a flat base."""
    x, y, z = directions.T
    bumps = 0.12 * np.sin(5 * x + 1) * np.sin(4 * y) + 0.04 * np.sin(13 * z + 7 * x)
    creases = 0.6 * np.minimum(abs(x - 0.3), 0.25) - 0.9 * np.minimum(abs(y + 0.3 * z), 0.3)
    radius = np.minimum(1.1 + bumps + creases, 0.7 / np.maximum(-z, 0.1))
    return np.asarray(directions * radius[:, None] * [1.6, 1, 0.7], np.float32)


@cache
def pictures() -> Array:
    data = skimage.data
    four = data.astronaut(), data.coffee(), data.chelsea(), data.immunohistochemistry()
    a, b, c, d = (np.asarray(Image.fromarray(each).resize((512, 512))) for each in four)
    return np.vstack([np.hstack([a, b]), np.hstack([c, d])])


def painted(places: Array, rng: np.random.Generator) -> Array:
    """Photographs cast on places within about 1 of the origin, with a camera's noise."""
    at = 512 + 500 * np.array([[0.8, 0, 0.6], [0.3, 0.87, -0.4]]) @ places.reshape(-1, 3).T
    tones = [
        scipy.ndimage.map_coordinates(tone, at, np.float32, order=1, mode="mirror")
        for tone in np.moveaxis(pictures(), 2, 0)
    ]
    return to_bytes(np.stack(tones, -1).reshape(places.shape) + rng.normal(0, GRAIN, places.shape))


def save_with_specks(texture: Array, covered: Array, path: Path) -> None:
    """Specks have a radius of 1 to 4, and there is one for 1,500 covered texels."""
    rng, image = np.random.default_rng(11), Image.fromarray(texture)
    draw, places = ImageDraw.Draw(image), np.argwhere(covered)
    for y, x in rng.choice(places, len(places) // 1500).tolist():
        r = int(rng.integers(1, 5))
        draw.ellipse((x - r, y - r, x + r, y + r), tuple(rng.choice(INKS).tolist()))
    image.save(path, compress_level=3)


def sparse_atlas(percent: float, side: int = 4096, across: int = 5) -> Path:
    """A lump of 16k triangles, whose ragged and stretched charts cover `percent` of the texture."""

    def write(folder: Path) -> None:
        rng, slot = np.random.default_rng(12), side // across
        directions, faces = uneven_sphere(8192)
        centres = unit(directions[faces].mean(1))
        seeds = unit(directions[rng.choice(len(directions), across**2, replace=False)])
        for _ in range(8):
            chart = np.argmax(centres @ seeds.T, 1)
            seeds = unit(np.array([centres[chart == n].mean(0) for n in range(len(seeds))]))
        # Each chart is seen from the middle of the body, so its slopes and creases are stretched.
        right = unit(np.cross(seeds, rng.normal(size=seeds.shape)))
        views = np.stack([right, np.cross(seeds, right), seeds], 1)
        seen = np.einsum("fij,fcj->fci", views[chart], directions[faces])
        flat = seen[..., :2] / seen[..., 2:]
        area = abs(np.linalg.det(flat[:, 1:] - flat[:, :1])).sum() / 2
        zoom = side * (percent / 100 / area) ** 0.5
        assert zoom * abs(flat).max() < slot / 2 - 4, "the charts overlap"
        middles = slot * (np.column_stack(np.divmod(np.arange(across**2), across)) + 0.5)
        texels = middles[chart, None] + zoom * flat

        drawn = Image.new("L", (side, side))
        draw = ImageDraw.Draw(drawn)
        for corners in texels:
            draw.polygon(corners.ravel().tolist(), 1)
        covered, texture = np.asarray(drawn) > 0, np.zeros((side, side, 3), np.uint8)
        y, x = np.nonzero(scipy.ndimage.maximum_filter(covered, 5))
        owner = x // slot * across + y // slot
        rays = np.column_stack([np.column_stack([x, y]) - middles[owner], np.full(len(x), zoom)])
        texture[y, x] = painted(unit(np.einsum("ti,tij->tj", rays, views[owner])), rng)

        folder.mkdir()
        save_with_specks(texture, covered, folder / "atlas.png")
        keys = chart[:, None] * len(directions) + faces
        _, first, corners = np.unique(keys, return_index=True, return_inverse=True)
        points, uvs = on_lump(directions)[faces.ravel()[first]], texels.reshape(-1, 2)[first] / side
        write_obj(folder / "atlas.obj", points, uvs * [1, -1] + [0, 1], corners.reshape(-1, 3))

    return kept(f"sparse-{percent:g}", write) / "atlas.obj"


def sliver_atlas() -> Path:
    """A torus in 3,000 shuffled, slanting charts of 4 by 200 texels, on a 2048² texture."""
    side, around, through, columns, rows = 2048, 500, 6, 300, 10
    width, length, slant = 4 * columns / side, 200 * rows / side, 0.15

    def place(chart: Array, x: Array, y: Array) -> Array:
        return on_torus((chart % around + x) / around % 1, (chart // around + y) / through % 1)

    def write(folder: Path) -> None:
        rng = np.random.default_rng(13)
        slots = rng.permutation(around * through)
        chart, y, x = np.indices((len(slots), 9, 2))
        u = (slots[chart] % columns + 0.13 + width * x + slant * y / 8) / columns
        v = (slots[chart] // columns + 0.01 + length * y / 8) / rows
        folder.mkdir()
        points, uvs = place(chart, x, y / 8), np.stack([u, 1 - v], -1)
        faces = triangles(np.arange(x.size).reshape(x.shape))
        write_obj(folder / "atlas.obj", points.reshape(-1, 3), uvs.reshape(-1, 2), faces)

        centres = (np.arange(side) + 0.5) / side
        (row, down), (column, over) = np.divmod(centres * rows, 1), np.divmod(centres * columns, 1)
        chart = np.argsort(slots)[(row[:, None] * columns + column).astype(int)]
        down = (down[:, None] - 0.01) / length
        over = (over - 0.13 - slant * down) / width
        texture = painted(place(chart, over, down) / 1.4, rng)
        save_with_specks(texture, abs(over - 0.5) < 0.5, folder / "atlas.png")

    return kept("slivers", write) / "atlas.obj"


@cache
def irregular(count: int = 1_000_000) -> Mesh:
    """The lump, with vertices of many valences and triangles of many sizes and shapes."""

    def write(path: Path) -> None:
        directions, faces = uneven_sphere(count)
        np.savez(path, points=on_lump(directions), faces=faces)

    arrays = np.load(kept(f"irregular-{count}.npz", write))
    return Mesh(f"irregular-{count}", arrays["points"], arrays["faces"], np.empty(0))


SHAPES: dict[str, Callable[[], Mesh]] = {"torus": torus, "irregular": irregular}


def colors(mesh: Mesh) -> Array:
    """Photographs, with one vertex in 200 in the colour of a speck."""
    rng = np.random.default_rng(14)
    found = painted(mesh.points / abs(mesh.points).max(), rng)
    wrong = rng.random(len(found)) < 0.005
    found[wrong] = rng.choice(INKS, wrong.sum())
    return found


def ragged_labels(places: Array, spacing: float) -> Array:
    """The cells around random seeds, with shaken borders, and a fiftieth of the labels wrong."""
    rng = np.random.default_rng(5)
    seeds = cKDTree(places[rng.choice(len(places), LABELS)])
    found = seeds.query(places + rng.normal(0, 2 * spacing, places.shape))[1]
    wrong = rng.random(len(found)) < 0.02
    return np.where(wrong, rng.integers(0, LABELS, len(found)), found).astype(np.uint8)


def labels(mesh: Mesh) -> Array:
    return ragged_labels(mesh.points, float(mesh.side_lengths().mean()))


def colored_ply(shape: str) -> Path:
    def write(path: Path) -> None:
        path.write_bytes((mesh := SHAPES[shape]()).ply(colors(mesh)))

    return kept(f"{shape}-colors.ply", write)


def labelled_ply(shape: str) -> Path:
    """Its vertices have the property `label`."""

    def write(path: Path) -> None:
        path.write_bytes((mesh := SHAPES[shape]()).ply(labels=labels(mesh)))

    return kept(f"{shape}-labels.ply", write)
