"""Which image is taken, and where its nodes put it."""

from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest

from scenes import GROWN, bpy, pixels, two_islands, white_texels
from textured import add_group, add_node, copy_of, imported_with_normal_map, move_uvs

ALONE = {(5, 9)}


def grow(**settings):
    bpy.ops.morphomesh.filter(target="IMAGE", steps="dilate 1", margin=0, **settings)


@pytest.fixture
def scene(empty_scene):
    obj, image = two_islands()
    tree = obj.active_material.node_tree
    inputs, node = tree.nodes["Principled BSDF"].inputs, tree.nodes["Image Texture"]
    return SimpleNamespace(obj=obj, image=image, tree=tree, inputs=inputs, node=node)


class TestChoice:
    def test_after_an_import_it_is_the_base_color(self, tmp_path):
        imported_with_normal_map(tmp_path)
        grow()
        assert [white_texels(bpy.data.images[it]) for it in ("Paint", "Bumps")] == [GROWN, ALONE]

    def test_a_lone_normal_map_is_not_guessed(self, scene):
        scene.tree.links.remove(scene.node.outputs["Color"].links[0])
        normals = add_node(scene.tree, "NormalMap", scene.inputs["Normal"])
        scene.tree.links.new(scene.node.outputs["Color"], normals.inputs["Color"])
        with pytest.raises(RuntimeError, match='name one of "Paint"'):
            grow()

    def test_a_scan_with_only_normals_and_occlusion(self, scene):
        normals = add_node(scene.tree, "NormalMap", scene.inputs["Normal"])
        scene.tree.links.remove(scene.node.outputs["Color"].links[0])
        scene.tree.links.new(scene.node.outputs["Color"], normals.inputs["Color"])
        end = bpy.data.node_groups.new("glTF Material Output", "ShaderNodeTree")
        end.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
        shade, group = copy_of(scene.image, "Shade"), add_node(scene.tree, "Group", node_tree=end)
        split = add_node(scene.tree, "SeparateColor", group.inputs[0], "Red")
        add_node(scene.tree, "TexImage", split.inputs[0], image=shade)
        with pytest.raises(RuntimeError, match='"Paint" .Normal., "Shade" .Occlusion.'):
            grow()
        grow(slot="OCCLUSION")
        assert (white_texels(scene.image), white_texels(shade)) == (ALONE, GROWN)
        assert pixels(shade)[21, 20].tolist() == [1, 1, 1, 1]

    def test_the_color_of_a_mix_goes_before_its_factor(self, scene):
        mix = add_node(scene.tree, "MixRGB", scene.inputs["Base Color"])
        scene.tree.links.new(scene.node.outputs["Color"], mix.inputs["Fac"])
        color = copy_of(scene.image, "Color")
        add_node(scene.tree, "TexImage", mix.inputs["Color1"], image=color)
        grow()
        assert (white_texels(scene.image), white_texels(color)) == (ALONE, GROWN)

    def test_of_two_colors_it_asks(self, scene, extension):
        mix = add_node(scene.tree, "MixRGB", scene.inputs["Base Color"])
        scene.tree.links.new(scene.node.outputs["Color"], mix.inputs["Color1"])
        dirt = copy_of(scene.image, "Dirt")
        add_node(scene.tree, "TexImage", mix.inputs["Color2"], image=dirt)
        with pytest.raises(RuntimeError, match='one of "Paint" .Base Color., "Dirt"'):
            grow()

        # Blender invokes nothing in the background.
        context = MagicMock(object=scene.obj, selected_objects=[])
        operator = MagicMock(target="IMAGE", data_name="", slot="AUTO", only_active=False)
        extension.operators.OnTarget.invoke(operator, context, None)
        assert context.window_manager.invoke_props_dialog.called and not operator.execute.called
        operator.data_name = "Dirt"
        status = extension.operators.OnTarget.invoke(operator, context, None)
        assert status == operator.execute.return_value

        grow(data_name="Dirt")
        assert (white_texels(scene.image), white_texels(dirt)) == (ALONE, GROWN)

    def test_an_input_brings_its_channel(self, scene):
        packed = copy_of(scene.image, "Packed", is_data=True)
        split = add_node(scene.tree, "SeparateColor", scene.inputs["Roughness"], "Green")
        add_node(scene.tree, "TexImage", split.inputs[0], image=packed)
        scene.tree.links.new(split.outputs["Blue"], scene.inputs["Metallic"])
        grow(slot="ROUGHNESS")
        assert pixels(packed)[21, 20].tolist() == [0, 1, 0, 1]
        grow(slot="ROUGHNESS", channel="BLUE")
        assert pixels(packed)[21, 20].tolist() == [0, 1, 1, 1]
        assert white_texels(scene.image) == ALONE
        with pytest.raises(RuntimeError, match="no image that feeds Emission"):
            grow(slot="EMISSION")


class TestPlacement:
    def test_through_groups_reroutes_and_muted_nodes(self, scene):
        tree, mesh = scene.tree, scene.obj.data
        mesh.uv_layers.new(name="Own")
        move_uvs(mesh, lambda uvs: 0 * uvs)
        scene.node.image = decoy = copy_of(scene.image, "Decoy")

        outer, start, end = add_group(tree, "Outer", "Vector")
        tree.links.new(outer.outputs[0], add_node(tree, "NodeReroute", scene.inputs[0]).inputs[0])
        inner, inner_start, inner_end = add_group(outer.node_tree, "Inner", "Vector")
        outer.node_tree.links.new(start, inner.inputs[0])
        outer.node_tree.links.new(inner.outputs[0], end)
        node = add_node(inner.node_tree, "TexImage", inner_end, image=scene.image)
        inner.node_tree.links.new(inner_start, node.inputs["Vector"])
        muted = add_node(tree, "Mapping", outer.inputs[0], mute=True)
        muted.inputs["Location"].default_value = (0.3, 0.3, 0)
        reroute = add_node(tree, "NodeReroute", muted.inputs["Vector"])
        add_node(tree, "UVMap", reroute.inputs[0], uv_map="Own")

        grow()
        assert (white_texels(scene.image), white_texels(decoy)) == (GROWN, ALONE)

    @pytest.mark.parametrize(
        ("kind", "undone"),
        [
            # The UVs that each type brings back to (u, v).
            ("POINT", lambda u, v: ((v - 0.5) / 2, (0.25 - u) / 4)),
            ("VECTOR", lambda u, v: (v / 2, -u / 4)),
            ("TEXTURE", lambda u, v: (0.25 - 4 * v, 0.5 + 2 * u)),
        ],
    )
    def test_mapping_nodes(self, scene, kind, undone):
        move_uvs(scene.obj.data, lambda uvs: np.column_stack(undone(*uvs.T)) * 2)
        last = add_node(scene.tree, "Mapping", scene.node.inputs["Vector"], vector_type=kind)
        location, rotation, scale = list(last.inputs)[1:]
        location.default_value, scale.default_value = (0.25, 0.5, 0), (2, 4, 1)
        add_node(scene.tree, "CombineXYZ", rotation).inputs["Z"].default_value = np.pi / 2
        first = add_node(scene.tree, "Mapping", last.inputs["Vector"])
        add_node(scene.tree, "Value", first.inputs["Scale"]).outputs[0].default_value = 0.5
        add_node(scene.tree, "TexCoord", first.inputs["Vector"], "UV")
        grow()
        assert white_texels(scene.image) == GROWN

        add_node(scene.tree, "TexNoise", first.inputs["Location"])
        with pytest.raises(RuntimeError, match=f'placed by the node "{first.name}"'):
            grow()

    def test_the_mapping_within_the_image_node(self, scene):
        move_uvs(scene.obj.data, lambda uvs: uvs - 0.25)
        scene.node.texture_mapping.translation = (0.25, 0.25, 0)
        grow()
        assert white_texels(scene.image) == GROWN

    @pytest.mark.parametrize(
        ("extension", "moved"), [("REPEAT", lambda uvs: uvs + 1), ("MIRROR", lambda uvs: 2 - uvs)]
    )
    def test_beyond_the_image(self, scene, extension, moved):
        move_uvs(scene.obj.data, moved)
        scene.node.extension = extension
        grow()
        assert white_texels(scene.image) == GROWN
