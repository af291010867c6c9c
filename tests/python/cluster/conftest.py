"""What the tests of `morphomesh.dask` share."""

import numpy as np
import pytest

from workers import cluster_of_two


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with cluster_of_two(tmp_path_factory.mktemp("workers")) as (client, _):
        yield client


@pytest.fixture
def scans(rng, torus, tmp_path):
    """Makes a folder of so many noisy meshes."""

    def make(count):
        (folder := tmp_path / "scans").mkdir()
        for number in range(count):
            torus.save(folder / f"{number:02}.ply", rng.integers(0, 256, 960, np.uint8))
        return folder

    return make
