"""Walks a material's nodes, through reroutes, muted nodes and node groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

# The group nodes that lead from a material to a node, the outermost first.
Groups = tuple[Any, ...]

# The inputs of shaders that each slot stands for.
SLOTS = {
    "BASE_COLOR": ("Base Color", "Color"),
    "ROUGHNESS": ("Roughness",),
    "METALLIC": ("Metallic",),
    "EMISSION": ("Emission Color",),
    "ALPHA": ("Alpha",),
    "OCCLUSION": ("Occlusion",),
    "NORMAL": ("Normal",),
}


class ImageNode(NamedTuple):
    node: Any
    groups: Groups
    # The one channel that a slot reads of it, if it reads no others.
    channel: str | None = None


def origin(socket: Any, groups: Groups) -> tuple[Any, Groups]:
    """The output that gives the input `socket` its value, or else the input that holds it."""
    while link := next((it for it in socket.links if it.is_valid and not it.is_muted), None):
        node, output = link.from_node, link.from_socket
        if node.mute:
            onward = [it.from_socket for it in node.internal_links if it.to_socket == output]
        elif node.type == "REROUTE":
            onward = list(node.inputs)
        elif node.type == "GROUP" and node.node_tree:
            ends = [it for it in node.node_tree.nodes if it.type == "GROUP_OUTPUT"]
            inner = [socket for end in ends if end.is_active_output for socket in end.inputs]
            onward = [it for it in inner if it.identifier == output.identifier]
            groups = (*groups, node) if onward else groups
        elif node.type == "GROUP_INPUT" and groups:
            onward = [it for it in groups[-1].inputs if it.identifier == output.identifier]
            groups = groups[:-1] if onward else groups
        else:
            return output, groups
        if not onward:
            break
        socket = onward[0]
    return socket, groups


def image_nodes(material: Any) -> list[ImageNode]:
    """All Image Texture nodes that hold an image, connected or not."""

    def within(tree: Any, groups: Groups) -> Iterator[ImageNode]:
        for node in tree.nodes if tree else ():
            if node.type == "TEX_IMAGE" and node.image:
                yield ImageNode(node, groups)
            elif node.type == "GROUP":
                yield from within(node.node_tree, (*groups, node))

    return list(within(material and material.node_tree, ()))


def feeding(material: Any, slot: str) -> list[ImageNode]:
    """The image nodes that feed `slot`. Those that give a colour go before any that steer a mix."""
    output = material and material.node_tree and material.node_tree.get_output_node("ALL")
    if not output:
        return []
    inputs = list(shader_inputs(output.inputs["Surface"], (), set()))
    # No shader takes occlusion. The glTF importer leads it into a group without outputs.
    ends = [it for it in material.node_tree.nodes if it.type == "GROUP" and not it.outputs]
    inputs += [(socket, ()) for end in ends for socket in end.inputs]
    # A glTF's unlit material has only an Emission shader, whose Color is then the base colour.
    for name in SLOTS[slot]:
        starts = [(socket, groups) for socket, groups in inputs if socket.name == name]
        for only_colors in (True, False) if slot == "BASE_COLOR" else (False,):
            seen: set[Any] = set()
            found = [it for start in starts for it in upstream(*start, None, only_colors, seen)]
            if found:
                return found
    return []


def shader_inputs(socket: Any, groups: Groups, seen: set[Any]) -> Iterator[tuple[Any, Groups]]:
    """The inputs of all shaders that are mixed into `socket`."""
    source, groups = origin(socket, groups)
    if not source.is_output or (source, groups) in seen:
        return
    seen.add((source, groups))
    for own in source.node.inputs:
        if own.type == "SHADER":
            yield from shader_inputs(own, groups, seen)
        else:
            yield own, groups


def upstream(
    socket: Any, groups: Groups, channel: str | None, only_colors: bool, seen: set[Any]
) -> Iterator[ImageNode]:
    source, groups = origin(socket, groups)
    if not source.is_output or (source, groups, channel) in seen:
        return
    seen.add((source, groups, channel))
    node = source.node
    if node.type == "TEX_IMAGE":
        if node.image:
            yield ImageNode(node, groups, "alpha" if source.identifier == "Alpha" else channel)
        return
    is_split = node.type == "SEPARATE_COLOR" and node.mode == "RGB"
    channel = source.identifier.lower() if is_split else None
    for own in node.inputs:
        if own.enabled and own.is_linked and (own.type == "RGBA" or not only_colors):
            yield from upstream(own, groups, channel, only_colors, seen)
