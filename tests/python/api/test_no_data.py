"""NaN, masked arrays and empty arrays."""

import morphomesh
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from compare import assert_identical

NO_REGION = 2**32 - 1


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
