use super::*;
use crate::connected::Areas;
use crate::graph::{Adjacency, GeneralGraph, Grid, domain_size};
use crate::testing::{for_each_graph, on_every_path, plain_components, random_values};
use fastrand::Rng;
use std::collections::BTreeSet;

/// Whole numbers are sorted by counting, and the rest by comparing.
fn random_weights(count: usize, rng: &mut Rng) -> Vec<f64> {
    let scale = rng.choice([1.0, 200.0, 0.25]).unwrap();
    random_values(count, rng).into_iter().map(|value| f64::from(value) * scale).collect()
}

/// The parents, and the edge of each node above the leaves.
fn plain_hierarchy(graph: &impl Graph, weights: &[f64]) -> (Vec<u32>, Vec<usize>) {
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    let (mut parents, ends) = (Vec::from_iter(0..graph.vertex_count() as u32), edges(graph));
    order.retain(|&edge| {
        let [a, b] = ends[edge].map(|mut node| {
            while parents[node as usize] != node {
                node = parents[node as usize];
            }
            node as usize
        });
        if a != b {
            let node = parents.len() as u32;
            (parents[a], parents[b]) = (node, node);
            parents.push(node);
        }
        a != b
    });
    (parents, order)
}

fn regions_of(graph: &impl Graph, kept: &[[u32; 2]]) -> Vec<u32> {
    let kept = BTreeSet::from_iter(kept);
    plain_components(graph, |a, b| kept.contains(&[a as u32, b as u32]))
}

#[test]
fn the_hierarchy_and_its_plain_cuts_equal_their_definitions() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (ends, weights) = (edges(graph), random_weights(graph.edge_count(), rng));
        let (parents, accepted) = plain_hierarchy(graph, &weights);
        let forest = Vec::from_iter(accepted.iter().map(|&edge| ends[edge]));
        let alpha = rng.choice(&weights).copied().unwrap_or(0.0);
        let low = (0..ends.len()).filter(|&edge| weights[edge] <= alpha).map(|edge| ends[edge]);
        let zones = regions_of(graph, &low.collect::<Vec<_>>());
        let count = rng.usize(1..40);
        let merges = domain_size(graph).saturating_sub(count).min(forest.len());
        let highest_cut = regions_of(graph, &forest[..merges]);
        on_every_path(|| {
            let tree = Hierarchy::new(graph, &weights).unwrap();
            assert_eq!(tree.parents(), parents);
            assert_eq!(Vec::from_iter(tree.spanning_forest()), forest);
            assert_eq!(
                tree.altitudes(),
                Vec::from_iter(accepted.iter().map(|&edge| weights[edge]))
            );
            assert_eq!(tree.cut_at(alpha).labels(), zones);
            let cut = tree.cut_into(count, Ranking::Altitude, Areas::Count);
            assert_eq!(cut.labels(), highest_cut);
            for by in [Ranking::Area, Ranking::Volume, Ranking::Dynamics] {
                assert_eq!(tree.cut_into(count, by, Areas::Count).count(), cut.count());
            }
        });
    }
    for_each_graph!(39, check);
}

#[test]
fn each_watershed_keeps_the_basin_that_is_greatest_in_its_own_sense() {
    // A large basin, then a deep one, a voluminous one and a wide one.
    let basins = [(60, 0.0), (2, 1.0), (8, 5.0), (12, 8.5)];
    let mut weights = Vec::new();
    // The passes rise away from the large basin, so that it takes the others one by one.
    for (pass, (size, floor)) in [9.1, 9.2, 9.3, 9.4].into_iter().zip(basins) {
        weights.extend(vec![floor; size - 1]);
        weights.push(pass);
    }
    weights.pop();
    let row = Grid::image(82, 1, Adjacency::Four).unwrap();
    let tree = Hierarchy::new(&row, &weights).unwrap();
    let border = |by| tree.cut_into(2, by, Areas::Count).first_vertices()[1];
    let rankings = [Ranking::Dynamics, Ranking::Volume, Ranking::Area];
    assert_eq!(rankings.map(border), [60, 62, 70]);
}

#[test]
fn each_vertex_gets_a_marker_that_the_lowest_pass_leads_to() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (ends, weights) = (edges(graph), random_weights(graph.edge_count(), rng));
        let seed = |_| if rng.u8(..20) == 0 { rng.u32(1..3) } else { 0 };
        let markers: Vec<u32> = (0..graph.vertex_count()).map(seed).collect();
        let passes = [1, 2].map(|label| {
            let start = |&marker: &u32| if marker == label { -1.0 } else { f64::INFINITY };
            let (mut passes, mut before) = (Vec::from_iter(markers.iter().map(start)), None);
            while before.replace(passes.clone()).as_ref() != Some(&passes) {
                for (&[a, b], &weight) in ends.iter().zip(&weights) {
                    let pass = passes[a as usize].min(passes[b as usize]).max(weight);
                    [a, b].iter().for_each(|&v| passes[v as usize] = passes[v as usize].min(pass));
                }
            }
            passes
        });
        let grown = Hierarchy::new(graph, &weights).unwrap().grow_markers(&markers);
        for (v, label) in grown.into_iter().enumerate() {
            let found = [f64::INFINITY, passes[0][v], passes[1][v]][label as usize];
            assert_eq!(found, passes[0][v].min(passes[1][v]));
            assert_eq!(label == 0, found.is_infinite());
        }
    }
    for_each_graph!(26, check);
}

#[test]
fn wrong_weights_are_refused() {
    let pair = GeneralGraph::from_edges(2, &[[0, 1]]).unwrap();
    let message = |weights: &[f64]| Hierarchy::new(&pair, weights).unwrap_err().to_string();
    assert!(message(&[f64::NAN]).contains("NaN"));
    assert!(message(&[1.0, 2.0]).contains("2 weights for 1 edges"));
}

/// A random image or volume with many tied weights: its hierarchy, and its slices.
fn sliced(seed: u64) -> (Hierarchy, Vec<Slice>) {
    let rng = &mut Rng::with_seed(seed);
    let [width, height, planes] = [rng.usize(1..7), rng.usize(1..4), rng.usize(1..9)];
    let (mut grid, plane) = match rng.u8(..3) {
        0 => (Grid::image(width, planes, Adjacency::Four).unwrap(), width),
        1 => (Grid::image(width, planes, Adjacency::Eight).unwrap(), width),
        _ => (Grid::volume(width, height, planes, Adjacency::Six).unwrap(), width * height),
    };
    let count = grid.vertex_count();
    if rng.bool() {
        grid = grid
            .restrict(&VertexSet::from_ids(count, (0..count as u32).filter(|_| rng.u8(..4) > 0)));
    }
    let (ends, weights) = (edges(&grid), random_weights(grid.edge_count(), rng));
    let len = plane * rng.usize(1..4);
    let slice = |first: usize| {
        let own = [first, first + len].map(|v| ends.partition_point(|ends| (ends[0] as usize) < v));
        Slice {
            first_vertex: first as u64,
            vertex_count: len.min(count - first),
            edges: ends[own[0]..own[1]].iter().map(|e| e.map(|v| v - first as u32)).collect(),
            weights: weights[own[0]..own[1]].to_vec(),
        }
    };
    (Hierarchy::new(&grid, &weights).unwrap(), (0..count).step_by(len).map(slice).collect())
}

#[derive(Default)]
struct InMemory {
    waiting: Vec<LocalHierarchy>,
    finished: Vec<LocalHierarchy>,
}

impl Shelf for InMemory {
    fn push(&mut self, hierarchy: &LocalHierarchy) -> Result<()> {
        self.waiting.push(hierarchy.clone());
        Ok(())
    }

    fn pop(&mut self) -> Result<LocalHierarchy> {
        Ok(self.waiting.pop().unwrap())
    }

    fn finish(&mut self, _: usize, hierarchy: &LocalHierarchy) -> Result<()> {
        self.finished.insert(0, hierarchy.clone());
        Ok(())
    }
}

#[test]
fn each_local_hierarchy_equals_a_selection_of_the_whole() {
    for seed in 0..600 {
        let ((whole, slices), mut shelf) = (sliced(seed), InMemory::default());
        let whole = LocalHierarchy::new(&whole, u64::from, u64::from);
        let select = |slice: &Slice| {
            whole.select(&Vec::from_iter((slice.first_vertex..).take(slice.vertex_count)))
        };
        let expected: Vec<_> = slices.iter().map(select).collect();
        distribute(&mut slices.into_iter().map(Ok), &mut shelf).unwrap();
        assert_eq!(shelf.finished, expected, "seed {seed}");
    }
}

#[test]
fn ids_beyond_32_bits_survive_the_distribution() {
    const FAR: u64 = 5 << 32;
    let ((whole, mut slices), mut shelf) = (sliced(7), InMemory::default());
    slices.iter_mut().for_each(|slice| slice.first_vertex += FAR);
    let first = Vec::from_iter((FAR..).take(slices[0].vertex_count));
    distribute(&mut slices.into_iter().map(Ok), &mut shelf).unwrap();
    let whole = LocalHierarchy::new(&whole, |v| FAR + u64::from(v), u64::from);
    assert_eq!(shelf.finished[0], whole.select(&first));
}

#[test]
fn one_pass_over_the_slices_finds_the_highest_edges_of_the_forest() {
    for seed in 0..600 {
        let ((whole, slices), wanted) = (sliced(seed), 1 + seed as usize % 9);
        let mut highest = HighestEdges::new(wanted);
        slices.into_iter().for_each(|slice| highest.add(slice).unwrap());
        let forest = Vec::from_iter(whole.spanning_forest());
        assert_eq!(highest.settled, forest.len() as u64, "seed {seed}");
        let node = forest.len().saturating_sub(wanted);
        let expected =
            forest.get(node).map(|ends| (whole.altitudes()[node].to_bits(), ends.map(u64::from)));
        assert_eq!(highest.lowest_of(wanted), expected, "seed {seed}");
    }
}
