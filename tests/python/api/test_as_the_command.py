"""The functions on arrays give the command's results."""

import morphomesh
import numpy as np
import pytest

from compare import assert_identical


class TestEqualsTheCommand:
    @pytest.mark.parametrize(
        ("shape", "steps", "options", "flags"),
        [
            ((23, 31), "close 1, open 1.5", {}, "--close 1 --open 1.5"),
            ((23, 31), "asf 2", {"asf_order": "open-close"}, "--asf 2 --asf-order open-close"),
            ((23, 31), "despeckle 1%", {"adjacency": 8}, "--despeckle 1% --adjacency 8"),
            ((23, 31), "dilate 2.3u", {"metric": "edges"}, "--dilate 2.3u --metric edges"),
            ((23, 31), "fill-holes", {"threshold": "otsu"}, "--fill-holes --threshold otsu"),
            ((23, 31), "", {"threshold": 2.5}, "--threshold 2.5"),
            ((23, 31), "erode 1", {"invert": True}, "--erode 1 --invert"),
            ((23, 31), "vote 2, fill 3", {"kind": "labels"}, "--vote 2 --fill 3 --as labels"),
            (
                (23, 31),
                "dilate 1",
                {"kind": "labels", "background": 0},
                "--dilate 1 --as labels --background 0",
            ),
            ((50,), "open 1", {}, "--open 1"),
            ((23, 31, 1), "open 1", {}, "--open 1"),
            ((23, 31, 3), "open 1", {"channel": [0, "blue"]}, "--open 1 --channel 0,blue"),
            ((23, 31, 4), "open 1", {}, "--open 1"),
            ((7, 9, 3), "open 1", {"adjacency": 18}, "--open 1 --adjacency 18"),
            ((7, 9, 11), "top-hat 1", {}, "--top-hat 1"),
            ((7, 9, 11, 2), "gradient 1", {}, "--gradient 1"),
        ],
    )
    def test_filter_on_images(self, rng, by_command, shape, steps, options, flags):
        image, report = rng.integers(0, 6, shape, np.uint8), {}
        expected, printed = by_command("filter", image, flags)
        assert_identical(morphomesh.filter(image, steps, report=report, **options), expected)
        assert report["changed"] == printed["changed"] > 0
        assert (report["graph"], report["values"]) == (printed["graph"], printed["values"])

    CALLS = [
        ("filter", {"steps": "asf 1.5"}, "--asf 1.5"),
        ("filter", {"steps": "close 4%, area-open 1u"}, "--close 4% --area-open 1u"),
        ("distance", {"threshold": 90, "signed": True}, "--threshold 90 --signed"),
        (
            "distance",
            {"sources": [5, 99], "metric": "surface"},
            "--from 5 --from 99 --metric surface",
        ),
        ("components", {"threshold": 50}, "--threshold 50"),
        ("segment", {"regions": 9, "by": "volume"}, "--regions 9 --by volume"),
        ("segment", {"alpha": 12, "paint": "mean"}, "--alpha 12 --paint mean"),
        ("segment", {"regions": 9, "paint": "borders"}, "--regions 9 --paint borders"),
    ]

    @pytest.mark.parametrize(("name", "options", "flags"), CALLS)
    def test_each_function_on_an_image(self, gray, by_command, name, options, flags):
        expected, _ = by_command(name, gray, flags)
        assert_identical(getattr(morphomesh, name)(gray, **options), expected)

    @pytest.mark.parametrize(
        ("site", "graph"), [("vertex", "auto"), ("face", "auto"), ("vertex", "corner")]
    )
    @pytest.mark.parametrize(("name", "options", "flags"), CALLS)
    def test_each_function_on_a_mesh(
        self, rng, torus, by_command, tmp_path, site, graph, name, options, flags
    ):
        values = rng.integers(0, 100, len(torus.faces if site == "face" else torus.points), "uint8")
        mesh = torus.save(tmp_path / "torus.ply", values, site)
        expected, _ = by_command(name, mesh, f"{flags} --graph {graph} --attribute value")
        function, method = (
            getattr(x, name) for x in (morphomesh, morphomesh.Surface(**torus.arrays))
        )
        assert_identical(function(values, graph=graph, **torus.arrays, **options), expected)
        assert_identical(method(values, graph=graph, **options), expected)

    def test_mask_and_markers(self, rng, gray, by_command, tmp_path):
        mask = rng.random(gray.shape) < 0.9
        markers = np.where(rng.random(gray.shape) < 0.02, gray, 0).astype(np.int16)
        np.save(tmp_path / "mask.npy", mask)
        np.save(tmp_path / "markers.npy", markers)
        flags = f"--mask {tmp_path / 'mask.npy'} --markers {tmp_path / 'markers.npy'}"
        expected, _ = by_command("segment", gray, flags)
        assert_identical(morphomesh.segment(gray, mask=mask, markers=markers), expected)

    @pytest.mark.parametrize("dtype", ["int8", "int16", "int32"])
    def test_a_difference_too_large_for_its_type_saturates(self, by_command, dtype):
        limits = np.iinfo(dtype)
        values = np.array([limits.min, limits.max, 0, 0, 0], dtype)
        expected, _ = by_command("filter", values, "--gradient 1")
        assert expected.tolist() == [limits.max] * 3 + [0, 0]
        assert_identical(morphomesh.filter(values, "gradient 1"), expected)
