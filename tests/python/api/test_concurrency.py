"""Calls from several threads and processes."""

import linecache
import multiprocessing
import os
import sys
import threading

import morphomesh
import numpy as np
import pytest

from compare import assert_identical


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
