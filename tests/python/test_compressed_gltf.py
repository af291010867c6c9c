"""Draco, meshopt and KTX2 are read as by their reference decoders, which reopen our output.

Needs `morphomesh` on PATH, and `npm install` to have run in `tests/gltf-validator`.
"""

import json
import shutil
import struct
import subprocess
from pathlib import Path

import pytest
from PIL import Image

TOOLS = Path(__file__).parents[1] / "gltf-validator"

CHANNELS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}

DRACO = ["draco.glb", "draco-small.gltf", "draco-sequential.glb"]
MESHOPT = [
    "meshopt.glb",
    "meshopt-filters.gltf",
    "meshopt-khr.glb",
    "meshopt-wide.glb",
    "meshopt-strip.glb",
    "meshopt-fallback.gltf",
]
KTX2 = ["ktx2-etc1s.glb", "ktx2-etc1s-alpha.glb", "ktx2-uastc.gltf", "ktx2-zstd.glb"]
JOBS = {
    "texture": "filter --texture base-color --dilate 1",
    "colors": "filter --attribute COLOR_0 --dilate 1",
    "split": "filter --attribute COLOR_0 --graph face --dilate 1",
    "uvs": "filter --texture base-color --inpaint untextured",
    "distance": "distance --attribute COLOR_0 --threshold otsu",
}
# Each job writes both containers, from inputs of both kinds.
CASES = [
    (name, job, ["glb", "gltf"][(i + j) % 2])
    for i, name in enumerate(DRACO + MESHOPT)
    for j, job in enumerate(JOBS)
    if job not in ("uvs", "distance") or name in ("draco.glb", "meshopt-fallback.gltf")
]


def node(script, *paths):
    command = ["node", TOOLS / script, *paths]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def run(command, source, output):
    """What the command prints."""
    arguments = ["morphomesh", *command.split(), source, "-o", output]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def plain(path):
    """Where the reference decoders have put what they make of `path`."""
    return Path(f"{path}.plain.glb")


def load(path):
    """A model's JSON, and a function that gives the bytes of a view or of its extension."""
    data = path.read_bytes()
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    root = json.loads(data[20:end] if path.suffix == ".glb" else data)

    def bytes_of(view):
        uri = root["buffers"][view["buffer"]].get("uri")
        buffer = (path.parent / uri).read_bytes() if uri else data[end + 8 :]
        return buffer[view.get("byteOffset", 0) :][: view["byteLength"]]

    return root, bytes_of


def streams(path):
    """The compressed bytes of each primitive or view."""
    root, bytes_of = load(path)
    views = root["bufferViews"]
    found = [it for view in views for it in view.get("extensions", {}).values()]
    for primitive in (it for mesh in root["meshes"] for it in mesh["primitives"]):
        found += [views[it["bufferView"]] for it in primitive.get("extensions", {}).values()]
    return [bytes_of(view) for view in found]


def contents(path):
    """The values of a plain model's meshes, animations and skins, and its images."""
    root, bytes_of = load(path)

    def values(number):
        accessor = root["accessors"][number]
        code = dict(zip(range(5120, 5127), "bBhHiIf", strict=True))[accessor["componentType"]]
        layout = "<" + code * CHANNELS[accessor["type"]]
        view = root["bufferViews"][accessor["bufferView"]]
        data = bytes_of(view)[accessor.get("byteOffset", 0) :]
        stride = view.get("byteStride", struct.calcsize(layout))
        return [struct.unpack_from(layout, data, i * stride) for i in range(accessor["count"])]

    found = [bytes_of(root["bufferViews"][image["bufferView"]]) for image in root["images"]]
    for primitive in (it for mesh in root["meshes"] for it in mesh["primitives"]):
        found.append(values(primitive["indices"]))
        for holder in [primitive["attributes"], *primitive.get("targets", [])]:
            found.append({name: values(number) for name, number in holder.items()})
    samplers = [it for animation in root["animations"] for it in animation["samplers"]]
    found += [values(it["output"]) for it in samplers]
    found += [
        values(it["inverseBindMatrices"]) for it in root["skins"] if "inverseBindMatrices" in it
    ]
    return [*found, [skin["joints"] for skin in root["skins"]]]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    node("compress.mjs", folder)
    node("decompress.mjs", *folder.glob("*.gl*"))
    return folder


@pytest.fixture(scope="module")
def outputs(inputs, tmp_path_factory):
    """For each case: its output, what was printed, and the output of the unpacked input."""
    found = {}
    for name, job, extension in CASES:
        folder = tmp_path_factory.mktemp("output")
        output, expected = folder / f"new.{extension}", folder / "expected.glb"
        run(JOBS[job], plain(inputs / name), expected)
        found[name, job] = output, run(JOBS[job], inputs / name, output), expected
    node("decompress.mjs", *(path for it in found.values() for path in (it[0], it[2])))
    return found


def test_the_inputs_have_every_mode_and_filter_of_meshopt(inputs):
    views = [view for name in MESHOPT for view in load(inputs / name)[0]["bufferViews"]]
    settings = [it for view in views for it in view.get("extensions", {}).values()]
    assert {it["mode"] for it in settings} == {"ATTRIBUTES", "TRIANGLES", "INDICES"}
    filters = {it.get("filter") for it in settings}
    assert filters == {None, "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"}


@pytest.mark.parametrize(("name", "job"), [case[:2] for case in CASES])
def test_a_job_gives_what_it_gives_on_the_unpacked_model(inputs, outputs, name, job):
    output, _, expected = outputs[name, job]
    assert contents(plain(output)) == contents(plain(expected)) != contents(plain(inputs / name))


@pytest.mark.parametrize("name", DRACO + MESHOPT)
def test_only_changed_geometry_loses_its_compression(inputs, outputs, name):
    before = streams(inputs / name)
    output, printed, _ = outputs[name, "texture"]
    assert streams(output) == before and "compression" not in printed
    output, printed, _ = outputs[name, "colors"]
    assert streams(output) == (before[1:] if name in DRACO else before)
    assert f"without {'Draco' if name in DRACO else 'meshopt'} compression" in printed


def test_new_uvs_are_written_plainly(outputs):
    assert "without Draco" in outputs["draco.glb", "uvs"][1]
    assert "without meshopt" in outputs["meshopt-fallback.gltf", "uvs"][1]


def test_draco_is_no_longer_listed_once_no_primitive_has_it(outputs):
    assert "extensionsRequired" in load(outputs["draco.glb", "colors"][0])[0]
    assert "draco" not in json.dumps(load(outputs["draco.glb", "distance"][0])[0])


def test_the_validator_finds_no_error(outputs):
    written = [output for output, _, _ in outputs.values()]
    reports = json.loads(node("validate.js", *written, *map(plain, written)))
    assert reports == [[]] * 2 * len(written)


@pytest.mark.parametrize("name", ["draco-small.gltf", "meshopt-fallback.gltf"])
def test_in_place(inputs, outputs, tmp_path, name):
    path = shutil.copytree(inputs, tmp_path / "copy") / name
    run(f"{JOBS['colors']} --in-place", path, path)
    node("decompress.mjs", path)
    assert contents(plain(path)) == contents(plain(outputs[name, "colors"][0]))


@pytest.mark.parametrize("name", KTX2)
def test_ktx2_has_the_texels_of_the_reference(inputs, tmp_path, name):
    run("filter --texture base-color --dilate 0", inputs / name, tmp_path / "texels.png")
    texels = Image.open(tmp_path / "texels.png").convert("RGBA").tobytes()
    assert texels == (inputs / f"{name}.0.rgba").read_bytes()


def test_a_ktx2_stays_until_it_changes_and_the_model_stays_valid(inputs, tmp_path):
    written = []
    for name, extension in zip(KTX2, ["glb", "gltf", "glb", "gltf"], strict=True):
        for job in "colors", "texture":
            written.append(tmp_path / f"{job}-{name}.{extension}")
            printed = run(JOBS[job], inputs / name, written[-1])
            root, _ = load(written[-1])
            stays = job == "colors"
            assert root["images"][0]["mimeType"] == ("image/ktx2" if stays else "image/png")
            assert ("basisu" in json.dumps(root)) == stays != ("KTX2" in printed)
    assert json.loads(node("validate.js", *written)) == [[]] * len(written)
    node("decompress.mjs", *written)
    for name, output in zip(KTX2, written[::2], strict=True):
        assert contents(plain(output))[0] == contents(plain(inputs / name))[0]
