"""The headless script."""

import sys

import numpy as np
import pytest
from PIL import Image

from scenes import EXAMPLES, bpy, load, pixels, run, two_islands, white_texels
from textured import imported_with_normal_map, tiled, write_png_16


class TestHeadless:
    @pytest.fixture
    def blend(self, tmp_path):
        """A texture file with a white speck, under a white sky and a camera."""
        _, image = two_islands()
        image.filepath_raw = str(tmp_path / "paint.png")
        image.save()
        bpy.ops.object.camera_add(location=(1, 0.5, 3))
        scene = bpy.context.scene
        scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("Sky")
        scene.world.use_nodes = True
        scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
        scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
        scene.render.resolution_x, scene.render.resolution_y = 64, 32
        scene.cycles.use_denoising = False
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        return tmp_path / "scene.blend"

    def test_filters_exports_and_renders(self, blend, tmp_path):
        sources = {path: path.read_bytes() for path in (blend, tmp_path / "paint.png")}
        picture = tmp_path / "pair.png"
        outputs = [tmp_path / f"clean.{suffix}" for suffix in ("glb", "gltf", "obj", "blend")]
        exports = [word for path in outputs for word in ("--export", path)]
        job = ["--filter", "Islands", "image:Paint", "open 1", "--samples", 4, "--render", picture]
        run(sys.executable, EXAMPLES / "headless.py", blend, *job, *exports)

        before, after = np.hsplit(np.asarray(Image.open(picture).convert("L")), 2)
        assert before.shape == (32, 64) and before.max() > 150 > after.max()
        assert {path: path.read_bytes() for path in sources} == sources
        for path in outputs:
            load(path)
            image = (
                bpy.data.objects["Islands"].active_material.node_tree.nodes["Image Texture"].image
            )
            assert image.size[0] == 32 and not white_texels(image)

    def test_cleans_in_its_turn_and_says_why(self, blend, capfd):
        import headless

        jobs = ["--filter", "Islands", "image", "open 1", "--clean", "Islands", "image"]
        headless.main([str(blend), *jobs])
        assert capfd.readouterr().out.strip().endswith("nothing is done")

    def test_takes_the_base_color_of_an_imported_model(self, tmp_path):
        import headless

        imported_with_normal_map(tmp_path)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        headless.main([str(tmp_path / "scene.blend"), "--filter", "Islands", "image", "open 1"])
        assert not white_texels(bpy.data.images["Paint"])
        assert white_texels(bpy.data.images["Bumps"]) == {(5, 9)}

    @pytest.mark.parametrize(("name", "left"), [("Islands", {(5, 9)}), ("Is*", set())])
    def test_the_name_or_the_pattern_counts_and_not_the_selection(self, name, left, tmp_path):
        import headless

        for obj, image in (two_islands(), two_islands()):
            obj.select_set(True)
            image.pack()
        obj.location.z = 5
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        headless.main([str(tmp_path / "scene.blend"), "--filter", name, "image", "open 1"])
        assert [white_texels(image) for image in bpy.data.images] == [set(), left]

    @pytest.mark.parametrize("is_packed", [False, True])
    def test_16_bits_keep_their_brightness(self, is_packed, tmp_path):
        import headless

        values = np.full((32, 32, 4), (30000, 30000, 30000, 65535))
        values[26, 5, :3] = 0
        write_png_16(tmp_path / "deep.png", values)
        source, image = (
            (tmp_path / "deep.png").read_bytes(),
            bpy.data.images.load(str(tmp_path / "deep.png")),
        )
        two_islands()[0].active_material.node_tree.nodes["Image Texture"].image = image
        if is_packed:
            image.pack()
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        outputs = [tmp_path / f"out.{suffix}" for suffix in ("blend", "glb", "obj")]
        exports = [word for path in outputs for word in ("--export", str(path))]
        job = ["--filter", "Islands", "image", "dilate 1"]
        headless.main([str(tmp_path / "scene.blend"), *job, *exports])
        for path in outputs:
            image = load(path).active_material.node_tree.nodes["Image Texture"].image
            assert pixels(image)[5, 5, 0] == pytest.approx(0.177, abs=1e-3), path.name
        assert (tmp_path / "deep.png").read_bytes() == source

    def test_exports_filtered_tiles(self, tmp_path):
        import headless

        tiled(tmp_path)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
        job = ["--filter", "Islands", "image", "dilate 1", "--export", str(tmp_path / "out/a.obj")]
        headless.main([str(tmp_path / "scene.blend"), *job])
        assert "a_texture0.<UDIM>.png" in (tmp_path / "out/a.mtl").read_text()
        assert Image.open(tmp_path / "out/a_texture0.1012.png").getpixel((20, 31 - 21))[0] == 255

    @pytest.mark.parametrize(
        ("job", "message"),
        [
            (["Cube", "image", "open 1"], "the scene has: Islands"),
            (["Islands", "color", "open 1"], "no active color attribute"),
        ],
    )
    def test_says_what_is_wrong(self, blend, job, message):
        import headless

        with pytest.raises(SystemExit, match=message):
            headless.main([str(blend), "--filter", *job])
