"""The meshes and images that are measured. They are generated once, and kept as files."""

# mypy: allow-untyped-calls

import io
import json
import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.ndimage
import scipy.sparse
import skimage.data
from numpy.typing import NDArray
from PIL import Image

from harness import WORK

Array = NDArray[Any]

INKS = np.array(
    [[0, 0, 0], [255, 255, 255], [230, 30, 30], [30, 200, 40], [30, 60, 230], [240, 220, 30]]
)
"""The colours of spots."""

# What the table calls the workloads that several groups use.
CORNERS = "two-valued, 6M corners, torus"
VERTICES = "two-valued, 1M vertices, torus"
MASK = "two-valued, noisy 4096² image"
PHOTOGRAPH = "gray, 2048² image"


def kept(name: str, write: Callable[[Path], object]) -> Path:
    path = WORK / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write(unfinished := path.with_name(f"unfinished-{os.getpid()}-{path.name}"))
        unfinished.rename(path)
    return path


def to_bytes(values: Array) -> Array:
    return np.asarray(np.rint(values).clip(0, 255), np.uint8)


def read_image(file: Path | io.BytesIO) -> Array:
    return np.asarray(Image.open(file).convert("RGB"))


def write_obj(path: Path, points: Array, uvs: Array, faces: Array) -> None:
    """Writes a model and its material, whose texture is the PNG of the same name."""
    path.with_suffix(".mtl").write_text(f"newmtl paint\nKd 1 1 1\nmap_Kd {path.stem}.png\n")
    with path.open("w") as out:
        out.write(f"mtllib {path.stem}.mtl\nusemtl paint\n")
        np.savetxt(out, points, "v %.9g %.9g %.9g")
        np.savetxt(out, uvs, "vt %.9g %.9g")
        np.savetxt(out, np.repeat(faces + 1, 2, 1), "f %d/%d %d/%d %d/%d")


def flipped(values: Array, share: float = 0.1, seed: int = 1) -> Array:
    return np.asarray(values != (np.random.default_rng(seed).random(values.shape) < share))


def blobs(u: Array, v: Array) -> Array:
    """Smooth two-tone paint, which repeats when `u` or `v` goes from 0 to 1."""
    u, v = 2 * np.pi * u, 2 * np.pi * v
    return np.asarray(np.sin(5 * u + 2 * np.sin(2 * v)) + np.sin(3 * v + np.cos(3 * u)) > 0)


def on_torus(u: Array, v: Array) -> Array:
    u, v = 2 * np.pi * u, 2 * np.pi * v
    ring = 1 + 0.4 * np.cos(v)
    return np.asarray(np.stack([ring * np.cos(u), ring * np.sin(u), 0.4 * np.sin(v)], -1), "f4")


def triangles(ids: Array) -> Array:
    """Two triangles for each cell of a grid of vertex numbers, in its last two axes."""
    a, b, c, d = ids[..., :-1, :-1], ids[..., :-1, 1:], ids[..., 1:, 1:], ids[..., 1:, :-1]
    return np.asarray(np.stack([a, b, c, a, c, d], -1), np.int32).reshape(-1, 3)


@dataclass(frozen=True)
class Mesh:
    name: str
    points: Array
    faces: Array
    paint: Array
    """The clean paint of each vertex."""

    def shuffled(self) -> "Mesh":
        rng = np.random.default_rng(2)
        order = rng.permutation(len(self.points))
        faces = np.argsort(order).astype(np.int32)[self.faces[rng.permutation(len(self.faces))]]
        return Mesh(f"{self.name}-shuffled", self.points[order], faces, self.paint[order])

    def ply(
        self,
        vertices: Array | None = None,
        corners: Array | None = None,
        labels: Array | None = None,
    ) -> bytes:
        """A binary PLY. `vertices` are colours, or true for white. `corners` become `paint`."""
        header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(self.points)}"]
        header += [f"property float {axis}" for axis in "xyz"]
        vertex_rows = [self.points.view(np.uint8)]
        if vertices is not None:
            header += [f"property uchar {tone}" for tone in ("red", "green", "blue")]
            two_valued = vertices.ndim == 1
            vertex_rows += [vertices[:, None] * np.uint8(255)] * 3 if two_valued else [vertices]
        if labels is not None:
            header += ["property uchar label"]
            vertex_rows += [labels[:, None]]
        header += [f"element face {len(self.faces)}", "property list uchar int vertex_indices"]
        three = np.full((len(self.faces), 1), 3, np.uint8)
        face_rows = [three, self.faces.view(np.uint8)]
        if corners is not None:
            header += ["property list uchar uchar paint"]
            face_rows += [three, corners.reshape(-1, 3).astype(np.uint8)]
        rows = np.hstack(vertex_rows).tobytes() + np.hstack(face_rows).tobytes()
        return "\n".join([*header, "end_header\n"]).encode() + rows

    def noisy_vertices(self) -> Path:
        return kept(f"{self.name}.ply", lambda to: to.write_bytes(self.ply(flipped(self.paint))))

    def noisy_obj(self) -> Path:
        def write(path: Path) -> None:
            colors = np.repeat(flipped(self.paint)[:, None], 3, 1)
            with path.open("w") as out:
                np.savetxt(out, np.hstack([self.points, colors]), "v" + " %.6f" * 6)
                np.savetxt(out, self.faces + 1, "f %d %d %d")

        return kept(f"{self.name}.obj", write)

    def corner_paint(self, noise: float) -> Array:
        return flipped(self.paint[self.faces].ravel(), noise)

    def with_corners(self, noise: float) -> Path:
        name = f"{self.name}-corners-{noise}.ply"
        return kept(name, lambda to: to.write_bytes(self.ply(corners=self.corner_paint(noise))))

    def sides(self) -> tuple[Array, Array]:
        """The two ends of the side that leaves each corner."""
        return self.faces.ravel().astype(np.int64), np.roll(self.faces, -1, 1).ravel()

    def side_lengths(self) -> Array:
        start, end = self.sides()
        return np.asarray(
            np.linalg.norm(self.points[start].astype(float) - self.points[end], axis=1)
        )

    def vertex_graph(self) -> Any:
        """The edges of a closed mesh with their lengths, built without morphomesh."""
        return scipy.sparse.csr_matrix((self.side_lengths(), self.sides()))

    def corner_graph(self) -> Any:
        """The corner graph of a closed mesh, built without morphomesh."""
        (start, end), count = self.sides(), self.faces.size
        following = np.roll(np.arange(count).reshape(-1, 3), -1, 1).ravel()
        order = np.argsort(np.minimum(start, end) * len(self.points) + np.maximum(start, end))
        mate = np.empty(count, np.int64)
        mate[order] = order.reshape(-1, 2)[:, ::-1].ravel()
        ends = np.tile(np.arange(count), 2), np.concatenate([following, following[mate]])
        one_way = scipy.sparse.csr_matrix((np.ones(2 * count, np.uint8), ends), (count, count))
        return one_way + one_way.T


@cache
def torus(side: int = 1000) -> Mesh:
    """A closed torus of 2 * side² triangles."""
    v, u = np.divmod(np.arange(side * side), side)
    faces = triangles(np.pad(np.arange(side * side).reshape(side, side), (0, 1), "wrap"))
    return Mesh(f"torus-{side}", on_torus(u / side, v / side), faces, blobs(u / side, v / side))


def frames(side: int, count: int) -> Path:
    """A folder of tori with noise of their own, like a captured sequence."""

    def write(folder: Path) -> None:
        folder.mkdir()
        for frame in range(count):
            paint = flipped(torus(side).paint, seed=frame)
            (folder / f"{frame:03}.ply").write_bytes(torus(side).ply(paint))

    return kept(f"frames-{side}", write)


def noisy_mask(side: int = 4096) -> Array:
    along = np.arange(side) / side
    return flipped(blobs(along[None, :], along[:, None])) * np.uint8(255)


def photograph(side: int) -> Array:
    """scikit-image's cameraman at 2048², repeated to `side`, with noise of 10 gray levels."""
    large = scipy.ndimage.zoom(skimage.data.camera().astype(np.float32), 4, order=1)
    image = np.tile(large, (side // 2048, side // 2048))
    image += 10 * np.random.default_rng(3).standard_normal(image.shape, np.float32)
    return image.clip(0, 255, out=image).astype(np.uint8)


def image_file(name: str, make: Callable[[], Array]) -> Path:
    return kept(f"{name}.npy", lambda path: np.save(path, make()))


def atlas(side: int = 4096, charts: int = 12, cells: int = 20) -> tuple[Path, Path]:
    """A GLB of a torus in `charts`² shuffled charts, and its noisy RGB texture on its own."""
    places = np.random.default_rng(4).permutation(charts * charts)
    gutter = 4 * charts / side

    def write_texture(path: Path) -> None:
        cell, inside = np.divmod((np.arange(side) + 0.5) * charts / side, 1)
        chart = np.argsort(places)[(cell[:, None] * charts + cell[None, :]).astype(int)]
        inside = (inside - gutter) / (1 - 2 * gutter)
        u, v = chart % charts + inside[None, :], chart // charts + inside[:, None]
        tones = np.array([[40, 50, 90], [235, 220, 180]], np.uint8)
        Image.fromarray(tones[flipped(blobs(u / charts, v / charts)).astype(np.uint8)]).save(path)

    def write_model(path: Path) -> None:
        chart, y, x = np.indices((charts * charts, cells + 1, cells + 1))
        u, v = chart % charts * cells + x, chart // charts * cells + y
        points = on_torus(u / (charts * cells) % 1, v / (charts * cells) % 1)
        inside = gutter + np.stack([x, y], -1) / cells * (1 - 2 * gutter)
        uvs = (np.stack(np.divmod(places[chart], charts)[::-1], -1) + inside) / charts
        faces = triangles(np.arange(x.size).reshape(x.shape))
        path.write_bytes(glb(points.reshape(-1, 3), uvs.astype(np.float32), faces, texture))

    texture = kept("atlas.png", write_texture)
    return kept("atlas.glb", write_model), texture


def glb(points: Array, uvs: Array, faces: Array, texture: Path) -> bytes:
    data, views = io.BytesIO(), []
    for part in (points.tobytes(), uvs.tobytes(), faces.tobytes(), texture.read_bytes()):
        views.append({"buffer": 0, "byteOffset": data.tell(), "byteLength": len(part)})
        data.write(part + bytes(-len(part) % 4))
    floats = {"componentType": 5126, "count": len(points)}
    bounds = {"min": points.min(0).tolist(), "max": points.max(0).tolist()}
    primitive = {"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}],
        "images": [{"bufferView": 3, "mimeType": "image/png"}],
        "accessors": [
            {"bufferView": 0, "type": "VEC3", **floats, **bounds},
            {"bufferView": 1, "type": "VEC2", **floats},
            {"bufferView": 2, "type": "SCALAR", "componentType": 5125, "count": faces.size},
        ],
        "bufferViews": views,
        "buffers": [{"byteLength": data.tell()}],
    }
    text = json.dumps(document).encode()
    chunks = [(b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", data.getvalue())]
    body = b"".join(struct.pack("<I", len(chunk)) + kind + chunk for kind, chunk in chunks)
    return b"glTF" + struct.pack("<II", 2, 12 + len(body)) + body
