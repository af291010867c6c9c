"""Arrays of every type and layout."""

import morphomesh
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from compare import assert_identical

INTEGERS = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"]
DTYPES = [*INTEGERS, "float16", "float32", "float64", "longdouble", ">u2", ">i8", ">f4", ">f8"]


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
