"""The Khronos validator finds no error in any glTF that the command writes.

Needs `morphomesh` on PATH, and `npm install` to have run in `tests/gltf-validator`.
"""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests/formats/samples"

DILATE = "filter --dilate 1"
ON_COLORS = [
    DILATE,
    f"{DILATE} --graph corner",
    f"{DILATE} --graph face",
    "filter --erode 1 --threshold otsu",
    "distance",
    "distance --graph corner --colors",
    "components --graph face",
    "path --from 0 --to 5 --graph vertex",
    "segment --regions 2 --colors",
]
ON_TEXTURES = [
    DILATE,
    f"{DILATE} --texture-format jpeg",
    f"{DILATE} --graph face",
    f"{DILATE} --graph corner --colors",
    "distance --threshold otsu",
    *(f"{DILATE} --texture {name}" for name in ["rgb.jpg", "rgb.webp", "rgb.bmp", "deep-rgba.png"]),
]
CASES = [
    *(
        (name, command)
        for name in ["colored.gltf", "strip.gltf", "text.ply", "colored.obj", "polypaint.obj"]
        for command in ON_COLORS
    ),
    *(
        (name, command)
        for name in ["textured.gltf", "textured.glb", "textured.ply", "textured.obj"]
        for command in ON_TEXTURES
    ),
    ("colored.gltf", f"{DILATE} --attribute _LABEL --as gray"),
    ("textured.ply", "filter --vote 1 --attribute label"),
    ("textured.obj", f"{DILATE} --texture bump"),
    ("ball.obj", "filter --asf 1"),
    ("knot.ply", "filter --asf 1"),
    ("awkward.ply", DILATE),
]

# Values and names that glTF forbids: NaN, infinity, colours above 1, normals of any length.
AWKWARD = """ply
format ascii 1.0
element vertex 4
property double x
property double y
property double z
property float nx
property float ny
property float nz
property float red
property float green
property float blue
property float COLOR_1
property uint color
element face 2
property list uchar int vertex_indices
end_header
0 0 0 0 0 2 1.5 -0.1 0 nan 4000000001
1 0 0 0 0 2 nan nan nan inf 1
1 1 nan 0 0 2 0 0 0 0 2
1e60 1 0 0 0 2 0 0 0 0 3
4 0 1 2 3
2 0 1
"""


def error_codes(paths):
    """The kinds of error in each file."""
    runner = ROOT / "tests/gltf-validator/validate.js"
    report = subprocess.run(["node", runner, *paths], check=True, stdout=subprocess.PIPE).stdout
    return [{error["code"] for error in errors} for errors in json.loads(report)]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A folder with all samples, and the files that they name."""
    folder = tmp_path_factory.mktemp("inputs")
    for path in [*SAMPLES.glob("*/*"), SAMPLES / "b.bin", *(ROOT / "assets").glob("*.*")]:
        shutil.copy(path, folder)
    shutil.copy(folder / "rgb.png", folder / "t.png")
    shutil.copy(folder / "textured.obj", folder / "m.mtl")
    (folder / "awkward.ply").write_text(AWKWARD)
    return folder


@pytest.fixture(scope="module")
def errors(inputs, tmp_path_factory):
    """The kinds of error in each case's outputs. One run of the validator serves all."""
    outputs = {}
    for name, command in CASES:
        folder = tmp_path_factory.mktemp("output")
        for extension in "gltf", "glb":
            output = outputs[name, command, extension] = folder / f"new.{extension}"
            arguments = ["morphomesh", *command.split(), name, "-o", output, "--quiet"]
            subprocess.run(arguments, check=True, cwd=inputs)
    return dict(zip(outputs, error_codes(outputs.values()), strict=True))


def test_the_inputs_are_valid_and_the_validator_can_tell(inputs):
    valid = [inputs / path.name for path in (SAMPLES / "gltf").iterdir()]
    broken = inputs / "broken.gltf"
    broken.write_text((inputs / "colored.gltf").read_text().replace('"count":12', '"count":99'))
    *of_valid, of_broken = error_codes([*valid, broken])
    assert of_valid == [set()] * len(valid)
    assert of_broken


@pytest.mark.parametrize("extension", ["gltf", "glb"])
@pytest.mark.parametrize(("name", "command"), CASES)
def test_an_output_is_valid(errors, name, command, extension):
    assert errors[name, command, extension] == set()
