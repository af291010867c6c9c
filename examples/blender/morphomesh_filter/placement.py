"""Where an Image Texture node puts its image on a mesh."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import read
from .nodes import Groups, ImageNode, origin

Matrix = NDArray[np.float64]


def corner_uvs(use: ImageNode, mesh: Any) -> NDArray[np.float64]:
    """Each corner's place in the image, after all Mapping nodes."""
    node, image = use.node, use.node.image.name
    if node.projection != "FLAT":
        raise ValueError(
            f'"{image}" is placed by {node.projection.title()} projection, not by UVs; '
            "bake it to a UV map first"
        )
    own = node.texture_mapping
    if (own.mapping_x, own.mapping_y) != ("X", "Y") or own.vector_type == "NORMAL":
        raise not_by_uvs(image, node)
    matrix = mapping(own.vector_type, own.translation, own.rotation, own.scale)
    source, groups = origin(node.inputs["Vector"], use.groups)
    while source.is_output and source.node.type == "MAPPING":
        node = source.node
        inputs = {socket.identifier: socket for socket in node.inputs}
        values = [constant(inputs[name], groups) for name in ("Location", "Rotation", "Scale")]
        source, groups = origin(inputs["Vector"], groups)
        if not source.is_output or node.vector_type == "NORMAL" or None in values:
            raise not_by_uvs(image, node)
        matrix = matrix @ mapping(node.vector_type, *values)
    uvs = read(uv_map(source, mesh, image).uv, "vector", np.float32, 2)
    placed = uvs[:, :1] * matrix[:2, 0] + uvs[:, 1:] * matrix[:2, 1] + matrix[:2, 3]
    return np.asarray(placed, np.float64)


def not_by_uvs(image: str, node: Any) -> ValueError:
    return ValueError(
        f'"{image}" is placed by the node "{node.name}"; only an image that follows a UV map, '
        "directly or through fixed Mapping nodes, can be filtered"
    )


def uv_map(source: Any, mesh: Any, image: str) -> Any:
    node = source.node
    if not source.is_output or (node.type == "TEX_COORD" and source.identifier == "UV"):
        name = ""
    elif node.type == "UVMAP":
        name = node.uv_map
    elif node.type == "ATTRIBUTE" and node.attribute_name in mesh.uv_layers:
        name = node.attribute_name
    else:
        raise not_by_uvs(image, node)
    for layer in mesh.uv_layers:
        if layer.name == name or (not name and layer.active_render):
            return layer
    wanted = f'UV map named "{name}"' if name else "UV map; unwrap it first"
    raise ValueError(f'"{mesh.name}" has no {wanted}')


def constant(socket: Any, groups: Groups) -> list[float] | None:
    """The vector that an input has everywhere; None if other nodes compute it."""
    source, groups = origin(socket, groups)
    if not source.is_output or source.node.type == "VALUE":
        return [float(it) for it in np.resize(np.array(source.default_value), 3)]
    if source.node.type != "COMBXYZ":
        return None
    axes = [constant(axis, groups) for axis in source.node.inputs]
    return [axis[0] for axis in axes if axis] if all(axes) else None


def mapping(kind: str, location: Any, rotation: Any, scale: Any) -> Matrix:
    """The 4 × 4 matrix of a Mapping node of the type Point, Texture or Vector."""
    turn = np.eye(3)
    for axis, angle in enumerate(rotation):
        plane, about = [(axis + 1) % 3, (axis + 2) % 3], np.eye(3)
        cos, sin = np.cos(angle), np.sin(angle)
        about[np.ix_(plane, plane)] = [[cos, -sin], [sin, cos]]
        turn = about @ turn
    matrix = np.eye(4)
    if kind == "TEXTURE":
        matrix[:3, :3] = np.diag([1 / it if it else 0 for it in scale]) @ turn.T
        matrix[:3, 3] = -matrix[:3, :3] @ np.array(location)
    else:
        matrix[:3, :3] = turn @ np.diag(list(scale))
        matrix[:3, 3] = list(location) if kind == "POINT" else 0
    return matrix
