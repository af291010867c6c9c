"""The extension's operator on image textures."""

import numpy as np
import pytest

from scenes import (
    GROWN,
    add_material,
    bpy,
    everything_but,
    pixels,
    select,
    two_islands,
    white_texels,
)


class TestTexture:
    @pytest.mark.parametrize("is_float", [False, True])
    def test_steps_cross_the_seam(self, is_float):
        obj, image = two_islands(is_float)
        rest = everything_but(obj, None)
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        assert white_texels(image) == GROWN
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
        assert white_texels(image) == GROWN - {(21, 20)}

    def test_faces_of_other_materials_are_left_out(self):
        obj, image = two_islands()
        add_material(obj, "Plain")
        obj.data.polygons[1].material_index = 1
        bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0)
        assert white_texels(image) == GROWN - {(21, 20)}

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
        assert (white_texels(first), white_texels(second)) == ({(5, 9)}, GROWN)

    def test_what_cannot_be_filtered_is_reported(self):
        def refuses(message, steps="close 1"):
            with pytest.raises(RuntimeError, match=message) as caught:
                bpy.ops.morphomesh.filter(target="IMAGE", steps=steps)
            assert "Traceback" not in str(caught.value) and "model.gltf" not in str(caught.value)

        obj, image = two_islands()
        refuses("lies on edges", steps="dilate 0.5")
        obj.data.uv_layers.remove(obj.data.uv_layers[0])
        refuses("no UV map")
        tree = obj.active_material.node_tree
        node = tree.nodes["Image Texture"]
        link = tree.links.new(tree.nodes.new("ShaderNodeMapping").outputs[0], node.inputs["Vector"])
        refuses('placed by the node "Mapping"')
        tree.links.remove(link)
        for node.projection in ("BOX", "SPHERE", "TUBE"):
            refuses(f"{node.projection.title()} projection")
        node.projection = "FLAT"
        obj.data.uv_layers.new()
        image.source, image.filepath = "FILE", "//gone.png"
        refuses("has no pixels")
