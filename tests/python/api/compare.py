"""Equality of arrays, with their types and shapes."""

from numpy.testing import assert_array_equal


def assert_identical(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert_array_equal(found, expected)
