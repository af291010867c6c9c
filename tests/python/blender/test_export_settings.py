"""What the manual says of Blender's export settings."""

import json
import struct

import numpy as np
import pytest

from scenes import (
    PAINT,
    SETTINGS,
    SPECK,
    add_colors,
    add_material,
    bpy,
    colors,
    command,
    corner_colors,
    export,
    grid,
    halves,
    load,
    speckled_grid,
)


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

    @pytest.mark.parametrize("suffix", SETTINGS)
    def test_only_gltf_keeps_corner_colors(self, suffix, tmp_path):
        obj, _ = speckled_grid("CORNER")
        path = export(tmp_path / f"a.{suffix}", **SETTINGS[suffix])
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

    def test_draco_is_read(self, tmp_path):
        speckled_grid("POINT")
        path = export(tmp_path / "a.glb", export_draco_mesh_compression_enable=True)
        assert b"KHR_draco_mesh_compression" in path.read_bytes()
        clean = tmp_path / "clean.glb"
        assert command("filter", path, "-o", clean, "--despeckle", 3)["changed"] == 2
        assert len(load(clean).data.polygons) == len(load(path).data.polygons)
