"""One undo takes back a change of images."""

import pytest
from numpy.testing import assert_array_equal

from scenes import GROWN, bpy, pixels, two_islands, white_texels
from textured import landscape, saved_tiles, tiled


def press(steps):
    """As the button does, this records an undo step."""
    status = bpy.ops.morphomesh.filter(
        "INVOKE_DEFAULT", True, target="IMAGE", steps=steps, margin=0
    )
    assert status == {"FINISHED"}


@pytest.mark.parametrize("is_float", [False, True])
@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "TEXTURE_PAINT"])
def test_each_change_is_one_step(mode, is_float):
    two_islands(is_float)
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode=mode)
    bpy.ops.ed.undo_push()
    press("dilate 1")
    press("erode 3")
    for move, expected in (("undo", GROWN), ("undo", {(5, 9)}), ("redo", GROWN), ("redo", set())):
        getattr(bpy.ops.ed, move)()
        assert white_texels(bpy.data.images["Paint"]) == expected
        assert bpy.context.object.mode == mode


def test_another_try_starts_from_the_undone_state():
    two_islands()
    bpy.ops.ed.undo_push()
    press("erode 1")
    bpy.ops.ed.undo()
    press("dilate 1")
    bpy.ops.mesh.primitive_cube_add("EXEC_DEFAULT", True)
    for expected in (GROWN, {(5, 9)}):
        bpy.ops.ed.undo()
        assert white_texels(bpy.data.images["Paint"]) == expected


def test_several_images(tmp_path):
    _, images = landscape(tmp_path)
    before = {image.name: pixels(image) for image in images}
    bpy.ops.ed.undo_push()
    press("blur 1")
    assert all((pixels(image) != before[image.name]).any() for image in images)
    bpy.ops.ed.undo()
    for name, values in before.items():
        assert_array_equal(pixels(bpy.data.images[name]), values)


def test_tiles(tmp_path):
    def white():
        tiles = saved_tiles(bpy.data.images["Tiles"], tmp_path)
        return [int(values[..., 0].sum()) // 255 for values in tiles.values()]

    tiled(tmp_path)
    bpy.ops.ed.undo_push()
    press("dilate 1")
    bpy.ops.ed.undo()
    assert white() == [1, 0]
    bpy.ops.ed.redo()
    assert white() == [4, 1]
