"""Small Blender scenes, and ways to read them back."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

bpy = pytest.importorskip("bpy")

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "examples" / "blender"
PAINT, SPECK = (200, 117, 9, 255), (3, 2, 1, 255)
SETTINGS = {"obj": {"export_colors": True}, "ply": {}, "glb": {"export_vertex_color": "ACTIVE"}}
# The white texels of `two_islands` after one step.
GROWN = {(5, 9), (4, 9), (6, 9), (5, 8), (21, 20)}


def clear():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def read(items, field, width=1, dtype=np.float32):
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(field, values)
    return values if width == 1 else values.reshape(-1, width)


def corner_vertices(mesh):
    return read(mesh.loops, "vertex_index", dtype=np.int32)


def places(mesh, domain):
    if domain == "FACE":
        return read(mesh.polygons, "center", 3)
    points = read(mesh.vertices, "co", 3)
    return points if domain == "POINT" else points[corner_vertices(mesh)]


def grid(cells=12):
    """Quads of side 1 around the origin."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cells, y_subdivisions=cells, size=cells)
    return bpy.context.object


def halves(mesh, domain):
    """Which elements of a grid are in its right half, and a speck in each half."""
    at = places(mesh, domain)
    specks = [np.linalg.norm(at - (x, 0.4, 0), axis=1).argmin() for x in (-3.1, 3.1)]
    return at[:, 0] > 0.1, specks


def add_colors(mesh, values, domain="CORNER", data_type="BYTE_COLOR", name="Paint"):
    """`values` are sRGB bytes."""
    attribute = mesh.color_attributes.new(name, data_type, domain)
    attribute.data.foreach_set("color_srgb", np.ravel(values).astype(np.float32) / 255)
    mesh.color_attributes.active_color_name = name
    mesh.color_attributes.default_color_name = name


def colors(mesh, name=None):
    attribute = mesh.color_attributes[name or 0]
    return np.rint(read(attribute.data, "color_srgb", 4) * 255).astype(int)


def speckled_grid(domain="CORNER", data_type="BYTE_COLOR"):
    """A grid of two colours with two specks, and its colours without them."""
    obj = grid()
    right, specks = halves(obj.data, domain)
    clean = np.where(right[:, None], PAINT, SPECK)
    right[specks] ^= True
    add_colors(obj.data, np.where(right[:, None], PAINT, SPECK), domain, data_type)
    return obj, clean


def add_material(obj, name="Clay", image=None, attribute=None):
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    nodes = material.node_tree.nodes
    shader = nodes["Principled BSDF"]
    shader.inputs["Roughness"].default_value = 0.25
    shader.inputs["Base Color"].default_value = (0.25, 0.5, 0.75, 1)
    if image or attribute:
        node = nodes.new("ShaderNodeTexImage" if image else "ShaderNodeVertexColor")
        setattr(node, "image" if image else "layer_name", image or attribute)
        material.node_tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])
    obj.data.materials.append(material)
    return material


def pixels(image):
    return np.array(image.pixels[:], np.float32).reshape(image.size[1], image.size[0], 4)


def two_islands(is_float=False):
    """Two squares that share a side, with UV islands of 8 by 8 texels far apart in a black image.

    One texel is white, at the shared side: row 5 and column 9. Across the seam from it lies row 21
    and column 20.
    """
    mesh = bpy.data.meshes.new("Islands")
    points = [(x, y, 0) for y in (0, 1) for x in (0, 1, 2)]
    mesh.from_pydata(points, [], [(0, 1, 4, 3), (1, 2, 5, 4)])
    square = np.array([(0, 0), (8, 0), (8, 8), (0, 8)])
    uvs = np.vstack([square + (2, 2), square + (20, 18)]) / 32
    mesh.uv_layers.new().uv.foreach_set("vector", uvs.astype(np.float32).ravel())
    obj = bpy.data.objects.new("Islands", mesh)
    bpy.context.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    image = bpy.data.images.new("Paint", 32, 32, alpha=True, float_buffer=is_float)
    values = pixels(image)
    values[5, 9] = 1
    image.pixels[:] = values.ravel()
    add_material(obj, image=image)
    return obj, image


def white_texels(image):
    return set(map(tuple, np.argwhere(pixels(image)[..., 0] > 0.5).tolist()))


def everything_but(obj, name):
    """All that the mesh holds, besides the attribute `name`."""
    found = {"active": obj.data.color_attributes.active_color_name}
    for attribute in obj.data.attributes:
        if attribute.name != name:
            field = next(
                key for key in ("value", "vector", "color") if hasattr(attribute.data[0], key)
            )
            found[attribute.name] = np.array([getattr(x, field) for x in attribute.data]).tolist()
    return found


def select(mesh, vertices=False, faces=False):
    for name, domain, chosen in (
        (".select_vert", "POINT", vertices),
        (".select_poly", "FACE", faces),
    ):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
        data = mesh.attributes.new(name, "BOOLEAN", domain).data
        data.foreach_set("value", np.full(len(data), chosen))


def run(*command, **options):
    # The limit ends a Blender that hangs, and leaves room for building a wheel.
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True, timeout=1800, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def command(*arguments):
    return json.loads(run("morphomesh", *arguments, "--json"))


def export(path, **settings):
    operators = {".obj": "wm.obj_export", ".ply": "wm.ply_export", ".glb": "export_scene.gltf"}
    group, name = operators[path.suffix].split(".")
    getattr(getattr(bpy.ops, group), name)(filepath=str(path), **settings)
    return path


def load(path, **settings):
    """The first mesh object of `path`, alone in the scene."""
    clear()
    operator = {
        ".obj": bpy.ops.wm.obj_import,
        ".ply": bpy.ops.wm.ply_import,
        ".glb": bpy.ops.import_scene.gltf,
        ".gltf": bpy.ops.import_scene.gltf,
        ".blend": bpy.ops.wm.open_mainfile,
    }[path.suffix]
    operator(filepath=str(path), **settings)
    return next(obj for obj in bpy.data.objects if obj.type == "MESH")


def corner_colors(mesh):
    values = colors(mesh)[:, :3]
    return values[corner_vertices(mesh)] if mesh.color_attributes[0].domain == "POINT" else values
