"""Writes pieces of objects as a glTF file, since only a job on a file takes several textures."""

import itertools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .arrays import on_corners, read
from .pieces import Piece
from .pixels import Sheet

FLOAT = 5126
WRAPS = {"REPEAT": 10497, "MIRROR": 33648, "EXTEND": 33071, "CLIP": 33071}

# For each name that a step or a mask may use, each object's number on each corner.
Inputs = Mapping[str, Mapping[Any, NDArray[Any]]]


def write_model(
    path: Path,
    pieces: Sequence[Piece],
    spared: Sequence[Piece],
    files: Mapping[Sheet, Path],
    inputs: Inputs,
) -> None:
    """The `pieces` show their sheets as base colours. The margin keeps off those `spared`."""
    with path.with_suffix(".bin").open("wb") as buffer:
        model = Model(buffer, files)
        # Scenes do not touch, and sizes in percent go by the first.
        model.add_scene(pieces, inputs, is_spared=False)
        if spared:
            model.add_scene(spared, {}, is_spared=True)
        model.add("buffers", {"uri": path.with_suffix(".bin").name, "byteLength": buffer.tell()})
    path.write_text(json.dumps(model.root))


class Model:
    def __init__(self, buffer: BinaryIO, files: Mapping[Sheet, Path]) -> None:
        self.buffer = buffer
        self.root: dict[str, Any] = {"asset": {"version": "2.0"}, "scene": 0}
        self.images = {sheet: self.add("images", {"uri": it.name}) for sheet, it in files.items()}

    def add(self, kind: str, item: dict[str, Any]) -> int:
        self.root.setdefault(kind, []).append(item)
        return len(self.root[kind]) - 1

    def add_scene(self, pieces: Sequence[Piece], inputs: Inputs, is_spared: bool) -> None:
        nodes = []
        for obj, own in itertools.groupby(pieces, lambda piece: piece.obj):
            points = on_corners(obj.data, "POINT", read(obj.data.vertices, "co", np.float32, 3))
            columns = {f"_{name}": values[obj] for name, values in inputs.items()}
            columns["POSITION"] = points
            primitives = [self.primitive(piece, columns, is_spared) for piece in own]
            mesh = self.add("meshes", {"primitives": primitives})
            matrix = np.array(obj.matrix_world).T.ravel().tolist()
            nodes.append(self.add("nodes", {"mesh": mesh, "matrix": matrix}))
        self.add("scenes", {"nodes": nodes})

    def primitive(
        self, piece: Piece, columns: Mapping[str, NDArray[Any]], is_spared: bool
    ) -> dict[str, Any]:
        corners = piece.corners.ravel()
        attributes = {name: self.accessor(values[corners]) for name, values in columns.items()}
        if piece.sheet is None or piece.uvs is None:
            return {"attributes": attributes}
        attributes["TEXCOORD_0"] = self.accessor(piece.uvs.reshape(-1, 2) * (1, -1) + (0, 1))
        sampler = self.add("samplers", dict.fromkeys(("wrapS", "wrapT"), WRAPS[piece.extension]))
        texture = self.add("textures", {"source": self.images[piece.sheet], "sampler": sampler})
        material = {"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}}
        if is_spared:
            material = sparing(texture, piece.sheet)
        return {"attributes": attributes, "material": self.add("materials", material)}

    def accessor(self, values: NDArray[Any]) -> int:
        data = values.astype("<f4").tobytes()
        view = {"buffer": 0, "byteOffset": self.buffer.tell(), "byteLength": len(data)}
        self.buffer.write(data)
        kind = "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}"
        layout = {"componentType": FLOAT, "count": len(values), "type": kind}
        return self.add("accessors", {"bufferView": self.add("bufferViews", view), **layout})


def sparing(texture: int, sheet: Sheet) -> dict[str, Any]:
    """A material that shows `texture` in other slots, whose texels the engine's padding spares.

    A renderer blends in what lies half a texel away, so there is a slot for each such shift.
    """
    shifts = itertools.product(*[(-0.5 / texels, 0.5 / texels) for texels in sheet.size()])
    return {
        f"spared{number}Texture": {
            "index": texture,
            "extensions": {"KHR_texture_transform": {"offset": shift}},
        }
        for number, shift in enumerate(shifts)
    }
