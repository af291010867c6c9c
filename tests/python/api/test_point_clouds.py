"""Points without faces."""

import pickle
from types import SimpleNamespace

import morphomesh
import numpy as np
import pytest
import trimesh
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

POINTS = np.random.default_rng(0).random((500, 3)) * [1, 1, 0.05]


def scipy_distances(neighbors=8):
    lengths, nearest = cKDTree(POINTS).query(POINTS, neighbors + 1)
    ends = np.repeat(np.arange(len(POINTS)), neighbors), nearest[:, 1:].ravel()
    return dijkstra(csr_matrix((lengths[:, 1:].ravel(), ends)), directed=False, indices=0)


@pytest.mark.parametrize(
    "cloud",
    [
        {"points": POINTS},
        {"points": POINTS, "faces": []},
        {"points": POINTS, "faces": np.empty(0)},
        {"points": POINTS, "faces": np.empty((0, 4), int)},
        {"mesh": trimesh.PointCloud(POINTS)},
        {"mesh": SimpleNamespace(points=POINTS.tolist(), colors=[])},
        {"mesh": SimpleNamespace(vertices=POINTS, triangles=np.empty((0, 3), int))},
    ],
)
def test_every_way_to_give_a_cloud(cloud):
    report = {}
    found = morphomesh.distance(sources=0, metric="edges", report=report, **cloud)
    assert report["graph"]["kind"] == "points"
    np.testing.assert_allclose(found, scipy_distances(), rtol=1e-5)


def test_clouds_of_pyvista():
    pyvista = pytest.importorskip("pyvista")
    for cloud in (pyvista.PolyData(POINTS), pyvista.PointSet(POINTS)):
        found = morphomesh.distance(sources=0, metric="edges", mesh=cloud)
        np.testing.assert_allclose(found, scipy_distances(), rtol=1e-5)
    with pytest.raises(ValueError, match="triangulate"):
        morphomesh.components(mesh=pyvista.Sphere().strip())
    with pytest.raises(TypeError, match="surface of a grid"):
        morphomesh.components(mesh=pyvista.ImageData(dimensions=(2, 2, 2)))


def test_labels_on_a_cloud_that_was_pickled():
    truth = np.where(POINTS[:, 0] < 0.5, 3, 8)
    labels = truth.copy()
    labels[np.flatnonzero(abs(POINTS[:, 0] - 0.5) > 0.3)[::40]] = 5
    cloud = pickle.loads(pickle.dumps(morphomesh.Surface(POINTS)))
    assert (cloud.filter(labels, "despeckle 5", kind="labels") == truth).all()


def test_copies_of_a_point_are_one_unless_nothing_is_welded():
    points, values, report = [[0, 0], [0, 0], [1, 0]], np.uint8([1, 9, 4]), {}
    welded = morphomesh.filter(values, "dilate 0", points=points, report=report)
    assert (welded.tolist(), report["welded_copies"]) == ([1, 1, 4], 1)
    assert morphomesh.Surface(points, weld=None).filter(values, "dilate 1").tolist() == [9, 9, 9]


def test_a_surface_keeps_a_graph_for_each_number_of_neighbors():
    cloud = morphomesh.Surface(POINTS)
    for neighbors in (5, 12, 5):
        found = cloud.distance(sources=0, metric="edges", neighbors=neighbors)
        np.testing.assert_allclose(found, scipy_distances(neighbors), rtol=1e-5)
    with pytest.raises(ValueError, match="from 1 to 256"):
        cloud.components(neighbors=0)
