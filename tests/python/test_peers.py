"""The results are those of scikit-image, SciPy and Higra, where they compute the same thing."""

import itertools
from dataclasses import dataclass

import higra as hg
import morphomesh
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from skimage import filters, morphology

# The dimensions of each adjacency, and SciPy's connectivity for it.
ADJACENCIES = {4: (2, 1), 8: (2, 2), 6: (3, 1), 18: (3, 2), 26: (3, 3)}
SHAPES = {2: (37, 71), 3: (9, 11, 13)}
DOMAINS = [*ADJACENCIES, "mesh"]


@dataclass
class Domain:
    """One graph, as the peers take it and as morphomesh does."""

    shape: tuple
    edges: np.ndarray
    positions: np.ndarray
    areas: np.ndarray
    options: dict

    @property
    def size(self):
        return len(self.positions)

    def graph(self):
        graph = hg.UndirectedGraph(self.size)
        graph.add_edges(*self.edges.T)
        return graph

    def matrix(self, weights):
        matrix = sparse.csr_matrix((weights, tuple(self.edges.T)), (self.size, self.size), float)
        matrix.eliminate_zeros()
        return matrix

    def differences(self, values):
        low, high = values.reshape(self.size, -1).astype(float)[self.edges.T]
        return np.abs(low - high).max(axis=1)


def grid(adjacency):
    dimensions, connectivity = ADJACENCIES[adjacency]
    shape = SHAPES[dimensions]
    at = np.indices(shape).reshape(dimensions, -1).T
    edges = []
    for offset in itertools.product((-1, 0, 1), repeat=dimensions):
        if offset > (0,) * dimensions and np.count_nonzero(offset) <= connectivity:
            inside = ((at + offset >= 0) & (at + offset < shape)).all(axis=1)
            ends = np.ravel_multi_index((at[inside] + offset).T, shape)
            edges.append(np.column_stack([np.flatnonzero(inside), ends]))
    edges = np.unique(np.concatenate(edges), axis=0)
    return Domain(shape, edges, at, np.ones(len(at)), {"adjacency": adjacency})


@pytest.fixture(params=DOMAINS)
def domain(request, torus):
    if request.param != "mesh":
        return grid(request.param)
    a, b, c = torus.points[torus.faces.T]
    thirds = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
    areas = np.bincount(torus.faces.ravel(), np.repeat(thirds, 3))
    return Domain((len(areas),), torus.edges(), torus.points, areas, torus.arrays)


def draw(rng, shape, dtype):
    """Few levels and so many ties for integers; no ties for floats."""
    if np.dtype(dtype).kind == "f":
        return rng.normal(size=shape).astype(dtype)
    return (rng.integers(0, 12, shape) * (np.iinfo(dtype).max // 12)).astype(dtype)


def by_first_appearance(labels):
    _, firsts, numbers = np.unique(np.ravel(labels), return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[numbers]


def assert_same_regions(ours, theirs):
    assert_array_equal(ours.ravel(), by_first_appearance(theirs))


def footprint(adjacency):
    return ndimage.generate_binary_structure(*ADJACENCIES[adjacency])


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float64"])
@pytest.mark.parametrize("adjacency", ADJACENCIES)
def test_area_filters_equal_scikit_image(rng, adjacency, dtype):
    dimensions, connectivity = ADJACENCIES[adjacency]
    # scikit-image closes by opening 1 - x, which is exact for these floats.
    image = draw(rng, SHAPES[dimensions], dtype)
    image = np.round(image * 2**20) / 2**20 if dtype == "float64" else image
    for step, peer in [
        ("area-open", morphology.area_opening),
        ("area-close", morphology.area_closing),
    ]:
        for area in (2, 40):
            ours = morphomesh.filter(image, f"{step} {area}", adjacency=adjacency)
            assert (ours != image).any()
            assert_array_equal(ours, peer(image, area, connectivity))


def test_a_large_area_opening_equals_higra_at_any_thread_count(rng):
    # Large enough that the tree is built in blocks, which are then merged.
    image = (ndimage.gaussian_filter(rng.normal(size=(600, 700)), 2) * 150 + 128).astype(np.uint8)
    tree, levels = hg.component_tree_max_tree(hg.get_4_adjacency_graph(image.shape), image)
    theirs = hg.reconstruct_leaf_data(tree, levels, hg.attribute_area(tree) < 300)
    for threads in (1, 2, 5):
        assert_array_equal(morphomesh.filter(image, "area-open 300", threads=threads), theirs)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32", "float32", "float64"])
def test_area_filters_equal_higras_component_trees(rng, domain, dtype):
    values = draw(rng, domain.shape, dtype)
    for step, build in [
        ("area-open", hg.component_tree_max_tree),
        ("area-close", hg.component_tree_min_tree),
    ]:
        tree, levels = build(domain.graph(), values.ravel())
        for area, unit, areas in [(3, "", None), (60, "", None), (2.5, "u", domain.areas)]:
            small = hg.attribute_area(tree, areas) < area
            ours = morphomesh.filter(values, f"{step} {area}{unit}", **domain.options)
            assert (ours != values).any()
            assert_array_equal(ours.ravel(), hg.reconstruct_leaf_data(tree, levels, small))


@pytest.mark.parametrize("adjacency", ADJACENCIES)
def test_gray_operators_equal_scipy(rng, adjacency):
    image = rng.integers(0, 256, SHAPES[ADJACENCIES[adjacency][0]], np.uint8)
    ball = {"footprint": ndimage.iterate_structure(footprint(adjacency), 2), "mode": "nearest"}
    for step, peer in [
        ("dilate", ndimage.grey_dilation),
        ("erode", ndimage.grey_erosion),
        ("open", ndimage.grey_opening),
        ("close", ndimage.grey_closing),
        ("gradient", ndimage.morphological_gradient),
        ("top-hat", ndimage.white_tophat),
        ("black-hat", ndimage.black_tophat),
    ]:
        ours = morphomesh.filter(image, f"{step} 2", adjacency=adjacency)
        assert_array_equal(ours, peer(image, **ball), step)


def test_opening_by_reconstruction_equals_scikit_image(rng):
    image = rng.integers(0, 256, SHAPES[2], np.uint8)
    marker = ndimage.grey_opening(image, footprint=footprint(4), mode="nearest")
    theirs = morphology.reconstruction(marker, image, footprint=footprint(4))
    assert_array_equal(morphomesh.filter(image, "open-by-reconstruction 1"), theirs)


def test_otsus_threshold_equals_scikit_image(rng):
    image = np.where(rng.random((90, 90)) < 0.3, 170, 80) + rng.normal(0, 20, (90, 90))
    image = image.clip(0, 255).astype(np.uint8)
    ours = morphomesh.filter(image, threshold="otsu")
    assert_array_equal(ours == 255, image > filters.threshold_otsu(image))


@pytest.mark.parametrize("levels", [2, 7])
@pytest.mark.parametrize("adjacency", ADJACENCIES)
def test_components_equal_scipy(rng, adjacency, levels):
    # Large enough for several blocks. With two levels, the set is near where it percolates.
    shape = {2: (400, 530), 3: (50, 60, 70)}[ADJACENCIES[adjacency][0]]
    image = rng.integers(0, levels, shape) if levels > 2 else rng.random(shape) < 2 / adjacency
    theirs = np.zeros(shape, np.int64)
    for level in range(levels):
        labels, _ = ndimage.label(image == level, footprint(adjacency))
        theirs += np.where(labels > 0, labels + theirs.max(), 0)
    for threads in (1, 3):
        assert_same_regions(
            morphomesh.components(image, adjacency=adjacency, threads=threads), theirs
        )


def test_components_equal_csgraph(rng, domain):
    values = rng.integers(0, 5, domain.shape)
    _, theirs = csgraph.connected_components(domain.matrix(domain.differences(values) == 0), False)
    assert_same_regions(morphomesh.components(values, **domain.options), theirs)


def test_components_of_faces_equal_csgraph(rng, torus):
    values = rng.integers(0, 2, len(torus.faces))
    owners = np.repeat(np.arange(len(values)), 3)
    incidence = sparse.csr_matrix((np.ones(len(owners)), (owners, torus.faces.ravel())))
    linked = ((incidence @ incidence.T).toarray() == 2) & (values[:, None] == values)
    _, theirs = csgraph.connected_components(sparse.csr_matrix(linked), False)
    assert_same_regions(morphomesh.components(values, **torus.arrays), theirs)


@pytest.mark.parametrize("metric", ["steps", "edges"])
@pytest.mark.parametrize("share_masked", [0.0, 0.45])
def test_distances_equal_dijkstra(rng, domain, metric, share_masked):
    mask = rng.random(domain.size) >= share_masked
    sources = rng.choice(np.flatnonzero(mask), 3, replace=False)
    low, high = domain.positions[domain.edges.T]
    lengths = np.linalg.norm(high - low, axis=1) if metric == "edges" else 1.0
    matrix = domain.matrix(lengths * mask[domain.edges].all(axis=1))
    theirs = np.where(mask, csgraph.dijkstra(matrix, False, sources, min_only=True), np.nan)

    values = np.isin(np.arange(domain.size), sources).reshape(domain.shape)
    options = {"metric": metric, "mask": mask.reshape(domain.shape), **domain.options}
    ours = morphomesh.distance(values, **options)
    # Lengths are kept as float32; steps are exact.
    assert_allclose(ours.ravel(), theirs, rtol=0 if metric == "steps" else 2e-7)
    assert_array_equal(morphomesh.distance(values, sources=sources, **options), ours)


@pytest.fixture
def saved_tree(command, torus, tmp_path):
    """What `--save-tree` writes for values on a domain."""

    def save(domain, values, *flags):
        if "adjacency" in domain.options:
            np.save(input := tmp_path / "values.npy", values)
            flags += ("--adjacency", domain.options["adjacency"])
        else:
            input = torus.save(tmp_path / "values.ply", values)
        tree = tmp_path / "tree.npz"
        command(
            "segment", input, "-o", tmp_path / "o.npy", "--alpha=0", "--save-tree", tree, *flags
        )
        with np.load(tree, allow_pickle=False) as arrays:
            return dict(arrays)

    return save


@pytest.mark.parametrize("dtype", ["uint8", "float64"])
def test_the_saved_tree_is_bpt_canonical(rng, domain, saved_tree, dtype):
    values = draw(rng, domain.shape, dtype)
    tree, altitudes = hg.bpt_canonical(domain.graph(), domain.differences(values))
    ours = saved_tree(domain, values)
    assert ours["format_version"] == 1
    assert_array_equal(ours["parents"], tree.parents())
    assert_array_equal(ours["altitudes"], altitudes)


def test_the_saved_tree_is_that_of_higras_own_grid_and_can_be_cut_there(rng, saved_tree):
    image = draw(rng, SHAPES[2], "uint8")
    graph = hg.get_4_adjacency_graph(image.shape)
    theirs, _ = hg.bpt_canonical(graph, hg.weight_graph(graph, image, hg.WeightFunction.L1))
    ours = saved_tree(grid(4), image)
    assert_array_equal(ours["parents"], theirs.parents())
    cut = hg.labelisation_horizontal_cut_from_threshold(
        hg.Tree(ours["parents"]), ours["altitudes"], 42
    )
    assert_same_regions(morphomesh.segment(image, alpha=42), cut)


def test_a_saved_forest_loads_in_higra(rng, saved_tree, tmp_path):
    image, mask = draw(rng, SHAPES[2], "uint8"), rng.random(SHAPES[2]) < 0.6
    np.save(tmp_path / "mask.npy", mask)
    ours = saved_tree(grid(4), image, "--mask", tmp_path / "mask.npy")
    assert_array_equal(ours["leaves"], np.flatnonzero(mask))
    pieces = hg.labelisation_horizontal_cut_from_threshold(
        hg.Tree(ours["parents"]), ours["altitudes"], 255
    )
    assert_same_regions(by_first_appearance(pieces), ndimage.label(mask)[0][mask])


@pytest.mark.parametrize(("dtype", "alphas"), [("uint8", [0, 20, 21]), ("float64", [0.05, 0.3])])
def test_alpha_cuts_equal_higras_quasi_flat_zones(rng, domain, dtype, alphas):
    values = draw(rng, domain.shape, dtype)
    tree, altitudes = hg.quasi_flat_zone_hierarchy(domain.graph(), domain.differences(values))
    for alpha in alphas:
        theirs = hg.labelisation_horizontal_cut_from_threshold(tree, altitudes, alpha)
        assert_same_regions(morphomesh.segment(values, alpha=alpha, **domain.options), theirs)


def test_colours_differ_by_their_largest_channel(rng):
    image = rng.integers(0, 40, (*SHAPES[2], 3), np.uint8)
    graph = hg.get_4_adjacency_graph(SHAPES[2])
    weights = hg.weight_graph(graph, image, hg.WeightFunction.L_infinity)
    tree, altitudes = hg.quasi_flat_zone_hierarchy(graph, weights)
    theirs = hg.labelisation_horizontal_cut_from_threshold(tree, altitudes, 17)
    assert_same_regions(morphomesh.segment(image, alpha=17), theirs)


def higras_cuts(domain, values, by):
    """Each partition of Higra's hierarchy, by its number of regions."""
    graph, weights = domain.graph(), domain.differences(values)
    tree, altitudes = {
        "altitude": lambda: hg.quasi_flat_zone_hierarchy(graph, weights),
        "area": lambda: hg.watershed_hierarchy_by_area(graph, weights, domain.areas),
        "volume": lambda: hg.watershed_hierarchy_by_volume(graph, weights, domain.areas),
        "dynamics": lambda: hg.watershed_hierarchy_by_dynamics(graph, weights),
    }[by]()
    cuts = (
        by_first_appearance(hg.labelisation_horizontal_cut_from_threshold(tree, altitudes, level))
        for level in np.unique(altitudes)[-30:]
    )
    return {cut.max() + 1: cut for cut in cuts}


def refines(fine, coarse):
    return len(set(zip(fine.ravel(), coarse.ravel(), strict=True))) == fine.max() + 1


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("by", ["altitude", "area", "volume", "dynamics"])
def test_cuts_into_regions_equal_higras_hierarchies(rng, domain, by, ties):
    values = rng.integers(0, 256, domain.shape, np.uint8) if ties else rng.random(domain.shape)
    if ties:
        # Channels keep the differences of a voxel's many neighbours from all being near zero.
        values = np.stack([values, *rng.integers(0, 256, (2, *domain.shape), np.uint8)], axis=-1)
    cuts = higras_cuts(domain, values, by)
    assert len(cuts) > 10
    for count, theirs in cuts.items():
        ours = morphomesh.segment(values, regions=count, by=by, **domain.options)
        assert_same_regions(ours, theirs)

    # Where borders rank alike, Higra has no cut between two of its own. Ours lies between them.
    for fewer, more in itertools.pairwise(sorted(cuts)):
        if more - fewer > 1:
            ours = morphomesh.segment(values, regions=fewer + 1, by=by, **domain.options)
            assert ours.max() == fewer
            assert refines(cuts[more], ours) and refines(ours, cuts[fewer])


@pytest.mark.parametrize("by", ["area", "volume", "dynamics"])
def test_watersheds_on_plateaus_equal_higra(rng, by):
    image = (ndimage.gaussian_filter(rng.normal(size=SHAPES[2]), 1) * 40 + 128).astype(np.uint8)
    cuts = higras_cuts(grid(4), image, by)
    assert len(cuts) > 3
    for count, theirs in cuts.items():
        assert_same_regions(morphomesh.segment(image, regions=count, by=by), theirs)


@pytest.mark.parametrize("dtype", ["uint8", "float64"])
def test_markers_grow_as_in_higras_seeded_watershed(rng, domain, dtype):
    values = draw(rng, domain.shape, dtype)
    markers = np.where(rng.random(domain.shape) < 0.02, rng.integers(1, 6, domain.shape), 0)
    weights = domain.differences(values)
    theirs = hg.labelisation_seeded_watershed(domain.graph(), weights, markers.ravel())
    ours = morphomesh.segment(values, markers=markers, **domain.options)
    assert_array_equal(ours.ravel(), theirs)
