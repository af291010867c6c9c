"""Stages the models in assets/ as a .blend, and has headless.py clean and render it."""

import argparse
import math
import tempfile
from pathlib import Path
from typing import Any

import bpy
import headless
import numpy as np
from PIL import Image, ImageDraw, ImageFont

ASSETS = Path(__file__).resolve().parents[2] / "assets"
FILTERS = (
    ("Knot", "color", "asf 2"),
    ("Ball", "image", "area-close 150"),
    ("Ring", "attribute:label", "despeckle 30, vote 2"),
)
SIZE = (640, 560)

# Linear colours.
INK, CREAM = (0.012, 0.05, 0.11, 1.0), (0.87, 0.82, 0.69, 1.0)
LABELS = ((0.8, 0.14, 0.07, 1), (0.9, 0.55, 0.09, 1), (0.07, 0.37, 0.3, 1), (0.12, 0.24, 0.55, 1))


def place(name: str, xy: tuple[float, float], degrees: tuple[float, ...], scale: float) -> Any:
    """Stands the object that was just imported on the floor."""
    obj = bpy.context.object
    obj.name, obj.scale = name, [scale] * 3
    obj.rotation_euler = [math.radians(angle) for angle in degrees]
    bpy.context.view_layer.update()
    obj.location = (*xy, -min((obj.matrix_world @ vertex.co).z for vertex in obj.data.vertices))
    obj.data.shade_smooth()
    return obj


def paint(obj: Any, attribute: str, colors: dict[float, tuple[float, ...]], gain: float) -> None:
    """Gives `obj` a material that shows an attribute, times `gain`, through a colour ramp."""
    material = bpy.data.materials.new(obj.name)
    material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    source, product, ramp = (
        nodes.new(f"ShaderNode{kind}") for kind in ("Attribute", "Math", "ValToRGB")
    )
    source.attribute_name = attribute
    product.operation, product.inputs[1].default_value = "MULTIPLY", gain
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for number, (position, color) in enumerate(colors.items()):
        (stops.new(position) if number else stops[0]).color = color
    links.new(source.outputs["Fac"], product.inputs[0])
    links.new(product.outputs[0], ramp.inputs[0])
    links.new(ramp.outputs["Color"], nodes["Principled BSDF"].inputs["Base Color"])
    obj.data.materials.append(material)


def add_knot() -> None:
    bpy.ops.wm.ply_import(filepath=str(ASSETS / "knot.ply"))
    # PLY holds corner colours as split vertices: move the colours to corners, then join those.
    bpy.ops.geometry.color_attribute_convert(domain="CORNER", data_type="BYTE_COLOR")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.remove_doubles(threshold=1e-5)
    bpy.ops.object.mode_set(mode="OBJECT")
    knot = place("Knot", (-0.85, 1.2), (80, 0, 8), 0.52)
    paint(knot, knot.data.color_attributes[0].name, {0.0: INK, 1.0: CREAM}, 1.0)


def add_ball() -> None:
    bpy.ops.wm.obj_import(filepath=str(ASSETS / "ball.obj"))
    place("Ball", (1.65, 0.1), (90, 0, 30), 1.05)


def add_ring() -> None:
    bpy.ops.wm.ply_import(filepath=str(ASSETS / "ring.ply"))
    ring = place("Ring", (-0.35, -1.6), (90, 0, 20), 0.8)
    # PLY properties arrive as floats. As integers on faces, the operator takes them for labels.
    mesh = ring.data
    labels = [int(item.value) - 1 for item in mesh.attributes["label"].data]
    mesh.attributes.remove(mesh.attributes["label"])
    on_faces = np.array([labels[face.vertices[0]] for face in mesh.polygons], np.int32)
    mesh.attributes.new("label", "INT", "FACE").data.foreach_set("value", on_faces)
    paint(ring, "label", {label / 3: color for label, color in enumerate(LABELS)}, 1 / 3)


def add_studio() -> None:
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=40)
    bpy.context.object.is_shadow_catcher = True
    bpy.ops.object.light_add(type="SUN", rotation=[math.radians(a) for a in (32, -24, 0)])
    bpy.context.object.data.energy, bpy.context.object.data.angle = 2.0, math.radians(30)
    bpy.ops.object.camera_add(location=(0.25, -13, 7.2), rotation=(math.radians(65.2), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 80
    scene.world = bpy.data.worlds.new("Studio")
    scene.world.color = (0.55, 0.55, 0.57)
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.film_transparent, scene.render.dither_intensity = True, 0.0
    scene.cycles.max_bounces, scene.cycles.filter_width = 3, 1.2
    for material in bpy.data.materials:
        material.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value = 0.38


def finish(render: Path, output: Path) -> None:
    """Puts the render on white with captions, and in 256 colours to keep the file small."""
    with Image.open(render) as pair:
        # Lighter shadows, whose faint ends would else be cut off at the picture's edge.
        pair.putalpha(pair.getchannel("A").point(lambda alpha: round(255 * (alpha / 255) ** 1.8)))
        picture = Image.alpha_composite(Image.new("RGBA", pair.size, "white"), pair).convert("RGB")
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(22)
    for column, caption in enumerate(("before", "after")):
        draw.text(((column + 0.5) * SIZE[0], 32), caption, "#444444", font, "ms")
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=20)
    # The brightest entry is an average, a shade off the white of a page.
    entries = np.reshape(palette.getpalette() or [], (-1, 3))
    entries[entries.sum(axis=1).argmax()] = 255
    palette.putpalette(entries.ravel().tolist())
    picture.quantize(palette=palette).save(output, optimize=True)  # Only this form dithers.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG to write")
    parser.add_argument("--blend", type=Path, metavar="FILE", help="keep the uncleaned scene here")
    parser.add_argument("--samples", default="16", metavar="N", help="default: 16")
    args = parser.parse_args()

    bpy.ops.wm.read_factory_settings(use_empty=True)
    add_knot()
    add_ball()
    add_ring()
    add_studio()
    with tempfile.TemporaryDirectory() as folder:
        blend = (args.blend or Path(folder, "demo.blend")).resolve()
        render = Path(folder, "render.png")
        bpy.ops.wm.save_as_mainfile(filepath=str(blend))
        filters = [word for job in FILTERS for word in ("--filter", *job)]
        headless.main([str(blend), *filters, "--render", str(render), "--samples", args.samples])
        finish(render, args.picture)


if __name__ == "__main__":
    main()
