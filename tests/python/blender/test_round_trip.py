"""Files that pass from Blender through the command and back."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scenes import (
    GROWN,
    SETTINGS,
    add_colors,
    add_material,
    bpy,
    command,
    corner_colors,
    corner_vertices,
    export,
    load,
    places,
    read,
    two_islands,
    white_texels,
)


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


class TestRoundTrip:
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
        noisy = export(tmp_path / f"noisy.{suffix}", **SETTINGS[suffix])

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
        assert white_texels(bpy.data.images[0]) == GROWN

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
