"""What the tests of the functions share."""

import numpy as np
import pytest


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
