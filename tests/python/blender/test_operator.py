"""The extension's operator on colours, vertex groups and attributes."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scenes import (
    PAINT,
    add_colors,
    bpy,
    colors,
    everything_but,
    grid,
    halves,
    places,
    read,
    select,
    speckled_grid,
)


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

    def test_lengths_follow_a_shear(self):
        obj = grid()
        at = places(obj.data, "POINT")
        obj.vertex_groups.new().add([84], 1, "REPLACE")
        obj.parent = bpy.data.objects.new("Parent", None)
        bpy.context.collection.objects.link(obj.parent)
        obj.parent.scale, obj.rotation_euler.z = (3, 1, 1), np.pi / 4
        bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 3.6u")
        lengths = np.linalg.norm((at - at[84]) @ np.array(obj.matrix_world)[:3, :3].T, axis=1)
        is_clear = np.abs(lengths - 3.6) > 0.4
        grown = np.array([len(vertex.groups) for vertex in obj.data.vertices])
        assert_array_equal(grown[is_clear], lengths[is_clear] < 3.6)

    def test_one_channel(self):
        obj, clean = speckled_grid()
        expected = colors(obj.data)
        expected[:, 1] = clean[:, 1]
        bpy.ops.morphomesh.filter(steps="despeckle 3", channel="GREEN")
        assert_array_equal(colors(obj.data), expected)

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

    @pytest.mark.parametrize("mode", ["EDIT", "SCULPT", "VERTEX_PAINT", "WEIGHT_PAINT"])
    def test_works_in_other_modes(self, mode):
        obj, clean = speckled_grid()
        bpy.ops.object.mode_set(mode=mode)
        bpy.ops.morphomesh.filter(steps="despeckle 3")
        assert obj.mode == mode
        bpy.ops.object.mode_set(mode="OBJECT")
        assert_array_equal(colors(obj.data), clean)

    @pytest.mark.parametrize("mode", ["OBJECT", "SCULPT", "VERTEX_PAINT", "TEXTURE_PAINT"])
    def test_undo_and_redo(self, mode):
        obj, clean = speckled_grid()
        noisy = colors(obj.data)
        bpy.ops.ed.undo_push()
        bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode=mode)
        bpy.ops.ed.undo_push()
        bpy.ops.morphomesh.filter("EXEC_DEFAULT", True, steps="despeckle 3")
        bpy.ops.ed.undo()
        assert_array_equal(colors(bpy.context.object.data), noisy)
        bpy.ops.ed.redo()
        assert_array_equal(colors(bpy.context.object.data), clean)

    @pytest.mark.parametrize(
        ("settings", "message"),
        [
            ({"steps": "melt 2"}, "there is no step 'melt'"),
            ({"steps": " "}, "no steps"),
            ({"steps": "dilate 0.5"}, "on edges"),
            ({"only_selected": True}, "Nothing is selected"),
            ({"data_name": "Rust"}, 'no color attribute named "Rust"'),
            ({"target": "IMAGE"}, "no active image texture"),
            ({"target": "VERTEX_GROUP"}, "is locked"),
            ({"target": "ATTRIBUTE", "data_name": "position"}, "FLOAT_VECTOR"),
            ({"target": "ATTRIBUTE", "data_name": "Crease"}, "lies on edges"),
            ({"target": "ATTRIBUTE", "data_name": ".corner_edge"}, "internal to Blender"),
            ({"target": "ATTRIBUTE", "data_name": ".corner_vert"}, "internal to Blender"),
            ({"target": "ATTRIBUTE", "data_name": ".select_poly"}, "internal to Blender"),
            ({"target": "SCULPT_MASK"}, "has no sculpt mask"),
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
