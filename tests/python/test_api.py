"""The functions on arrays and files, as a user calls them."""

import doctest
import linecache
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import resources

import morphomesh
import numpy as np
import pytest
from morphomesh._options import FileOptions, flag_name
from numpy.testing import assert_array_equal
from PIL import Image

INTEGERS = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"]
DTYPES = [*INTEGERS, "float16", "float32", "float64", "longdouble", ">u2", ">i8", ">f4", ">f8"]
NO_REGION = 2**32 - 1


def assert_identical(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert_array_equal(found, expected)


def frozen(array):
    array = np.array(array)
    array.flags.writeable = False
    return array


def unaligned(array):
    shifted = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    shifted[...] = array
    return shifted


LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read-only": frozen,
    "unaligned": unaligned,
    "big-endian": lambda array: array.astype(array.dtype.newbyteorder(">")),
    "list": np.ndarray.tolist,
    "memoryview": memoryview,
}


@pytest.fixture
def gray(rng):
    return rng.integers(0, 100, (23, 31), np.uint8)


@pytest.fixture
def by_command(command, tmp_path):
    """The command's result and report for an array or a file."""

    def run(name, input, flags):
        if isinstance(input, np.ndarray):
            np.save(tmp_path / "input.npy", input)
            input = tmp_path / "input.npy"
        [report] = command(name, input, "-o", tmp_path / "output.npy", *flags.split())
        return np.load(tmp_path / "output.npy"), report

    return run


class TestPackage:
    def test_the_public_names_are_these(self):
        public = {"Surface", "components", "distance", "filter", "filter_file", "segment"}
        assert set(morphomesh.__all__) == public | {"__version__"}
        assert {name for name in dir(morphomesh) if name[0] != "_"} - {"dask"} == public
        methods = {name for name in dir(morphomesh.Surface) if name[0] != "_"}
        assert methods == {"components", "distance", "filter", "segment"}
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


class TestTypesAndLayouts:
    @pytest.mark.parametrize("dtype", DTYPES)
    def test_every_type_is_kept(self, rng, gray, torus, dtype):
        colors = rng.integers(0, 100, (len(torus.points), 3), np.uint8)
        shift = 0 if np.dtype(dtype).kind == "u" else -50
        for values, mesh in [(gray, {}), (colors, torus.arrays)]:
            typed = (values.astype(int) + shift).astype(dtype)
            expected = morphomesh.filter(values, "asf 1, despeckle 5", **mesh).astype(int) + shift
            found = morphomesh.filter(typed, "asf 1, despeckle 5", **mesh)
            assert_identical(found, expected.astype(dtype))
            for function, options in [
                (morphomesh.components, {}),
                (morphomesh.segment, {"alpha": 9}),
            ]:
                assert_identical(
                    function(typed, **options, **mesh), function(values, **options, **mesh)
                )

    def test_booleans(self):
        row = np.array([True, True, False, True, False, False, False])
        assert_identical(morphomesh.filter(row, "close 1"), np.arange(7) < 4)
        assert_identical(morphomesh.distance(row), np.float32([0, 0, 1, 0, 1, 2, 3]))
        assert_identical(morphomesh.components(row), np.uint32([0, 0, 1, 2, 3, 3, 3]))
        grown = morphomesh.filter(row, "dilate 1", kind="labels", background=False)
        assert_identical(grown, np.arange(7) < 5)

    @pytest.mark.parametrize("dtype", ["int64", "uint64"])
    def test_large_integers_are_exact_or_refused(self, dtype):
        values = np.array([2**53 - 1, 2**53 - 2, 2**53 - 3], dtype)
        assert_identical(morphomesh.filter(values, "dilate 1"), values[[0, 0, 1]])
        with pytest.raises(ValueError, match="cannot be kept exactly"):
            morphomesh.filter(values * 4, "dilate 1")

    @pytest.mark.parametrize("dtype", ["int64", "uint64"])
    def test_large_integers_are_exact_in_every_channel(self, dtype):
        image = np.array(range(2**52, 2**52 + 12), dtype).reshape(2, 2, 3)
        assert_identical(morphomesh.filter(image, "open 0"), image)

    @pytest.mark.parametrize("layout", LAYOUTS)
    def test_every_layout_of_an_image(self, rng, layout):
        image, mask = rng.random((9, 14, 3)), rng.random((9, 14)) < 0.8
        lay = LAYOUTS[layout]
        found = morphomesh.filter(lay(image), "close 1", mask=lay(mask))
        assert_array_equal(found, morphomesh.filter(image, "close 1", mask=mask))
        assert found.flags.writeable and found.flags.c_contiguous

    @pytest.mark.parametrize("layout", LAYOUTS)
    def test_every_layout_of_a_mesh(self, rng, torus, layout):
        arrays = {"values": rng.random((len(torus.points), 2)), **torus.arrays}
        laid = {name: LAYOUTS[layout](array) for name, array in arrays.items()}
        expected = morphomesh.filter(steps="close 0.4u", **arrays)
        assert_array_equal(morphomesh.filter(steps="close 0.4u", **laid), expected)

    def test_array_likes(self, gray, tmp_path):
        np.save(tmp_path / "gray.npy", gray)
        for like in (Image.fromarray(gray), np.load(tmp_path / "gray.npy", mmap_mode="r")):
            assert_identical(morphomesh.filter(like, "open 1"), morphomesh.filter(gray, "open 1"))
        wide = np.broadcast_to(np.uint8([9, 0, 9, 9, 9]), (2, 5))
        assert_identical(morphomesh.filter(wide, "close 1"), np.full((2, 5), 9, np.uint8))

    def test_numpy_scalars_as_options(self, gray):
        found = morphomesh.segment(gray, regions=np.int64(5), adjacency=np.uint8(8))
        assert_identical(found, morphomesh.segment(gray, regions=5, adjacency=8))
        tenths = np.float32([0.1, 0.2, 0.3])
        found = morphomesh.filter(tenths, threshold=tenths[1], invert=np.False_)
        assert found.tolist() == [0, 0, 1]

    def test_an_axis_of_one_channel_stays_in_data_only(self, rng, gray, torus):
        for values, mesh in [(gray, {}), (rng.random(len(torus.points)), torus.arrays)]:
            column = values[..., None]
            assert morphomesh.filter(column, "open 1", **mesh).shape == column.shape
            assert morphomesh.components(column, **mesh).shape == values.shape

    def test_a_narrow_volume_takes_a_mask(self, rng):
        volume, mask = rng.random((5, 6, 3, 2)), rng.random((5, 6, 3)) < 0.7
        expected = morphomesh.filter(volume[..., 1], "dilate 1", mask=mask, adjacency=6)
        assert_identical(morphomesh.filter(volume, "dilate 1", mask=mask)[..., 1], expected)

    def test_arguments_are_never_changed(self, rng, torus):
        count = len(torus.points)
        arrays = {"values": rng.integers(0, 9, count, np.uint8), "mask": rng.random(count) < 0.9}
        arrays |= {"points": torus.points, "faces": torus.faces.astype(np.uint32)}
        markers = np.uint8(rng.random(count) < 0.1)
        watched = [*arrays.values(), markers]
        before = [array.copy() for array in watched]
        for result in [
            morphomesh.filter(steps="asf 2", **arrays),
            morphomesh.filter(steps="open 0", **arrays),
            morphomesh.filter(arrays["values"], "open 0"),
            morphomesh.distance(threshold=4, **arrays),
            morphomesh.components(**arrays),
            morphomesh.segment(markers=markers, **arrays),
        ]:
            result[...] = 77
        for array, old in zip(watched, before, strict=True):
            assert_identical(array, old)


class TestNoData:
    def test_nan_stays_and_does_not_spread(self):
        row = np.array([5, 1, np.nan, 2, 0, 0])
        assert_identical(morphomesh.filter(row, "dilate 9"), np.array([5, 5, np.nan, 2, 2, 2]))
        assert morphomesh.components(row).tolist() == [0, 1, NO_REGION, 2, 3, 3]
        expected = np.float32([0, 1, np.nan, np.inf, np.inf, np.inf])
        assert_identical(morphomesh.distance(row, sources=0), expected)

    def test_nothing_but_nan(self):
        image = np.full((3, 5), np.nan, np.float32)
        assert_identical(morphomesh.filter(image, "asf 1, despeckle 3"), image)
        assert (morphomesh.components(image) == NO_REGION).all()

    def test_infinities_are_values(self):
        row = np.array([-np.inf, 0, 1, np.inf])
        assert morphomesh.filter(row, "dilate 1").tolist() == [0, 1, np.inf, np.inf]

    @pytest.mark.parametrize("dtype", ["uint8", "int64", "float32"])
    def test_what_a_masked_array_hides_is_as_nan(self, rng, dtype):
        # The filler is a third value, and `fill-holes` only takes two.
        hidden = rng.random((20, 30)) < 0.2
        values = np.ma.masked_equal(np.where(hidden, 99, rng.random((20, 30)) < 0.6), 99)
        values, with_nans = values.astype(dtype), values.astype(float).filled(np.nan)
        result = morphomesh.filter(values, "fill-holes")
        assert result.dtype == dtype and result.fill_value == 99
        assert_array_equal(result.mask, hidden)
        expected = morphomesh.filter(with_nans, "fill-holes")
        assert_array_equal(result.data, np.where(hidden, 99, expected))
        assert (values.data[hidden] == 99).all() and not np.shares_memory(result.mask, values.mask)
        labels = morphomesh.components(values)
        assert_array_equal(labels.mask, hidden)
        assert_array_equal(labels.data, morphomesh.components(with_nans))

    def test_one_hidden_channel_hides_the_element(self, rng, torus):
        colors = np.ma.masked_less(rng.integers(0, 256, (len(torus.points), 3), np.uint8), 9)
        mask = torus.points[:, 0] > 0
        both = mask & ~colors.mask.any(axis=1)
        found = morphomesh.filter(colors, "dilate 1", mask=mask, **torus.arrays)
        expected = morphomesh.filter(colors.data, "dilate 1", mask=both, **torus.arrays)
        assert_array_equal(found.data, expected)
        assert_array_equal(found.mask, colors.mask)

    def test_masked_arrays_that_hide_all_or_nothing(self, gray):
        assert morphomesh.filter(np.ma.array(gray, mask=True), "open 1").mask.all()
        found = morphomesh.filter(np.ma.array(gray), "open 1")
        assert_array_equal(found.filled(255), morphomesh.filter(gray, "open 1"))

    def test_hidden_markers_and_masks_are_blank(self):
        row, markers = [0, 1, 9, 9], np.ma.masked_equal([4, 7, 7, 5], 7)
        assert morphomesh.segment(row, markers=markers).tolist() == [4, 4, 5, 5]
        mask = np.ma.masked_equal([1, 1, 7, 7], 7)
        assert morphomesh.filter(row, "dilate 9", mask=mask).tolist() == [1, 1, 9, 9]

    @pytest.mark.parametrize("shape", [(0,), (0, 5), (5, 0), (0, 0, 3), (4, 0, 5)])
    def test_an_empty_image_gives_an_empty_result(self, shape):
        image = np.zeros(shape, np.uint8)
        assert_identical(morphomesh.filter(image, "asf 1, despeckle 2, close 2u"), image)
        pixels = shape[:2] if shape[-1] == 3 else shape
        assert_identical(morphomesh.components(image), np.zeros(pixels, np.uint32))
        assert_identical(morphomesh.distance(image), np.zeros(pixels, np.float32))
        assert_identical(morphomesh.segment(image, regions=2), np.zeros(pixels, np.uint32))

    def test_an_empty_mesh_gives_an_empty_result(self):
        surface, colors = morphomesh.Surface(np.zeros((0, 3)), []), np.zeros((0, 3), np.uint8)
        assert_identical(surface.filter(colors, "asf 1"), colors)
        assert_identical(surface.components(), np.zeros(0, np.uint32))


class TestSurface:
    # 3--4--5
    # |  |\ |
    # 0--1--2
    POINTS = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]
    POLYGONS = [[0, 1, 4, 3], [1, 2, 4], [2, 5, 4]]

    def test_one_surface_serves_every_site_in_any_order(self, rng, torus):
        surface = morphomesh.Surface(**torus.arrays)
        counts = {"vertex": len(torus.points), "face": len(torus.faces), "corner": torus.faces.size}
        for graph in [*counts, *counts]:
            values, report = rng.random(counts[graph]), {}
            # A mask must not stay behind in the surface.
            surface.filter(values, "close 0.3u", mask=values > 0.5)
            found = surface.filter(values, "close 0.3u, open 1", report=report)
            assert_identical(found, morphomesh.filter(values, "close 0.3u, open 1", **torus.arrays))
            assert (report["graph"]["kind"], report["graph"]["vertices"]) == (graph, counts[graph])

    def test_it_owns_its_mesh(self, torus):
        faces = torus.faces.astype(np.uint32)
        expected = morphomesh.distance(sources=0, metric="edges", **torus.arrays)
        surface = morphomesh.Surface(torus.points, faces)
        torus.points[:], faces[:] = 0, 0
        assert_identical(surface.distance(sources=0, metric="edges"), expected)

    def test_threads_may_share_it(self, rng, torus):
        frames, surface = rng.random((16, torus.faces.size)), morphomesh.Surface(**torus.arrays)
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda frame: surface.filter(frame, "close 0.2u"), frames))
        assert_array_equal(found, [surface.filter(x, "close 0.2u", threads=1) for x in frames])

    @pytest.mark.parametrize(
        "faces",
        [
            {"faces": POLYGONS},
            {"faces": tuple(np.int32(face) for face in POLYGONS)},
            {"faces": np.array(POLYGONS, object)},
            {"faces": sum(POLYGONS, []), "face_sizes": [4, 3, 3]},
            {"faces": np.uint8(sum(POLYGONS, [])), "face_sizes": np.uint64([4, 3, 3])},
        ],
    )
    def test_polygons_stay_polygons(self, faces):
        surface = morphomesh.Surface(self.POINTS, **faces)
        assert surface.distance(sources=0).tolist() == [0, 1, 2, 1, 2, 3]

    def test_an_array_of_quads(self):
        surface = morphomesh.Surface(self.POINTS, np.array([[0, 1, 4, 3], [1, 2, 5, 4]]))
        assert surface.distance(sources=2).tolist() == [2, 1, 0, 3, 2, 1]

    def test_welding(self, rng, torus):
        soup, faces = torus.points[torus.faces.ravel()], np.arange(torus.faces.size).reshape(-1, 3)
        shaken = soup + rng.uniform(-1e-6, 1e-6, soup.shape)

        def pieces(points, **weld):
            return morphomesh.Surface(points, faces, **weld).components().max() + 1

        assert pieces(soup) == pieces(shaken, weld=1e-4) == 1
        assert pieces(soup, weld=None) == pieces(shaken) == len(faces)

    def test_a_welded_copy_without_data_neither_gets_nor_hides_any(self):
        points = [(1, 0), (2, 0), (1, 1), (0, 0), (1, 0), (1, 1)]
        surface = morphomesh.Surface(points, [(0, 1, 2), (3, 4, 5)], threads=1)
        grown = surface.filter([np.nan, np.nan, np.nan, 0, 7, 0], "dilate 1")
        assert_array_equal(grown, [np.nan, np.nan, np.nan, 7, 7, 7])

    def test_the_graph_decides_between_equal_counts(self):
        corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
        tetrahedron = morphomesh.Surface(corners, [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)])
        for graph, expected in [("auto", "vertex"), ("face", "face")]:
            report = {}
            same = tetrahedron.filter([3, 1, 4, 2], "open 0", graph=graph, report=report)
            assert (same.tolist(), report["graph"]["kind"]) == ([3, 1, 4, 2], expected)

    def test_every_way_to_name_sources(self):
        surface = morphomesh.Surface(self.POINTS, self.POLYGONS)
        for sources in [5, np.int64(5), [5], range(5, 6), np.uint32([5]), [(2.1, 0.9, -0.1)]]:
            assert surface.distance(sources=sources).tolist() == [3, 2, 1, 2, 1, 0]
        assert not surface.distance(sources="border").any()
        on_image = morphomesh.distance(np.zeros((2, 3)), sources=np.array([[2, 0]]))
        assert on_image.tolist() == [[2, 1, 0], [3, 2, 1]]

    @pytest.mark.parametrize(
        ("change", "error", "message"),
        [
            ({"points": np.zeros((6, 4))}, ValueError, r"shape \(n, 3\)"),
            ({"faces": [[0, 1, 6]]}, ValueError, "6"),
            ({"faces": np.int32([[0, 1, -1]])}, ValueError, "holds -1"),
            ({"faces": [[0, 1, 2**32 + 2]]}, ValueError, "out of range"),
            ({"faces": [[0.0, 1.0, 2.0]]}, TypeError, "integers"),
            ({"faces": [0, 1, 2]}, ValueError, "needs face_sizes"),
            ({"faces": [0, 1, 2], "face_sizes": [4]}, ValueError, "add up to 4, for 3"),
            ({"faces": [0, 1, 2], "face_sizes": [4, -1]}, ValueError, "holds -1"),
            ({"faces": []}, ValueError, "point cloud"),
            ({"weld": -1}, ValueError, "distance of 0 or more"),
        ],
    )
    def test_bad_meshes(self, change, error, message):
        with pytest.raises(error, match=message):
            mesh = {"points": self.POINTS, "faces": self.POLYGONS} | change
            morphomesh.Surface(**mesh).components()


class TestErrors:
    @pytest.mark.parametrize(
        ("name", "options", "flags"),
        [
            ("filter", {"steps": "close 0.3"}, "--close 0.3"),
            ("filter", {"steps": ""}, ""),
            ("filter", {"steps": "fill-holes"}, "--fill-holes"),
            ("filter", {"steps": "open 1", "kind": "binary"}, "--open 1 --as binary"),
            ("filter", {"steps": "open 1", "kind": "blue"}, "--open 1 --as blue"),
            ("filter", {"steps": "open 1", "adjacency": 5}, "--open 1 --adjacency 5"),
            ("filter", {"steps": "open 1", "graph": "face"}, "--open 1 --graph face"),
            ("filter", {"steps": "open 1", "channel": "alpha"}, "--open 1 --channel alpha"),
            ("filter", {"threshold": 3, "kind": "labels"}, "--threshold 3 --as labels"),
            ("distance", {}, ""),
            ("distance", {"sources": [(99, 0)]}, "--from 99,0"),
            ("segment", {"regions": 0}, "--regions 0"),
            ("segment", {"regions": 2, "alpha": 1}, "--regions 2 --alpha 1"),
            ("segment", {}, ""),
        ],
    )
    def test_the_message_is_the_commands(self, gray, command, tmp_path, name, options, flags):
        np.save(tmp_path / "in.npy", gray)
        files = [tmp_path / "in.npy", "-o", tmp_path / "out.npy"]
        printed = command(name, *files, *flags.split(), fails=True)
        with pytest.raises(ValueError) as raised:
            getattr(morphomesh, name)(gray, **options)
        assert len(str(raised.value)) > 20 and printed.endswith(str(raised.value))

    @pytest.mark.parametrize(
        ("change", "error", "message"),
        [
            ({"steps": "blur 2"}, ValueError, "no step 'blur'"),
            ({"steps": "dilate 0.5"}, ValueError, "on edges"),
            ({"steps": ["open 1"]}, TypeError, "steps are text"),
            ({"treshold": 3}, TypeError, "'treshold'.*threshold"),
            ({"threads": -1}, ValueError, "threads"),
            ({"mask": np.ones((31, 23))}, ValueError, "size"),
            ({"points": np.zeros((3, 3))}, TypeError, "both points and faces"),
            ({"values": 3}, ValueError, "neither an image nor a volume"),
            ({"values": np.zeros((2,) * 5)}, ValueError, "neither an image nor a volume"),
            ({"values": np.zeros(3, complex)}, TypeError, "complex"),
            ({"values": "scan.ply"}, TypeError, "filter_file"),
            ({"values": [None, 1]}, TypeError, "object"),
        ],
    )
    def test_bad_arguments(self, gray, change, error, message):
        with pytest.raises(error, match=message):
            morphomesh.filter(**{"values": gray, "steps": "open 1"} | change)

    def test_values_that_do_not_fit_the_mesh(self, torus):
        with pytest.raises(
            ValueError, match="7 values.* 960 vertices, 1920 faces and 5760 corners"
        ):
            morphomesh.filter(np.zeros(7), "open 1", **torus.arrays)
        with pytest.raises(ValueError, match="up to 4 channels"):
            morphomesh.filter(np.zeros((960, 5)), "open 1", **torus.arrays)

    def test_bad_sources(self, torus):
        surface = morphomesh.Surface(**torus.arrays)
        with pytest.raises(ValueError, match="no sources"):
            surface.distance(sources=[])
        with pytest.raises(TypeError, match="booleans as the values"):
            surface.distance(sources=torus.points[:, 0] > 0)
        with pytest.raises(TypeError, match="values or sources"):
            surface.distance()


class TestFilterFile:
    @pytest.mark.parametrize(
        ("input", "output", "options", "flags"),
        [
            ("knot.ply", "out.glb", {"weld": None}, "--weld none"),
            ("ball.obj", "out.obj", {"padding": "all"}, "--padding all"),
            (
                "ring.ply",
                "out.ply",
                {"attribute": "label", "colors": True},
                "--attribute label --colors",
            ),
            ("flower.png", "out.tif", {"memory": "64M", "threads": 1}, "--memory 64M"),
        ],
    )
    def test_it_equals_the_command(self, assets, command, tmp_path, input, output, options, flags):
        ours, theirs = tmp_path / "ours", tmp_path / "theirs"
        ours.mkdir(), theirs.mkdir()
        report = morphomesh.filter_file(assets / input, ours / output, "open 1", **options)
        [printed] = command(
            "filter", assets / input, "-o", theirs / output, "--open=1", *flags.split()
        )
        files = [{x.name: x.read_bytes() for x in folder.iterdir()} for folder in (ours, theirs)]
        assert files[0] == files[1]
        assert report.keys() == printed.keys() and report["changed"] == printed["changed"] > 0
        assert sorted(report["outputs"]) == sorted(map(str, ours.iterdir()))

    def test_a_preview(self, assets, tmp_path):
        picture = {"preview": tmp_path / "p.png", "size": (120, 60), "view": (-30, 20), "up": "-z"}
        morphomesh.filter_file(assets / "knot.ply", tmp_path / "o.ply", "asf 1", **picture)
        with Image.open(tmp_path / "p.png") as image:
            assert image.size == (120, 60)

    def test_the_input_is_only_replaced_if_allowed(self, assets, tmp_path):
        path = shutil.copy(assets / "knot.ply", tmp_path / "knot.ply")
        before = path.read_bytes()
        with pytest.raises(ValueError, match="would replace the input"):
            morphomesh.filter_file(path, path, "asf 1")
        assert path.read_bytes() == before
        morphomesh.filter_file(path, path, "asf 1", in_place=True)
        assert path.read_bytes() != before

    @pytest.mark.parametrize("name", ["-dash.npy", "two words=é.npy"])
    def test_awkward_names(self, gray, tmp_path, monkeypatch, name):
        monkeypatch.chdir(tmp_path)
        np.save(name, gray)
        morphomesh.filter_file(name, f"-{name}", "open 1")
        assert_identical(np.load(f"-{name}"), morphomesh.filter(gray, "open 1"))

    def test_failures_are_ordinary_exceptions(self, assets, command, tmp_path):
        (tmp_path / "cut.ply").write_bytes((assets / "knot.ply").read_bytes()[:5000])
        for input, output, error in [
            (tmp_path / "missing.ply", tmp_path / "out.ply", FileNotFoundError),
            (assets / "knot.ply", tmp_path / "missing" / "out.ply", FileNotFoundError),
            (assets / "knot.ply", tmp_path / "out.xyz", ValueError),
            (tmp_path / "cut.ply", tmp_path / "out.ply", ValueError),
        ]:
            with pytest.raises(error) as raised:
                morphomesh.filter_file(input, output, "asf 1")
            assert str(raised.value) == command(
                "filter", input, "-o", output, "--asf=1", fails=True
            )
        assert os.listdir(tmp_path) == ["cut.ply"]

    def test_every_flag_of_the_command_is_an_option_or_a_step(self, command):
        text = subprocess.check_output([command.program, "filter", "--help"], text=True)
        offered = set(re.findall(r"^ {2,6}(?:-\w, )?(--[a-z-]+)", text, re.MULTILINE))
        with pytest.raises(ValueError) as raised:
            morphomesh.filter([0], "list")
        steps = {f"--{step}" for step in str(raised.value).split("steps are ")[1].split(", ")}
        not_for_one_call = {
            "--output",
            "--format",
            "--skip-existing",
            "--json",
            "--quiet",
            "--help",
        }
        assert offered - steps - not_for_one_call == set(
            map(flag_name, FileOptions.__annotations__)
        )


class TestConcurrency:
    @pytest.mark.parametrize("call", ["image", "weld", "surface", "file"])
    def test_the_gil_is_released(self, torus, assets, tmp_path, call):
        """Python code runs on this thread while another is inside the extension module."""
        image, surface = np.eye(300), morphomesh.Surface(**torus.arrays)
        work = {
            "image": lambda: morphomesh.filter(image, "asf 2"),
            "weld": lambda: morphomesh.Surface(**torus.arrays),
            "surface": lambda: surface.distance(sources=0, metric="surface"),
            "file": lambda: morphomesh.filter_file(
                assets / "knot.ply", tmp_path / "o.ply", "asf 1"
            ),
        }[call]
        native = {"image": "on_image(", "weld": ".Surface(", "surface": ".run(", "file": "on_file("}
        seen = threading.Event()

        def repeat():
            for _ in range(2000):
                if not seen.is_set():
                    work()

        # With no forced switches, this thread only runs when the other gives the GIL up.
        interval, worker = sys.getswitchinterval(), threading.Thread(target=repeat)
        sys.setswitchinterval(1000)
        try:
            worker.start()
            while worker.is_alive() and not seen.wait(0.0001):
                frame = sys._current_frames().get(worker.ident)
                line = frame and linecache.getline(frame.f_code.co_filename, frame.f_lineno)
                if line and native[call] in line:
                    seen.set()
        finally:
            sys.setswitchinterval(interval)
            worker.join()
        assert seen.is_set()

    @pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork on this system")
    @pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
    def test_it_works_after_a_fork(self, rng):
        image = rng.random((600, 600))
        expected = morphomesh.filter(image, "asf 1")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert_identical(
                pool.apply_async(morphomesh.filter, (image, "asf 1")).get(120), expected
            )


class TestEntryPoint:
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
