"""What the tests of the Python package share: the command, a mesh, and the manual's examples."""

import atexit
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def pytest_sessionstart(session):
    # Blender's module hangs in a C++ destructor if anything still refers to it when Python ends.
    # Handlers run last to first, so those of the tests have cleaned up by then.
    @atexit.register
    def leave_before_destructors():
        if "bpy" in sys.modules:
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(int(session.exitstatus))


@dataclass
class Mesh:
    points: np.ndarray
    faces: np.ndarray

    @property
    def arrays(self):
        return {"points": self.points, "faces": self.faces}

    def edges(self):
        """Sorted by their lower end, then their higher end."""
        sides = np.stack([self.faces, np.roll(self.faces, -1, axis=1)], axis=-1).reshape(-1, 2)
        return np.unique(np.sort(sides, axis=1), axis=0)

    def save(self, path, values, site="vertex"):
        """Writes a PLY with `values` as the property `value` of each vertex or face."""
        kind = {"uint8": "uchar", "int32": "int", "float32": "float", "float64": "double"}
        rows = {
            "vertex": self.points.tolist(),
            "face": [[len(face), *face] for face in self.faces.tolist()],
        }
        rows[site] = [[*row, x] for row, x in zip(rows[site], values.tolist(), strict=True)]
        own = {"vertex": [], "face": [], site: [f"property {kind[values.dtype.name]} value"]}
        header = [
            *("ply", "format ascii 1.0", f"element vertex {len(self.points)}"),
            *(f"property double {axis}" for axis in "xyz"),
            *own["vertex"],
            *(f"element face {len(self.faces)}", "property list uchar int vertex_indices"),
            *own["face"],
            "end_header",
        ]
        body = [" ".join(map(str, row)) for row in rows["vertex"] + rows["face"]]
        path.write_text("\n".join(header + body) + "\n")
        return path


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def torus():
    """960 vertices and 1,920 triangles, shaken so that no two edges or areas are equal."""
    rings, sides = 40, 24
    i, j = np.divmod(np.arange(rings * sides), sides)
    u, v = 2 * np.pi * i / rings, 2 * np.pi * j / sides
    points = np.stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)], 1)
    points += np.random.default_rng(1).uniform(-0.04, 0.04, points.shape)
    a, b, c, d = (
        (i + di) % rings * sides + (j + dj) % sides for di, dj in [(0, 0), (1, 0), (1, 1), (0, 1)]
    )
    return Mesh(points, np.stack([a, b, c, a, c, d], 1).reshape(-1, 3))


@pytest.fixture(scope="session")
def assets():
    return ROOT / "assets"


@pytest.fixture(scope="session")
def command():
    """Runs the installed `morphomesh`, and gives its reports; for a failure, its first message."""
    search = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    program = shutil.which("morphomesh", path=search)
    assert program, "the morphomesh command is not installed"

    def run(*args, fails=False):
        done = subprocess.run([program, "--json", *map(str, args)], capture_output=True, text=True)
        assert (done.returncode != 0) == fails, done.stderr
        if fails:
            return " ".join(done.stderr.split("\n\n")[0].removeprefix("error: ").split())
        return [json.loads(line) for line in done.stdout.splitlines()]

    run.program = program
    return run


@pytest.fixture
def run_examples(assets, tmp_path, monkeypatch):
    """Runs the Python blocks of a page of the manual as one script, beside a copy of `assets`."""
    shutil.copytree(assets, tmp_path / "assets")
    monkeypatch.chdir(tmp_path)

    def run(page, edit=lambda code: code):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        assert blocks
        exec(compile(edit("".join(blocks)), page, "exec"), {})

    return run
