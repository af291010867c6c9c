"""The reusable surface, and the ways to give it a mesh."""

from concurrent.futures import ThreadPoolExecutor

import morphomesh
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from compare import assert_identical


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
            ({"weld": -1}, ValueError, "distance of 0 or more"),
        ],
    )
    def test_bad_meshes(self, change, error, message):
        with pytest.raises(error, match=message):
            mesh = {"points": self.POINTS, "faces": self.POLYGONS} | change
            morphomesh.Surface(**mesh).components()
