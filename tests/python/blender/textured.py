"""Scenes with several images, materials and objects."""

import struct
import zlib

import numpy as np
from PIL import Image

from scenes import add_material, bpy, export, load, places, read, two_islands


def image_file(path, values):
    """`values` are bytes, from the bottom row up."""
    Image.fromarray(np.asarray(values, np.uint8)[::-1]).save(path)
    return bpy.data.images.load(str(path))


def write_png_16(path, values):
    """Pillow writes no colours of 16 bits."""

    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width, _ = values.shape
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in values)
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 16, 6, 0, 0, 0))
    path.write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    )


def add_node(tree, kind, to=None, output=0, **settings):
    node = tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
    for name, value in settings.items():
        setattr(node, name, value)
    if to is not None:
        tree.links.new(node.outputs[output], to)
    return node


def add_group(tree, name, kind):
    """A group node with one input and one output; and their sockets inside it."""
    inner = bpy.data.node_groups.new(name, "ShaderNodeTree")
    for side in ("INPUT", "OUTPUT"):
        inner.interface.new_socket(side, in_out=side, socket_type=f"NodeSocket{kind}")
    start, end = add_node(inner, "NodeGroupInput"), add_node(inner, "NodeGroupOutput")
    return add_node(tree, "Group", node_tree=inner), start.outputs[0], end.inputs[0]


def copy_of(image, name, is_data=False):
    copy = bpy.data.images.new(name, *image.size, is_data=is_data)
    copy.pixels[:] = image.pixels[:]
    return copy


def move_uvs(mesh, change):
    uvs = mesh.uv_layers[0].uv
    uvs.foreach_set("vector", change(read(uvs, "vector", 2)).astype(np.float32).ravel())


def imported_with_normal_map(folder):
    """`two_islands` from a GLB, with "Bumps" as a normal map whose node comes first."""
    obj, image = two_islands()
    tree = obj.active_material.node_tree
    normals = add_node(tree, "NormalMap", tree.nodes["Principled BSDF"].inputs["Normal"])
    add_node(tree, "TexImage", normals.inputs["Color"], image=copy_of(image, "Bumps", True))
    obj = load(export(folder / "bumpy.glb"))
    tree = obj.active_material.node_tree
    paint = bpy.data.images["Paint"]
    old = next(node for node in tree.nodes if getattr(node, "image", None) == paint)
    add_node(tree, "TexImage", old.outputs["Color"].links[0].to_socket, image=paint)
    tree.nodes.remove(old)
    return obj


def tiled(folder):
    """`two_islands` with its second square in the tile 1012."""
    obj, plain = two_islands()
    bpy.data.images.remove(plain)
    move_uvs(obj.data, lambda uvs: uvs + np.repeat([0, 1], 4)[:, None])
    values = np.zeros((32, 32, 3), np.uint8)
    Image.fromarray(values).save(folder / "tiles.1012.png")
    values[5, 9] = 255
    image = image_file(folder / "tiles.1001.png", values)
    image.name, image.source = "Tiles", "TILED"
    image.filepath = str(folder / "tiles.<UDIM>.png")
    image.reload()
    obj.active_material.node_tree.nodes["Image Texture"].image = image
    return obj, image


def saved_tiles(image, folder):
    """Each tile as Blender saves it, from the bottom row up."""
    image.save(filepath=str(folder / "saved.<UDIM>.png"), save_copy=True)
    paths = {tile.number: folder / f"saved.{tile.number}.png" for tile in image.tiles}
    return {number: np.asarray(Image.open(path))[::-1, :, :3] for number, path in paths.items()}


def photograph(size, seed):
    """Smooth colours with grain and a few red spots, at an exposure of its own."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:size, :size] / size
    values = np.dstack([110 + 30 * x, 120 + 20 * y, 100 + 0 * x]) * random.uniform(0.8, 1.2)
    values += random.normal(0, 4, values.shape)
    for row, column in random.integers(0, size - 2, (size // 3, 2)):
        values[row : row + 2, column : column + 2] = (250, 10, 10)
    return np.rint(values)


def landscape(folder):
    """Three hilly patches in a row that touch, all selected, with two materials each.

    The first two patches share an image, and the last has one material without any.
    """
    images = [image_file(folder / f"p{n}.png", photograph(64 - 16 * (n % 2), n)) for n in range(4)]
    objects = []
    for number, own in enumerate([(0, 1), (2, 0), (3, None)]):
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, size=4)
        obj = bpy.context.object
        obj.name, obj.location.x = f"Patch{number}", 4 * number
        for vertex in obj.data.vertices:
            vertex.co.z = (vertex.co.y + vertex.co.x + 4 * number) % 3 / 4
        for index in own:
            add_material(obj, f"Coat{number}", image=None if index is None else images[index])
        slots = places(obj.data, "FACE")[:, 1] > 0
        obj.data.polygons.foreach_set("material_index", slots.astype(np.int32))
        move_uvs(obj.data, lambda uvs: uvs * (0.83, 0.79) + (0.071, 0.093))
        objects.append(obj)
    for obj in objects:
        obj.select_set(True)
    return objects, images
