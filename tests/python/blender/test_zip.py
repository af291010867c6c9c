"""The extension's zip, built and installed."""

import os
import sys
import zipfile

from scenes import EXAMPLES, run

INSTALL_AND_FILTER = """
import pathlib, sys, bpy, numpy
# Hide the morphomesh of this environment, which a real Blender does not have.
sys.path[:] = [path for path in sys.path if not pathlib.Path(path, "morphomesh").exists()]
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default")
assert "bl_ext.user_default.morphomesh_filter" in bpy.context.preferences.addons
print("engine:", sys.modules["morphomesh"].__file__)
cube = bpy.context.object
cube.vertex_groups.new().add([0], 1, "REPLACE")
bpy.ops.morphomesh.filter(target="VERTEX_GROUP", steps="dilate 1")
assert sum(len(vertex.groups) for vertex in cube.data.vertices) == 4
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.morphomesh_filter")
assert not hasattr(bpy.types, "MORPHOMESH_OT_filter")
"""


class TestZip:
    BUILD = (sys.executable, EXAMPLES / "build.py")

    def test_installs_and_runs_on_its_own_wheel(self, tmp_path):
        wheel = os.environ.get("MORPHOMESH_WHEEL")
        archive, home = tmp_path / "extension.zip", tmp_path / "blender"
        run(*self.BUILD, "-o", archive, *(["--wheel", wheel] if wheel else []))
        home.mkdir()
        environment = {**os.environ, "BLENDER_USER_RESOURCES": str(home)}
        printed = run(sys.executable, "-c", INSTALL_AND_FILTER, archive, env=environment)
        assert f"engine: {home}" in printed

    def test_lists_the_platforms_of_its_wheels(self, tmp_path):
        import tomllib

        flags = []
        for tag in ("win_amd64", "macosx_11_0_universal2", "manylinux_2_28_aarch64"):
            wheel = tmp_path / f"morphomesh-1.2.3-cp310-abi3-{tag}.whl"
            zipfile.ZipFile(wheel, "w").close()
            flags += ["--wheel", wheel]
        run(*self.BUILD, *flags, "-o", tmp_path / "all.zip")
        with zipfile.ZipFile(tmp_path / "all.zip") as archive:
            manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
            assert {name.removeprefix("./") for name in manifest["wheels"]} < {*archive.namelist()}
        assert manifest["version"] == "1.2.3"
        assert manifest["platforms"] == ["linux-arm64", "macos-arm64", "macos-x64", "windows-x64"]
