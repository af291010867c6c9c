"""The Blender extension, the headless script, and files that pass through Blender and back."""

import json
import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

bpy = pytest.importorskip("bpy")

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples" / "blender"
PAINT, SPECK = (200, 117, 9, 255), (3, 2, 1, 255)


@pytest.fixture(scope="module", autouse=True)
def extension():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(EXAMPLES)
        import morphomesh_filter

        morphomesh_filter.register()
        yield morphomesh_filter
        morphomesh_filter.unregister()


@pytest.fixture(autouse=True)
def empty_scene():
    clear()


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


class TestOperator:
    @pytest.mark.parametrize("domain", ["POINT", "CORNER"])
    @pytest.mark.parametrize("data_type", ["BYTE_COLOR", "FLOAT_COLOR"])
    def test_cleans_the_active_colors_and_nothing_else(self, domain, data_type):
        obj, clean = speckled_grid(domain, data_type)
        add_colors(obj.data, colors(obj.data), domain, data_type, name="Active")
        rest = everything_but(obj, "Active")
        assert bpy.ops.morphomesh.filter(steps="despeckle 3") == {"FINISHED"}
        assert_array_equal(colors(obj.data, "Active"), clean)
        assert everything_but(obj, "Active") == rest

    @pytest.mark.parametrize("data_type", ["BYTE_COLOR", "FLOAT_COLOR"])
    def test_keeps_untouched_colors_and_alpha_exactly(self, data_type):
        mesh = grid(16).data
        values = np.random.default_rng(1).uniform(0.01, 1.5, (len(mesh.vertices), 4))
        values[100] = (0, 0, 0, 0.5)
        data = mesh.color_attributes.new("Paint", data_type, "POINT").data
        data.foreach_set("color", values.astype(np.float32).ravel())
        before = read(data, "color", 4)
        bpy.ops.morphomesh.filter(data_name="Paint", steps="fill #000000")
        changed = read(mesh.color_attributes["Paint"].data, "color", 4) != before
        assert np.argwhere(changed[:, :3]).tolist() == [[100, 0], [100, 1], [100, 2]]
        assert not changed[:, 3].any()

    @pytest.mark.parametrize("data_type", ["BYTE_COLOR", "FLOAT_COLOR"])
    def test_a_threshold_is_on_the_displayed_color(self, data_type):
        mesh = grid().data
        right, _ = halves(mesh, "POINT")
        grays = np.where(right[:, None], (140, 140, 140, 255), (110, 110, 110, 255))
        add_colors(mesh, grays, "POINT", data_type)
        bpy.ops.morphomesh.filter(steps="", threshold="LEVEL", level=0.5)
        assert_array_equal(colors(mesh)[:, 0], right * 255)

    def test_cleans_a_vertex_group(self):
        obj = grid()
        right, specks = halves(obj.data, "POINT")
        noisy = right.copy()
        noisy[specks] ^= True
        for name in ("Other", "Active"):
            obj.vertex_groups.new(name=name).add(np.flatnonzero(noisy).tolist(), 0.75, "REPLACE")
        bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="despeckle 3")
        found = [{g.group: g.weight for g in vertex.groups} for vertex in obj.data.vertices]
        assert [groups.get(0) for groups in found] == [0.75 if x else None for x in noisy]
        assert [groups.get(1) for groups in found] == [0.75 if x else None for x in right]

    @pytest.mark.parametrize(
        ("data_type", "dtype", "low", "high"),
        [("BOOLEAN", bool, 0, 1), ("INT8", np.int32, -5, 7), ("FLOAT", np.float32, 0.25, 9.5)],
    )
    def test_cleans_the_active_face_attribute(self, data_type, dtype, low, high):
        mesh = grid().data
        right, specks = halves(mesh, "FACE")
        clean = np.where(right, high, low)
        right[specks] ^= True
        mesh.attributes.active = mesh.attributes.new("Mark", data_type, "FACE")
        mesh.attributes["Mark"].data.foreach_set("value", np.where(right, high, low).astype(dtype))
        bpy.ops.morphomesh.filter(target="ATTRIBUTE", steps="despeckle 3")
        assert_array_equal(read(mesh.attributes["Mark"].data, "value", dtype=dtype), clean)

    def test_integers_are_labels(self):
        mesh = grid().data
        right, specks = halves(mesh, "FACE")
        labels = np.where(right, 2, 0).astype(np.int32)
        labels[specks] = 1
        mesh.polygons.foreach_set("material_index", labels)
        # Tones cannot vote.
        bpy.ops.morphomesh.filter(target="ATTRIBUTE", data_name="material_index", steps="vote 1")
        assert_array_equal(read(mesh.polygons, "material_index", dtype=np.int32), right * 2)

    def test_lengths_are_in_scene_units(self):
        obj = grid()
        at = places(obj.data, "POINT")
        obj.vertex_groups.new().add(np.flatnonzero(at[:, 0] < -5.5).tolist(), 1, "REPLACE")
        obj.scale = (0.1, 0.1, 0.1)
        bpy.context.view_layer.update()
        bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 0.35u")
        assert_array_equal([len(v.groups) for v in obj.data.vertices], at[:, 0] < -2.5)

    def test_invert_acts_on_the_dark(self):
        obj, clean = speckled_grid("POINT")
        left, _ = halves(obj.data, "POINT")[1]
        clean[left] = PAINT
        bpy.ops.morphomesh.filter(steps="area-open 3", invert=True)
        assert_array_equal(colors(obj.data), clean)

    @pytest.mark.parametrize("domain", ["POINT", "CORNER"])
    def test_only_selected(self, domain):
        obj, clean = speckled_grid(domain)
        left, _ = halves(obj.data, domain)[1]
        clean[left] = PAINT
        select(obj.data, halves(obj.data, "POINT")[0], halves(obj.data, "FACE")[0])
        bpy.ops.morphomesh.filter(steps="despeckle 3", only_selected=True)
        assert_array_equal(colors(obj.data), clean)

    @pytest.mark.parametrize("mode", ["EDIT", "VERTEX_PAINT", "WEIGHT_PAINT"])
    def test_works_in_other_modes(self, mode):
        obj, clean = speckled_grid()
        bpy.ops.object.mode_set(mode=mode)
        bpy.ops.morphomesh.filter(steps="despeckle 3")
        assert obj.mode == mode
        bpy.ops.object.mode_set(mode="OBJECT")
        assert_array_equal(colors(obj.data), clean)

    def test_undo_and_redo(self):
        obj, clean = speckled_grid()
        noisy = colors(obj.data)
        bpy.ops.ed.undo_push()
        bpy.ops.morphomesh.filter("EXEC_DEFAULT", True, steps="despeckle 3")
        bpy.ops.ed.undo()
        assert_array_equal(colors(bpy.context.object.data), noisy)
        bpy.ops.ed.redo()
        assert_array_equal(colors(bpy.context.object.data), clean)

    @pytest.mark.parametrize(
        ("settings", "message"),
        [
            ({"steps": "blur 2"}, "there is no step 'blur'"),
            ({"steps": " "}, "no steps"),
            ({"steps": "dilate 0.5"}, "on edges"),
            ({"only_selected": True}, "Nothing is selected"),
            ({"data_name": "Rust"}, 'no color attribute named "Rust"'),
            ({"target": "IMAGE"}, "no active image texture"),
            ({"target": "VERTEX_GROUP"}, "is locked"),
            ({"target": "ATTRIBUTE", "data_name": "position"}, "FLOAT_VECTOR"),
            ({"target": "ATTRIBUTE", "data_name": "Crease"}, "lies on edges"),
        ],
    )
    def test_errors_are_reports_and_change_nothing(self, settings, message):
        obj, _ = speckled_grid()
        obj.vertex_groups.new().lock_weight = True
        obj.data.attributes.new("Crease", "FLOAT", "EDGE")
        select(obj.data)
        before = everything_but(obj, None)
        with pytest.raises(RuntimeError, match=message) as caught:
            bpy.ops.morphomesh.filter(**settings)
        assert "Traceback" not in str(caught.value)
        assert everything_but(obj, None) == before

    def test_refuses_a_linked_mesh(self, tmp_path):
        library = str(tmp_path / "library.blend")
        bpy.data.libraries.write(library, {speckled_grid()[0].data})
        with bpy.data.libraries.load(library, link=True) as (source, target):
            target.meshes = source.meshes
        bpy.context.object.data = target.meshes[0]
        with pytest.raises(RuntimeError, match="make it local"):
            bpy.ops.morphomesh.filter()

    def test_needs_a_mesh(self):
        bpy.ops.object.camera_add()
        with pytest.raises(RuntimeError, match="must be a mesh"):
            bpy.ops.morphomesh.filter()

    def test_the_panel_names_the_data_and_passes_on_its_settings(self, extension):
        speckled_grid()
        settings = bpy.context.window_manager.morphomesh
        settings.steps, settings.threshold = "close 3", "LEVEL"
        # Blender draws nothing in the background.
        layout = MagicMock()
        layout.panel.return_value = layout, layout
        extension.MORPHOMESH_PT_filter.draw(SimpleNamespace(layout=layout), bpy.context)
        assert all(hasattr(*call.args) for call in layout.prop.call_args_list)
        button = layout.row().operator
        assert button.call_args.kwargs["text"] == 'Filter "Paint"'
        assert (button().steps, button().threshold) == ("close 3", "LEVEL")


class TestTexture:
    GROWN = {(5, 9), (4, 9), (6, 9), (5, 8), (21, 20)}

    @pytest.mark.parametrize("is_float", [False, True])
    def test_steps_cross_the_seam(self, is_float):
        obj, image = two_islands(is_float)
        rest = everything_but(obj, None)
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        assert white_texels(image) == self.GROWN
        assert everything_but(obj, None) == rest

    @pytest.mark.parametrize("is_float", [False, True])
    def test_other_pixels_stay_exactly(self, is_float):
        _, image = two_islands(is_float)
        values = np.random.default_rng(2).uniform(0.01, 1.5, (32, 32, 4))
        values[5, 5, :3] = 0
        image.pixels[:] = values.ravel()
        before = pixels(image)
        bpy.ops.morphomesh.filter(target="IMAGE", steps="fill #000000", margin=0)
        assert np.argwhere(pixels(image) != before).tolist() == [[5, 5, 0], [5, 5, 1], [5, 5, 2]]

    @pytest.mark.parametrize("is_float", [False, True])
    def test_a_threshold_runs_from_0_to_1(self, is_float):
        _, image = two_islands(is_float)
        values = pixels(image)
        values[5, 5, :3], values[6, 6, :3] = 0.4, 0.2
        image.pixels[:] = values.ravel()
        bpy.ops.morphomesh.filter(target="IMAGE", steps="", threshold="LEVEL", level=0.3, margin=0)
        assert white_texels(image) == {(5, 5), (5, 9)}

    def test_the_margin_extends_the_result(self):
        _, image = two_islands()
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=2)
        assert {(21, 19), (21, 18)} <= white_texels(image)
        assert (21, 17) not in white_texels(image)

    def test_only_selected(self):
        obj, image = two_islands()
        select(obj.data, faces=[True, False])
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0, only_selected=True)
        assert white_texels(image) == self.GROWN - {(21, 20)}

    def test_faces_of_other_materials_are_left_out(self):
        obj, image = two_islands()
        add_material(obj, "Plain")
        obj.data.polygons[1].material_index = 1
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        assert white_texels(image) == self.GROWN - {(21, 20)}

    def test_takes_the_active_node_and_its_uv_map(self):
        obj, first = two_islands()
        second = bpy.data.images.new("Second", 32, 32)
        second.pixels[:] = first.pixels[:]
        obj.data.uv_layers.new(name="Own")
        obj.data.uv_layers[0].uv.foreach_set("vector", np.zeros(16, np.float32))
        tree = obj.active_material.node_tree
        node, uv_map = tree.nodes.new("ShaderNodeTexImage"), tree.nodes.new("ShaderNodeUVMap")
        node.image, uv_map.uv_map, tree.nodes.active = second, "Own", node
        tree.links.new(uv_map.outputs["UV"], node.inputs["Vector"])
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        assert (white_texels(first), white_texels(second)) == ({(5, 9)}, self.GROWN)

    @pytest.mark.parametrize("mode", ["OBJECT", "TEXTURE_PAINT"])
    def test_undo_and_redo(self, mode):
        two_islands()
        bpy.ops.ed.undo_push()
        bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode=mode)
        bpy.ops.ed.undo_push()
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        bpy.ops.ed.undo()
        assert white_texels(bpy.data.images["Paint"]) == {(5, 9)}
        bpy.ops.ed.redo()
        assert white_texels(bpy.data.images["Paint"]) == self.GROWN

    def test_what_cannot_be_filtered_is_reported(self):
        def refuses(message, steps="close 1"):
            with pytest.raises(RuntimeError, match=message) as caught:
                bpy.ops.morphomesh.filter(target="IMAGE", steps=steps)
            assert "Traceback" not in str(caught.value) and "uv.ply" not in str(caught.value)

        obj, image = two_islands()
        refuses("lies on edges", steps="dilate 0.5")
        obj.data.uv_layers.remove(obj.data.uv_layers[0])
        refuses("no UV map")
        tree = obj.active_material.node_tree
        node = tree.nodes["Image Texture"]
        tree.links.new(tree.nodes.new("ShaderNodeMapping").outputs[0], node.inputs["Vector"])
        refuses('placed by the node "Mapping"')
        image.source, image.filepath = "FILE", "//gone.png"
        refuses("has no pixels")
        node.image = bpy.data.images.new("Tiles", 8, 8, tiled=True)
        refuses("UDIM")


INSTALL_AND_FILTER = """
import pathlib, sys, bpy, numpy
# Hide the morphomesh of this environment, which a real Blender does not have.
sys.path[:] = [path for path in sys.path if not pathlib.Path(path, "morphomesh").exists()]
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default")
assert "bl_ext.user_default.morphomesh_filter" in bpy.context.preferences.addons
print("engine:", sys.modules["morphomesh"].__file__)
cube = bpy.context.object
cube.vertex_groups.new().add([0], 1, "REPLACE")
bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 1")
assert sum(len(vertex.groups) for vertex in cube.data.vertices) == 4
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.morphomesh_filter")
assert not hasattr(bpy.types, "MORPHOMESH_OT_filter")
"""


class TestZip:
    BUILD = (sys.executable, EXAMPLES / "build.py")

    def test_installs_and_runs_on_its_own_wheel(self, tmp_path):
        wheel = os.environ.get("MORPHOMESH_WHEEL")
        archive, home = tmp_path / "extension.zip", tmp_path / "blender"
        run(*self.BUILD, "-o", archive, *(["--wheel", wheel] if wheel else []))
        home.mkdir()
        environment = {**os.environ, "BLENDER_USER_RESOURCES": str(home)}
        printed = run(sys.executable, "-c", INSTALL_AND_FILTER, archive, env=environment)
        assert f"engine: {home}" in printed

    def test_lists_the_platforms_of_its_wheels(self, tmp_path):
        import tomllib

        flags = []
        for tag in ("win_amd64", "macosx_11_0_universal2", "manylinux_2_28_aarch64"):
            wheel = tmp_path / f"morphomesh-1.2.3-cp310-abi3-{tag}.whl"
            zipfile.ZipFile(wheel, "w").close()
            flags += ["--wheel", wheel]
        run(*self.BUILD, *flags, "-o", tmp_path / "all.zip")
        with zipfile.ZipFile(tmp_path / "all.zip") as archive:
            manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
            assert {name.removeprefix("./") for name in manifest["wheels"]} < {*archive.namelist()}
        assert manifest["version"] == "1.2.3"
        assert manifest["platforms"] == ["linux-arm64", "macos-arm64", "macos-x64", "windows-x64"]


class TestHeadless:
    @pytest.fixture
    def blend(self, tmp_path):
        """A texture file with a white speck, under a white sky and a camera."""
        _, image = two_islands()
        image.filepath_raw = str(tmp_path / "paint.png")
        image.save()
        bpy.ops.object.camera_add(location=(1, 0.5, 3))
        scene = bpy.context.scene
        scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Sky")
        scene.world.use_nodes = True
        scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
        scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
        scene.render.resolution_x, scene.render.resolution_y = 64, 32
        scene.cycles.use_denoising = False
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        return tmp_path / "scene.blend"

    def test_filters_exports_and_renders(self, blend, tmp_path):
        sources = {path: path.read_bytes() for path in (blend, tmp_path / "paint.png")}
        picture = tmp_path / "pair.png"
        outputs = [tmp_path / f"clean.{suffix}" for suffix in ("glb", "gltf", "obj", "blend")]
        exports = [word for path in outputs for word in ("--export", path)]
        job = ["--filter", "Islands", "image:Paint", "open 1", "--samples", 4, "--render", picture]
        run(sys.executable, EXAMPLES / "headless.py", blend, *job, *exports)

        before, after = np.hsplit(np.asarray(Image.open(picture).convert("L")), 2)
        assert before.shape == (32, 64) and before.max() > 150 > after.max()
        assert {path: path.read_bytes() for path in sources} == sources
        for path in outputs:
            load(path)
            image = (
                bpy.data.objects["Islands"].active_material.node_tree.nodes["Image Texture"].image
            )
            assert image.size[0] == 32 and not white_texels(image)

    @pytest.mark.parametrize(
        ("job", "message"),
        [
            (["Cube", "image", "open 1"], "the scene has: Islands"),
            (["Islands", "color", "open 1"], "no active color attribute"),
        ],
    )
    def test_says_what_is_wrong(self, blend, job, message):
        import headless

        with pytest.raises(SystemExit, match=message):
            headless.main([str(blend), "--filter", *job])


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


def shape_and_look(obj):
    """Geometry, UVs and materials, corner by corner so that splitting a vertex does not show."""
    mesh, materials = obj.data, []
    for material in mesh.materials:
        inputs = material.node_tree.nodes["Principled BSDF"].inputs
        values = [
            np.array(inputs[name].default_value).tolist() for name in ("Base Color", "Roughness")
        ]
        materials.append((material.name, values, inputs["Base Color"].is_linked))
    return {
        "matrix": np.array(obj.matrix_world).tolist(),
        "corners": places(mesh, "CORNER").tolist(),
        "faces": [(face.loop_total, face.material_index) for face in mesh.polygons],
        "uvs": read(mesh.uv_layers[0].uv, "vector", 2).tolist(),
        "materials": materials,
    }


def corner_colors(mesh):
    values = colors(mesh)[:, :3]
    return values[corner_vertices(mesh)] if mesh.color_attributes[0].domain == "POINT" else values


class TestRoundTrip:
    SETTINGS = {"obj": {"export_colors": True}, "ply": {}, "glb": {"export_vertex_color": "ACTIVE"}}

    @pytest.mark.parametrize("suffix", SETTINGS)
    def test_only_the_specks_change(self, suffix, tmp_path):
        bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=12)
        obj = bpy.context.object
        points = places(obj.data, "POINT")
        paint = np.random.default_rng(3).integers(2, 256, (len(points), 4))
        paint[::17], paint[:, 3] = 0, 255
        add_colors(obj.data, paint, "POINT")
        add_material(obj, "Clay")
        add_material(obj, "Glaze")
        slots = places(obj.data, "FACE")[:, 2] > 0
        obj.data.polygons.foreach_set("material_index", slots.astype(np.int32))
        noisy = export(tmp_path / f"noisy.{suffix}", **self.SETTINGS[suffix])

        command("filter", noisy, "-o", tmp_path / f"clean.{suffix}", "--fill", "#000000")

        obj = load(noisy)
        expected, exported = shape_and_look(obj), corner_colors(obj.data)
        obj = load(tmp_path / f"clean.{suffix}")
        assert shape_and_look(obj) == expected
        assert len(expected["materials"]) == (0 if suffix == "ply" else 2)
        at = np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])
        gaps = np.linalg.norm(at[corner_vertices(obj.data), None] - points, axis=2)
        assert gaps.min(axis=1).max() < 1e-5
        painted, found = paint[gaps.argmin(axis=1), :3], corner_colors(obj.data)
        is_speck = ~painted.any(axis=1)
        assert is_speck.any() and found[is_speck].all()
        assert_array_equal(found[~is_speck], exported[~is_speck])
        # Blender itself rounds down on the way to a PLY; see TestExportSettings.
        assert np.abs(found - painted)[~is_speck].max() <= (1 if suffix == "ply" else 0)

    @pytest.mark.parametrize("suffix", ["obj", "glb"])
    def test_a_texture_comes_back_filtered_across_its_seam(self, suffix, tmp_path):
        _, image = two_islands()
        image.filepath_raw = str(tmp_path / "paint.png")
        image.save()
        noisy, clean = export(tmp_path / f"noisy.{suffix}"), tmp_path / f"clean.{suffix}"
        command("filter", noisy, "-o", clean, "--dilate", 1, "--padding", 0)
        expected = shape_and_look(load(noisy))
        assert shape_and_look(load(clean)) == expected
        assert white_texels(bpy.data.images[0]) == TestTexture.GROWN

    def test_an_icosphere_with_corner_noise_comes_back_clean(self, tmp_path):
        def truth(mesh):
            """Black and white patches, by whole faces."""
            x, y, z = 4 * places(mesh, "CORNER").reshape(-1, 3, 3).mean(axis=1, dtype=float).T
            waves = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
            return np.repeat(waves > 0.1, 3)

        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6)
        mesh = bpy.context.object.data
        assert len(mesh.polygons) == 20_480
        noisy = truth(mesh) ^ (np.random.default_rng(4).random(len(mesh.loops)) < 0.1)
        add_colors(mesh, np.where(noisy[:, None], 255, (0, 0, 0, 255)))
        source, clean = export(tmp_path / "noisy.glb"), tmp_path / "clean.glb"

        report = command("filter", source, "-o", clean, "--asf", 2)

        assert report["graph"] == {"kind": "corner", "vertices": 61_440, "edges": 122_880}
        wrong = []
        for path in (source, clean):
            mesh = load(path).data
            wrong.append(np.mean((corner_colors(mesh)[:, 0] > 127) != truth(mesh)))
        print(f"wrong corners: {wrong[0]:.2%} before, {wrong[1]:.2%} after")
        assert wrong[0] > 0.09 and wrong[1] < 0.01


def ply_vertices(path):
    """The vertex properties of an ASCII PLY: their types, and their columns."""
    header, body = path.read_text().split("end_header\n")
    rows = [line.split() for line in header.split("element face")[0].splitlines()]
    count = next(int(row[2]) for row in rows if row[0] == "element")
    types = {row[2]: row[1] for row in rows if row[0] == "property"}
    return types, dict(zip(types, np.loadtxt(body.splitlines()[:count]).T, strict=True))


def gltf_accessors(path):
    """The accessor of each attribute of a GLB's first primitive."""
    data = path.read_bytes()
    document = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    attributes = document["meshes"][0]["primitives"][0]["attributes"]
    return {name: document["accessors"][index] for name, index in attributes.items()}


def obj_vertices(path):
    return np.loadtxt(line[2:] for line in path.read_text().splitlines() if line.startswith("v "))


class TestExportSettings:
    """What docs/blender.md says of Blender's exporters."""

    def test_obj_colors_are_off_by_default(self, tmp_path):
        speckled_grid("POINT")
        assert obj_vertices(export(tmp_path / "a.obj")).shape[1] == 3
        assert obj_vertices(export(tmp_path / "b.obj", export_colors=True)).shape[1] == 6

    def test_ply_is_z_up_and_the_others_are_y_up(self, tmp_path):
        bpy.ops.mesh.primitive_cube_add(scale=(1, 2, 3))
        _, columns = ply_vertices(export(tmp_path / "a.ply", ascii_format=True))
        assert [columns[axis].max() for axis in "xyz"] == [1, 2, 3]
        assert obj_vertices(export(tmp_path / "a.obj")).max(axis=0).tolist() == [1, 3, 2]
        assert gltf_accessors(export(tmp_path / "a.glb"))["POSITION"]["max"] == [1, 3, 2]

    def test_ply_colors_are_srgb_and_up_to_one_level_darker(self, tmp_path):
        mesh = grid(15).data
        levels = np.arange(256)
        add_colors(mesh, np.repeat(levels, 4), "POINT")
        path = export(tmp_path / "a.ply", ascii_format=True, export_uv=False)
        _, columns = ply_vertices(path)
        order = np.lexsort([np.round(columns[axis], 2) for axis in "xy"])
        assert set(columns["red"][order] - levels) == {-1, 0}

    def test_ply_splits_vertices_at_uv_seams_and_welding_joins_them(self, tmp_path):
        bpy.ops.mesh.primitive_cube_add()
        split = export(tmp_path / "a.ply", ascii_format=True)
        whole = export(tmp_path / "b.ply", ascii_format=True, export_uv=False)
        assert [len(ply_vertices(path)[1]["x"]) for path in (split, whole)] == [14, 8]
        assert command("info", split)["graph"] == {"kind": "vertex", "vertices": 8, "edges": 12}

    @pytest.mark.parametrize("suffix", TestRoundTrip.SETTINGS)
    def test_only_gltf_keeps_corner_colors(self, suffix, tmp_path):
        obj, _ = speckled_grid("CORNER")
        path = export(tmp_path / f"a.{suffix}", **TestRoundTrip.SETTINGS[suffix])
        kept = {tuple(color) for color in corner_colors(load(path).data)} == {PAINT[:3], SPECK[:3]}
        assert kept == (suffix == "glb")

    @pytest.mark.parametrize(
        ("material", "settings", "expected"),
        [
            (None, {}, ["painted"]),
            ("shows them", {}, ["painted"]),
            ("ignores them", {}, ["white", "painted"]),
            ("ignores them", {"export_all_vertex_colors": False}, []),
            ("ignores them", {"export_vertex_color": "ACTIVE"}, ["painted"]),
            ("shows them", {"export_vertex_color": "NONE"}, []),
        ],
    )
    def test_gltf_colors_depend_on_the_material(self, material, settings, expected, tmp_path):
        obj, _ = speckled_grid("POINT")
        if material:
            add_material(obj, attribute="Paint" if material == "shows them" else None)
        path = export(tmp_path / "a.glb", **settings)
        mesh = load(path).data
        layers = [colors(mesh, name) for name in mesh.color_attributes.keys()]  # noqa: SIM118
        assert ["white" if (layer == 255).all() else "painted" for layer in layers] == expected
        if expected:
            report = command("filter", path, "-o", tmp_path / "b.glb", "--despeckle", 3)
            assert report["changed"] == 2

    def test_custom_attributes_become_floats_and_are_still_labels(self, tmp_path):
        mesh = grid().data
        right, specks = halves(mesh, "POINT")
        labels = np.where(right, 2, 0).astype(np.int32)
        labels[specks] = 1
        for name in ("label", "_label"):
            mesh.attributes.new(name, "INT", "POINT").data.foreach_set("value", labels)
        mesh.attributes.new("part", "INT", "FACE")
        mesh.attributes.new("edge", "INT", "CORNER")

        ply = export(tmp_path / "a.ply", ascii_format=True)
        assert ply_vertices(ply)[0]["label"] == "float"
        assert "part" not in ply.read_text() and "edge" not in ply.read_text()
        assert "_LABEL" not in gltf_accessors(export(tmp_path / "a.glb"))
        glb = export(tmp_path / "b.glb", export_attributes=True)
        accessors = gltf_accessors(glb)
        assert {name for name in accessors if "LABEL" in name.upper()} == {"_LABEL"}
        assert accessors["_LABEL"]["componentType"] == 5126  # float
        for path, name in ((ply, "label"), (glb, "_LABEL")):
            clean = path.with_stem("clean")
            report = command("filter", path, "-o", clean, "--attribute", name, "--despeckle", 3)
            assert (report["values"], report["changed"]) == ("labels", 2)

    def test_gltf_triangulates_and_the_others_keep_polygons(self, tmp_path):
        bpy.ops.mesh.primitive_cube_add()
        paths = [export(tmp_path / f"a.{suffix}") for suffix in ("obj", "ply", "glb")]
        assert [len(load(path).data.polygons) for path in paths] == [6, 6, 12]

    def test_draco_is_refused(self, tmp_path):
        speckled_grid("POINT")
        path = export(tmp_path / "a.glb", export_draco_mesh_compression_enable=True)
        done = subprocess.run(["morphomesh", "info", path], capture_output=True, text=True)
        assert done.returncode == 1 and "draco" in done.stderr.lower()
