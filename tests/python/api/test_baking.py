"""Maps to bake, and lists of textures."""

import morphomesh
import numpy as np
from numpy.testing import assert_array_equal


def test_a_range_runs_from_0_to_1():
    found = morphomesh.distance(np.array([[1, 0, 0, 0, 0]]), range=(1, 3))
    assert_array_equal(found, [[0, 0, 0.5, 1, 1]])


def test_a_new_texture_becomes_the_current_data(assets):
    ball = morphomesh.open(assets / "ball.obj")
    baked = ball.filter("dilate 0", attribute="material", texture_size=32)
    assert baked.filter("dilate 0").report["data"] == "base-color texture"
    assert baked.values().shape[:2] == (32, 32)


def test_a_list_of_one_slot_equals_that_slot(assets):
    ball = morphomesh.open(assets / "ball.obj")
    assert_array_equal(
        ball.filter("dilate 1", texture="all").values(), ball.filter("dilate 1").values()
    )
