"""The package as it is installed: its names, its examples and its command."""

import doctest
import subprocess
import sys
from importlib import resources

import morphomesh
import numpy as np
import pytest

from compare import assert_identical


class TestPackage:
    def test_the_public_names_are_these(self):
        public = {"Surface", "components", "distance", "filter", "filter_file", "segment"}
        public |= {"Document", "clean", "clean_file", "open"}
        assert set(morphomesh.__all__) == public | {"__version__"}
        assert {name for name in dir(morphomesh) if name[0] != "_"} - {"dask"} == public
        methods = {name for name in dir(morphomesh.Surface) if name[0] != "_"}
        assert methods == {"clean", "components", "distance", "filter", "from_mesh", "segment"}
        assert resources.files(morphomesh).joinpath("py.typed").is_file()

    def test_the_docstrings_example(self):
        failed, attempted = doctest.testmod(morphomesh)
        assert attempted and not failed

    def test_the_manuals_examples(self, run_examples):
        run_examples("python.md")

    def test_it_needs_only_numpy(self):
        code = (
            "import sys; sys.modules.update(dask=None, typing_extensions=None); "
            "import morphomesh; print(morphomesh.filter([1, 0, 1], 'close 1'))"
        )
        assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[1 1 1]\n"


class TestEntryPoint:
    def test_it_starts_without_numpy(self):
        code = "import sys, morphomesh.__main__; print('numpy' in sys.modules)"
        assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"

    @pytest.fixture(params=["script", "module"])
    def run(self, request, command):
        start = {"script": [command.program], "module": [sys.executable, "-m", "morphomesh"]}
        return lambda *args: subprocess.run(
            [*start[request.param], *map(str, args)], capture_output=True, text=True
        )

    def test_version(self, run):
        assert run("--version").stdout == f"morphomesh {morphomesh.__version__}\n"

    def test_it_filters_and_has_the_commands_exit_statuses(self, run, gray, tmp_path):
        input, output = tmp_path / "in.npy", tmp_path / "out.npy"
        assert run("filter", input, "-o", output, "--open=1").returncode == 1
        np.save(input, gray)
        misused = run("filter", input)
        assert misused.returncode == 2 and "Usage: morphomesh filter" in misused.stderr
        done = run("filter", input, "-o", output, "--open=1")
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (0, "", 1)
        assert_identical(np.load(output), morphomesh.filter(gray, "open 1"))
