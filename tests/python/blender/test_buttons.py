"""The panel, its repairs, and the data that they work on in Sculpt and Weight Paint Mode."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scenes import (
    PAINT,
    add_colors,
    bpy,
    colors,
    grid,
    halves,
    pixels,
    read,
    select,
    speckled_grid,
    two_islands,
    white_texels,
)
from textured import landscape


class Layout:
    """Blender draws nothing in the background. This keeps the buttons and the fields."""

    def __init__(self):
        self.buttons, self.fields = {}, []

    def row(self, **_):
        return self

    column = split = label = separator = row

    def panel(self, *_, **__):
        return self, self

    def prop(self, owner, name, **_):
        assert name in owner.bl_rna.properties
        self.fields.append(name)

    def operator(self, operator, text, **_):
        self.buttons[text] = operator, SimpleNamespace()
        return self.buttons[text][1]

    def press(self, text):
        operator, settings = self.buttons[text]
        return getattr(bpy.ops.morphomesh, operator.split(".")[1])(**vars(settings))


@pytest.fixture
def panel(extension, empty_scene):
    def draw(**values):
        settings = bpy.context.window_manager.morphomesh
        for name, value in values.items():
            setattr(settings, name, value)
        layout = Layout()
        extension.MORPHOMESH_PT_filter.draw(SimpleNamespace(layout=layout), bpy.context)
        return layout

    yield draw
    bpy.context.window_manager.property_unset("morphomesh")


class TestPanel:
    def test_names_the_data_and_passes_on_its_settings(self, panel):
        obj, clean = speckled_grid()
        layout = panel(steps="despeckle 3", strength=0)
        assert "Level Seams" not in layout.buttons and "channel" in layout.fields
        layout.press('Clean "Paint"')
        assert (colors(obj.data) != clean).any()
        layout.press("Filter")
        assert_array_equal(colors(obj.data), clean)

    def test_says_when_there_is_nothing(self, panel):
        grid()
        assert "Nothing to Clean" in panel().buttons

    def test_the_picker_offers_what_can_be_filtered(self, panel, extension):
        obj, _ = two_islands()
        add_colors(obj.data, np.zeros((8, 4)), name="Tint")
        obj.data.attributes.new("Wear", "FLOAT", "FACE")
        settings, offered = bpy.context.window_manager.morphomesh, {}
        for target in ("AUTO", "COLOR", "ATTRIBUTE"):
            settings.data_name = "Stale"
            panel(target=target)
            assert settings.data_name == ""
            offered[target] = set(extension.settings.data_names(settings, bpy.context, ""))
        offered["ATTRIBUTE"].discard("sharp_face")
        assert offered == {"AUTO": {"Paint"}, "COLOR": {"Tint"}, "ATTRIBUTE": {"Tint", "Wear"}}

    @pytest.mark.parametrize(
        ("button", "slider", "steps"),
        [
            ("Remove Spots", {"spot_area": 9}, "remove-spots 9"),
            ("Level Seams", {}, "level-seams"),
            ("Denoise", {}, "denoise auto"),
            ("Denoise", {"noise": 0.2}, "denoise 51"),
            ("Blur", {"blur_size": 2.5}, "blur 2.5"),
            ("Smooth Borders", {"border_size": 3, "threshold": "OTSU"}, "smooth-borders 3"),
            ("Grow", {"grow_size": 2}, "dilate 2"),
            ("Shrink", {"shrink_size": 3}, "erode 3"),
        ],
    )
    def test_a_button_is_its_step(self, panel, button, slider, steps, tmp_path):
        _, images = landscape(tmp_path)
        before = pixels(images[0])
        layout = panel(steps=steps, **slider)
        assert set(slider) <= set(layout.fields) and 'Clean "p3.png" and 3 more' in layout.buttons
        layout.press(button)
        pressed = pixels(images[0])
        for image in images:
            image.reload()
        layout.press("Filter")
        assert (pressed != before).any()
        assert_array_equal(pixels(images[0]), pressed)


class TestInpaintSelection:
    def test_on_an_image(self):
        obj, image = two_islands()
        for faces, left in (([False, True], {(5, 9)}), ([True, False], set())):
            select(obj.data, faces=faces)
            bpy.ops.morphomesh.repair(target="IMAGE", repair="INPAINT", only_selected=True)
            assert white_texels(image) & {(5, 9)} == left
            image.pixels[:] = np.where(np.arange(4096) // 4 == 5 * 32 + 9, 1.0, 0.0)

    @pytest.mark.parametrize("margin", [0, 1])
    def test_on_colors_in_edit_mode(self, margin):
        mesh = grid().data
        values = np.tile(PAINT, (169, 1))
        values[[84, 85], :3] = 0
        add_colors(mesh, values, "POINT")
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="DESELECT")
        with pytest.raises(RuntimeError, match="Nothing is selected"):
            bpy.ops.morphomesh.repair(repair="INPAINT")
        bpy.ops.object.mode_set(mode="OBJECT")
        mesh.vertices[84].select = True
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.morphomesh.repair(repair="INPAINT", inpaint_margin=margin)
        bpy.ops.object.mode_set(mode="OBJECT")
        assert colors(mesh)[84, 0] > 0 and colors(mesh)[85, 0] == margin * PAINT[0]


class TestSculpt:
    def test_the_mask_grows(self):
        obj = grid()
        obj.data.attributes.new(".sculpt_mask", "FLOAT", "POINT").data[84].value = 1
        bpy.ops.object.mode_set(mode="SCULPT")
        bpy.ops.morphomesh.repair(target="AUTO", repair="GROW")
        assert obj.mode == "SCULPT"
        mask = read(obj.data.attributes[".sculpt_mask"].data, "value")
        assert np.flatnonzero(mask).tolist() == [71, 83, 84, 85, 97]

    def test_face_sets_are_labels(self):
        mesh = grid().data
        right, specks = halves(mesh, "FACE")
        sets = np.where(right, 9, 1).astype(np.int32)
        sets[specks[0]] = 9
        mesh.attributes.new(".sculpt_face_set", "INT", "FACE").data.foreach_set("value", sets)
        with pytest.raises(RuntimeError, match="labels"):
            bpy.ops.morphomesh.repair(target="FACE_SETS", repair="BLUR")
        bpy.ops.morphomesh.repair(target="FACE_SETS", repair="SMOOTH_BORDERS")
        bpy.ops.morphomesh.repair(target="FACE_SETS", repair="GROW")
        found = read(mesh.attributes[".sculpt_face_set"].data, "value", dtype=np.int32)
        assert_array_equal(found, np.where(np.arange(144) % 12 >= 5, 9, 1))


@pytest.mark.parametrize(
    ("is_on", "locked", "expected"),
    [
        (False, None, [0.8, 0.6, 0.4, 0.5]),
        (True, None, [0.8, 0.12, 0.08, 0.5]),
        (True, "Hand", [0.6, 0, 0.4, 0.5]),
    ],
)
def test_auto_normalize(is_on, locked, expected):
    bpy.ops.object.armature_add(enter_editmode=True)
    rig = bpy.context.object
    for name in ("Arm", "Chest", "Hand"):
        rig.data.edit_bones.new(name).tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    obj = grid()
    obj.modifiers.new("Rig", "ARMATURE").object = rig
    for name, weight in (("Chest", 0.6), ("Hand", 0.4), ("No bone", 0.5)):
        obj.vertex_groups.new(name=name).add(list(range(169)), weight, "REPLACE")
    obj.vertex_groups.new(name="Arm").add([84], 0.8, "REPLACE")
    if locked:
        obj.vertex_groups[locked].lock_weight = True
    bpy.context.scene.tool_settings.use_auto_normalize = is_on
    bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 1")
    groups = [obj.vertex_groups[name] for name in ("Arm", "Chest", "Hand", "No bone")]
    assert_allclose([group.weight(85) for group in groups], expected, atol=1e-6)
    assert_allclose([group.weight(0) for group in groups[1:]], [0.6, 0.4, 0.5])
