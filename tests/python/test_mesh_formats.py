"""VTK, nibabel and trimesh write STL, OFF, VTP and GIFTI for the command, and open its outputs.

Needs `morphomesh` on PATH.
"""

import itertools
import subprocess
from pathlib import Path
from xml.sax.saxutils import quoteattr

import nibabel
import numpy as np
import pytest
import pyvista
import trimesh
from nibabel.gifti import GiftiDataArray, GiftiLabel
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

BALL = trimesh.creation.icosphere(2)
POINTS, FACES = np.array(BALL.vertices, "f4"), np.array(BALL.faces, "i4")
RANDOM = np.random.default_rng(0)
ON_POINTS, ON_FACES = RANDOM.integers(1, 100, len(POINTS)), RANDOM.integers(1, 100, len(FACES))
COLORS = RANDOM.integers(0, 256, (len(POINTS), 3)).astype("u1")
DILATE = "--dilate 1 --as gray"


def dilated(values, pairs=BALL.edges_unique):
    result = values.copy()
    np.maximum.at(result, pairs.ravel(), values[pairs[:, ::-1].ravel()])
    return result


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        done = subprocess.run(["morphomesh", *line.split()], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


def ball():
    return pyvista.PolyData.from_regular_faces(POINTS, FACES)


def save_vtp(mesh, form="base64", **settings):
    mode = {"text": 0, "base64": 1}.get(form, 2)
    writer = vtkXMLPolyDataWriter(data_mode=mode, file_name="m.vtp", **settings)
    writer.SetEncodeAppendedData(form != "raw")
    writer.SetInputData(mesh)
    assert writer.Write()


def save_named(mesh, name):
    """Saves the array NAME as `name`, which VTK would not escape."""
    mesh.save("m.vtp")
    text = Path("m.vtp").read_text().replace('"NAME"', quoteattr(name))
    Path("m.vtp").write_text(text, encoding="utf-8")


def read_piece(name, index):
    """VTK mixes up the data of polys and strips when it joins pieces."""
    start, *pieces = Path(name).read_text().split("</PolyData>")[0].split("<Piece")
    Path("piece.vtp").write_text(f"{start}<Piece{pieces[index]}</PolyData></VTKFile>")
    return pyvista.read("piece.vtp")


def assert_same_but(old, new, **changed):
    for part in "points", "verts", "lines", "faces", "strips":
        assert_array_equal(getattr(new, part), getattr(old, part))
    for name in {*old.array_names, *changed}:
        assert_array_equal(new[name], changed[name] if name in changed else old[name], name)
    assert all(new[name].dtype == old[name].dtype for name in old.array_names)


PACKINGS = [*itertools.product(["base64", "appended", "raw"], [0, 1], [32, 64], [0, 1])]


@pytest.mark.parametrize(("form", "compressor", "header", "order"), [("text", 0, 32, 1), *PACKINGS])
def test_a_vtp_of_any_form_changes_in_its_data_alone(run, form, compressor, header, order):
    mesh = ball()
    mesh.point_data["height"] = ON_POINTS.astype("f4")
    mesh.point_data["names"] = ON_POINTS.astype(str)
    mesh.point_data["tensor"] = np.tile(POINTS, 3)
    mesh.cell_data["part"] = ON_FACES.astype("i2")
    mesh.field_data["note"] = ["a <b>"]
    settings = {"compressor_type": compressor, "header_type": header, "byte_order": order}
    save_vtp(mesh, form, block_size=256, **settings)
    run(f"filter m.vtp --attribute height {DILATE} -o a.vtp")
    run(f"filter a.vtp --attribute part {DILATE} -o b.vtp")
    run("distance b.vtp --attribute height --from 0 -o c.vtp")
    new = pyvista.read("c.vtp")
    part = dilated(ON_FACES, BALL.face_adjacency)
    assert_same_but(pyvista.read("m.vtp"), new, height=dilated(ON_POINTS), part=part)
    assert_array_equal(new["distance"] <= 1, dilated(np.arange(len(POINTS)) == 0))


@pytest.mark.parametrize("kind", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_a_vtp_array_keeps_its_type(run, kind):
    mesh = ball()
    mesh["height"] = ON_POINTS.astype(kind)
    mesh.save("m.vtp")
    run(f"filter m.vtp {DILATE} -o new.vtp")
    assert_same_but(mesh, pyvista.read("new.vtp"), height=dilated(ON_POINTS))


def test_vtp_cell_data_skips_verts_and_lines_in_every_piece(run, tmp_path):
    points = np.array([(x, y, 0) for x in range(4) for y in range(2)], "f4")
    cells = {"verts": [1, 0], "lines": [2, 0, 1], "strips": [4, 4, 5, 6, 7]}
    mesh = pyvista.PolyData(points, [4, 0, 1, 3, 2, 4, 2, 3, 5, 4], **cells)
    mesh.cell_data["part"] = np.array([90, 80, 1, 5, 2], "i4")
    save_vtp(mesh, "text")
    first = (tmp_path / "m.vtp").read_text()
    mesh.points += (0, 0, 1)
    mesh.cell_data["part"] = np.array([70, 60, 7, 3, 3], "i4")
    save_vtp(mesh, "text")
    second = (tmp_path / "m.vtp").read_text()
    both = first[: first.index("</PolyData>")] + second[second.index("<Piece") :]
    (tmp_path / "m.vtp").write_text(both)
    run("filter m.vtp --erode 1 --as gray -o new.vtp")
    run("components m.vtp --graph face --threshold 0 -o pieces.vtp")
    for index, part in enumerate([[90, 80, 1, 1, 2], [70, 60, 3, 3, 3]]):
        assert_same_but(read_piece("m.vtp", index), read_piece("new.vtp", index), part=part)
    first, second = (read_piece("pieces.vtp", index)["component"][2:] for index in range(2))
    assert len(set(first)) == len(set(second)) == 1
    assert first[0] != second[0]


def test_vtp_colours_normals_and_uvs_survive_conversions(run):
    mesh = ball()
    mesh.point_data["NAME"] = COLORS
    mesh.point_data.active_normals = POINTS
    mesh.active_texture_coordinates = POINTS[:, :2] / 2 + 0.5
    save_named(mesh, 'R"G<B')
    Image.new("L", (8, 8)).save("t.png")
    run("filter m.vtp --texture t.png --dilate 1 -o textured.glb")
    run("filter m.vtp --dilate 1 -o new.vtp")
    assert_array_equal(pyvista.read("new.vtp")['R"G<B'], dilated(COLORS))
    run("filter m.vtp --dilate 0 -o m.ply")
    run("filter m.ply --dilate 0 -o back.vtp")
    back = pyvista.read("back.vtp")
    assert_array_equal(back.regular_faces, FACES)
    assert_array_equal(back.active_scalars, COLORS)
    assert_array_equal(back.point_data.active_normals, POINTS)
    assert_allclose(back.active_texture_coordinates, mesh.active_texture_coordinates, atol=1e-6)


@pytest.mark.parametrize("binary", [False, True])
def test_stl(run, binary):
    ball().save("m.stl", binary=binary)
    run("distance m.stl --from 0 -o m.vtp")
    mesh = pyvista.read("m.vtp")
    assert_allclose(mesh.points, POINTS[FACES.ravel()], atol=1e-6)
    assert_array_equal(mesh["distance"] == 0, FACES.ravel() == FACES[0, 0])
    run("filter m.vtp --dilate 0 -o new.stl")
    new = pyvista.read("new.stl")
    assert_allclose(new.points[new.regular_faces], POINTS[FACES], atol=1e-6)


def test_off(run):
    trimesh.Trimesh(POINTS, FACES, process=False).export("m.off")
    run("distance m.off --from 0 -o patched.off")
    run("filter patched.off --dilate 0 -o m.ply")
    run("filter m.ply --dilate 0 -o created.off")
    colors = trimesh.load("m.ply", process=False).visual.vertex_colors
    for name in "patched.off", "created.off":
        new = trimesh.load(name, process=False)
        assert_allclose(new.vertices, POINTS, atol=1e-6)
        assert_array_equal(new.faces, FACES)
        assert_array_equal(np.loadtxt(name, skiprows=2, max_rows=len(POINTS))[:, 3:], colors)


@pytest.mark.parametrize(
    ("encoding", "order"), [("ASCII", "C"), *itertools.product(["B64BIN", "B64GZ"], "CF")]
)
def test_a_gifti_changes_in_one_array_alone(run, encoding, order):
    parts = [
        (POINTS, "pointset", {}),
        (FACES, "triangle", {}),
        (ON_POINTS.astype("f4"), "shape", {"Name": "depth"}),
        (ON_POINTS.astype("i4"), "label", {"Name": "areas"}),
    ]
    arrays = [GiftiDataArray(a, b, meta=c, encoding=encoding, ordering=order) for a, b, c in parts]
    image = nibabel.GiftiImage(darrays=arrays)
    image.labeltable.labels.append(GiftiLabel(7, 1, 0, 0, 1))
    image.labeltable.labels[0].label = "a & b"
    image.to_filename("m.gii")
    run(f"filter m.gii --attribute depth {DILATE} -o a.gii")
    run("distance a.gii --attribute depth --from 0 -o b.gii")
    new = nibabel.load("b.gii")
    expected = [POINTS, FACES, dilated(ON_POINTS), ON_POINTS]
    for array, values in zip(new.darrays[:4], expected, strict=True):
        assert_allclose(array.data, values, atol=1e-6)
    assert_array_equal(new.darrays[4].data <= 1, dilated(np.arange(len(POINTS)) == 0))
    assert new.labeltable.get_labels_as_dict() == {7: "a & b"}


def test_new_giftis_are_what_their_names_say(run):
    mesh = ball()
    mesh["NAME"] = ON_POINTS.astype("i4")
    save_named(mesh, "a<&é")
    for kind, intent in ("surf", "none"), ("label", "label"), ("shape", "shape"), ("func", "none"):
        run(f"filter m.vtp {DILATE} -o new.{kind}.gii")
        *surface, data = nibabel.load(f"new.{kind}.gii").darrays
        assert (len(surface), data.meta["Name"]) == (2 if kind == "surf" else 0, "a<&é")
        assert data.intent == nibabel.nifti1.intent_codes.code[intent]
        assert_array_equal(data.data, dilated(ON_POINTS))
    points, faces = nibabel.load("new.surf.gii").agg_data(("pointset", "triangle"))
    assert_array_equal(points[faces], POINTS[FACES])
    keys = nibabel.load("new.label.gii").labeltable.get_labels_as_dict()
    assert set(keys) == set(dilated(ON_POINTS))
