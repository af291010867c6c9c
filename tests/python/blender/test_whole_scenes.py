"""Several objects, materials and tiles as one surface, against the command on their export."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from scenes import (
    GROWN,
    add_colors,
    add_material,
    bpy,
    colors,
    command,
    export,
    grid,
    pixels,
    places,
    read,
    two_islands,
    white_texels,
)
from textured import image_file, landscape, move_uvs, photograph, saved_tiles, tiled, write_png_16


def as_bytes(image):
    return np.rint(pixels(image)[..., :3] * 255)


def flags(steps):
    return [word for step in steps.split(", ") for word in f"--{step}".split()]


def exported_result(folder, task, *options):
    """The images of the exported scene after the command, by name and from the bottom row up."""
    model = folder / "export" / "scene.gltf"
    model.parent.mkdir()
    bpy.ops.export_scene.gltf(filepath=str(model), export_format="GLTF_SEPARATE")
    command(task, model, "--in-place", *options)
    return {it.name: np.asarray(Image.open(it))[::-1] for it in model.parent.glob("*.png")}


class TestImages:
    @pytest.mark.parametrize(
        "steps",
        ["remove-spots 20, level-seams", "denoise auto, blur 1.5", "close 2%, despeckle 9", None],
    )
    def test_equal_to_the_command(self, steps, tmp_path):
        objects, images = landscape(tmp_path)
        parent = bpy.data.objects.new("Parent", None)
        bpy.context.collection.objects.link(parent)
        parent.scale = (1, 2, 0.5)
        for obj in objects:
            obj.parent = parent
        before = [as_bytes(image) for image in images]
        if steps is None:
            expected = exported_result(tmp_path, "clean")
            bpy.ops.morphomesh.clean(target="IMAGE")
        else:
            expected = exported_result(tmp_path, "filter", *flags(steps))
            bpy.ops.morphomesh.filter(target="IMAGE", steps=steps)
        for image, old in zip(images, before, strict=True):
            assert (as_bytes(image) != old).any()
            assert_array_equal(as_bytes(image), expected[image.name])

    def test_only_active(self, tmp_path):
        objects, images = landscape(tmp_path)
        bpy.context.view_layer.objects.active = objects[0]
        objects[0].active_material_index = 1
        bpy.ops.morphomesh.filter(target="IMAGE", steps="blur 1", only_active=True)
        assert [image.is_dirty for image in images] == [False, True, False, False]

    def test_tiles_equal_the_command(self, tmp_path):
        _, image = tiled(tmp_path)
        for number, size in ((1001, 32), (1012, 48)):
            image_file(tmp_path / f"tiles.{number}.png", photograph(size, number))
        image.reload()
        steps = "level-seams, dilate 2"
        command("filter", export(tmp_path / "a.obj"), "-o", tmp_path / "b.obj", *flags(steps))
        bpy.ops.morphomesh.filter(target="IMAGE", steps=steps)
        tiles = saved_tiles(image, tmp_path)
        assert list(tiles) == [1001, 1012]
        for number, values in tiles.items():
            expected = Image.open(tmp_path / f"b_tiles.{number}.png")
            assert_array_equal(values, np.asarray(expected)[::-1])

    @pytest.mark.parametrize("origin", ["files", "packed", "generated"])
    def test_unsaved_tiles_keep_what_they_hold(self, origin, tmp_path):
        obj, image = tiled(tmp_path)
        if origin == "packed":
            image.pack()
            for path in tmp_path.glob("tiles.*"):
                path.unlink()
        if origin == "generated":
            image = bpy.data.images.new("New", 32, 32, tiled=True)
            obj.active_material.node_tree.nodes["Image Texture"].image = image
            with bpy.context.temp_override(edit_image=image):
                bpy.ops.image.tile_add(number=1012, width=32, height=32)
        painted = pixels(image)
        painted[[5, 30], [9, 30]] = 1
        image.pixels[:] = painted.ravel()
        image.tiles[0].label, image.tiles.active_index = "Head", 1
        for steps in ("dilate 1", "dilate 0"):
            bpy.ops.morphomesh.filter(target="IMAGE", steps=steps, margin=0)
        assert (image.tiles[0].label, image.tiles.active.number) == ("Head", 1012)
        assert len(image.packed_files) == 2 * (origin == "packed")
        tiles = saved_tiles(image, tmp_path).values()
        white = [set(map(tuple, np.argwhere(it[..., 0]).tolist())) for it in tiles]
        assert white == [GROWN - {(21, 20)} | {(30, 30)}, {(21, 20)}]

    def test_tiles_out_of_order_are_refused(self, tmp_path):
        _, image = tiled(tmp_path)
        assert image.size[0] == 32
        image.tiles[0].number = 1020
        image.tiles.new(1001)
        with pytest.raises(RuntimeError, match="were renumbered"):
            bpy.ops.morphomesh.filter(target="IMAGE")

    def test_a_missing_tile_is_named(self, tmp_path):
        tiled(tmp_path)
        (tmp_path / "tiles.1012.png").unlink()
        with pytest.raises(RuntimeError, match="no pixels in the tile 1012"):
            bpy.ops.morphomesh.filter(target="IMAGE")

    def test_a_step_names_a_vertex_group(self):
        obj, image = two_islands()
        obj.vertex_groups.new(name="Holes").add([1, 4], 1, "REPLACE")
        bpy.ops.morphomesh.filter(target="IMAGE", steps="inpaint Holes")
        assert not white_texels(image)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"steps": "", "threshold": "LEVEL", "level": 0.5}, ["--threshold", 32767.5]),
        ({"steps": "", "threshold": "OTSU"}, ["--threshold", "otsu"]),
        ({"steps": "blur 1"}, ["--blur", 1]),
    ],
)
def test_16_bit_srgb_equals_the_command(settings, options, tmp_path):
    obj, _ = two_islands()
    values = np.random.default_rng(5).integers(0, 65536, (32, 32, 4))
    values[..., 3] = values[..., 3] // 2 + 32768
    write_png_16(tmp_path / "deep.png", values)
    image = bpy.data.images.load(str(tmp_path / "deep.png"))
    obj.active_material.node_tree.nodes["Image Texture"].image = image
    before = pixels(image)
    command("filter", export(tmp_path / "a.obj"), "-o", tmp_path / "b.png", *options)
    bpy.ops.morphomesh.filter(target="IMAGE", **settings)
    expected = pixels(bpy.data.images.load(str(tmp_path / "b.png")))
    np.testing.assert_allclose(pixels(image), expected, atol=1e-4)
    assert_array_equal(pixels(image)[..., 3], before[..., 3])
    assert_array_equal(pixels(image)[28:, :8], before[28:, :8])


def test_linear_light_beside_srgb_keeps_its_look():
    obj, image = two_islands()
    light = bpy.data.images.new("Light", 32, 32, float_buffer=True)
    light.pixels[:] = [0.216, 0.216, 0.216, 1] * 1024
    add_material(obj, image=light)
    obj.data.polygons[1].material_index = 1
    bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1")
    assert as_bytes(image)[8, 9].tolist() == [128] * 3
    assert pixels(light)[21, 20] == pytest.approx(1)


class TestSharedAtlas:
    @pytest.fixture
    def neighbour(self, empty_scene):
        """Another object, whose island starts two texels to the right of the white one."""
        (obj, _), (other, unused) = two_islands(), two_islands()
        bpy.data.images.remove(unused)
        other.data.materials[0], other.location.z = obj.active_material, 5
        move_uvs(other.data, lambda uvs: np.tile(uvs[:4] + (10 / 32, 0), (2, 1)))
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        return other

    @pytest.mark.parametrize("state", ["selected", "unselected", "in no scene", "other material"])
    def test_the_margin_spares_it(self, neighbour, state):
        image = bpy.data.images["Paint"]
        neighbour.select_set(state == "selected")
        if state == "in no scene":
            bpy.context.collection.objects.unlink(neighbour)
        if state == "other material":
            neighbour.data.materials[0] = neighbour.active_material.copy()
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1")
        # Column 11 is blended into the neighbour's edge.
        assert {column for row, column in white_texels(image) if row == 5} == {8, 9, 10}

    def test_a_projection_may_show_any_texel(self, neighbour, capfd):
        neighbour.select_set(False)
        neighbour.data.materials[0] = neighbour.active_material.copy()
        neighbour.active_material.node_tree.nodes["Image Texture"].projection = "BOX"
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1")
        assert white_texels(bpy.data.images["Paint"]) == GROWN
        assert "There is no margin" in capfd.readouterr().out


class TestValues:
    @pytest.fixture
    def pair(self, empty_scene):
        """Two selected grids that share a side, the left one active."""
        right, left = grid(4), grid(4)
        right.location.x = 4
        right.select_set(True)
        return left, right

    def test_colors_equal_the_command(self, pair, tmp_path):
        noise = np.random.default_rng(6).integers(0, 256, (9, 5, 4)) | (0, 0, 0, 255)
        for obj, name in zip(pair, ("Col", "Color"), strict=True):
            x, y, _ = np.rint(places(obj.data, "POINT") + obj.location + 2).astype(int).T
            add_colors(obj.data, noise[x, y], "POINT", name=name)
            add_material(obj, attribute=name)
        model = export(tmp_path / "a.obj", export_colors=True, forward_axis="Y", up_axis="Z")
        command("filter", model, "-o", tmp_path / "b.obj", "--close", "1.5u", "--erode", 1)
        lines = (tmp_path / "b.obj").read_text().splitlines()
        rows = np.loadtxt(line[2:] for line in lines if line.startswith("v "))
        expected = {(x, y): np.rint(np.multiply(rgb, 255)) for x, y, _, *rgb in rows.tolist()}
        bpy.ops.morphomesh.filter(steps="close 1.5u, erode 1")
        for obj in pair:
            at = (places(obj.data, "POINT") + obj.location).tolist()
            assert_array_equal(colors(obj.data)[:, :3], [expected[x, y] for x, y, _ in at])

    @pytest.mark.parametrize("only_active", [False, True])
    def test_a_group_grows_onto_the_next_object(self, pair, only_active):
        groups = [obj.vertex_groups.new(name="Wet") for obj in pair]
        groups[0].add([13], 1, "REPLACE")
        bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 2", only_active=only_active)
        wet = {vertex.index for vertex in pair[1].data.vertices if vertex.groups}
        assert wet == (set() if only_active else {5, 10, 11, 15})

    def test_an_input_may_lie_on_one_object(self, pair):
        for obj, value in zip(pair, (1, 3), strict=True):
            data = obj.data.attributes.new("Wear", "FLOAT", "FACE").data
            data.foreach_set("value", np.full(16, value, np.float32))
        pair[1].vertex_groups.new(name="Holes").add(list(range(25)), 1, "REPLACE")
        bpy.ops.morphomesh.filter(target="ATTRIBUTE", data_name="Wear", steps="inpaint Holes")
        assert (read(pair[1].data.attributes["Wear"].data, "value") == 1).all()

    def test_what_does_not_fit_is_left_out_with_a_note(self, pair, capfd):
        for obj, name in zip(pair, ("Clay", "Glaze"), strict=True):
            add_material(obj, name)
            obj.data.polygons[5].material_index = 1
        bpy.ops.morphomesh.filter(target="ATTRIBUTE", data_name="material_index", steps="open 1")
        assert [obj.data.polygons[5].material_index for obj in pair] == [0, 1]
        assert "is left out: its material slots differ" in capfd.readouterr().out
