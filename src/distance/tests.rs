use super::*;
use crate::graph::{Adjacency, EdgeSet, Graph, Grid, NONE, VertexSet, edges};
use crate::testing::{for_each_graph, on_every_path, plain_dijkstra, random_arcs, random_set};
use fastrand::Rng;

/// Definitions 3 and 5: path lengths in the graph whose nodes are the vertices, then the edges.
fn plain_distances(graph: &impl Graph, sources: impl Iterator<Item = usize>) -> [Vec<u32>; 2] {
    let (count, edges) = (graph.vertex_count(), edges(graph));
    let mut distances = vec![UNREACHED; count + edges.len()];
    sources.for_each(|node| distances[node] = 0);
    loop {
        let before = distances.clone();
        for (edge, ends) in (count..).zip(&edges) {
            for v in ends.map(|v| v as usize) {
                distances[edge] = distances[edge].min(distances[v].saturating_add(1));
                distances[v] = distances[v].min(distances[edge].saturating_add(1));
            }
        }
        if distances == before {
            return [distances[..count].to_vec(), distances[count..].to_vec()];
        }
    }
}

#[test]
fn the_four_maps_equal_their_definitions() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let count = graph.vertex_count();
        let vertices = random_set(count, rng);
        let edges = EdgeSet(random_set(graph.edge_count(), rng).0);
        let from_vertices = plain_distances(graph, vertices.iter().map(|v| v as usize));
        let from_edges = plain_distances(graph, edges.iter().map(|e| count + e as usize));
        on_every_path(|| {
            assert_eq!(
                [vertex_vertex(graph, &vertices), vertex_edge(graph, &vertices)],
                from_vertices
            );
            assert_eq!([edge_vertex(graph, &edges), edge_edge(graph, &edges)], from_edges);
        });
    }
    for_each_graph!(39, check);
}

#[test]
fn delta_stepping_equals_dijkstra_at_any_width_on_any_threads() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.u32(1..120);
        let mut arcs = random_arcs(count, rng);
        if rng.bool() {
            arcs.iter_mut().for_each(|arc| arc.2 *= rng.f64());
        }
        let build = if rng.bool() { WeightedGraph::directed } else { WeightedGraph::undirected };
        let graph = build(count as usize, &arcs).unwrap();
        let sources: Vec<u32> = (0..rng.u8(..4)).map(|_| rng.u32(..count)).collect();
        let limit = rng.choice([0.0, 2.0, 900.0, f64::INFINITY]).unwrap();
        let mut expected = plain_dijkstra(&graph, &sources);
        expected.iter_mut().filter(|far| **far > limit).for_each(|far| *far = f64::INFINITY);

        let search = DeltaStepping::new().limit(limit).predecessors(true);
        let paths = |found: ShortestPaths| Vec::from_iter((0..count).map(|v| found.path_to(v)));
        let first_paths = paths(search.run(&graph, &sources).unwrap());
        for (path, &distance) in first_paths.iter().zip(&expected) {
            let length = |path: &Vec<u32>| {
                assert!(sources.contains(&path[0]));
                path.windows(2).fold(0.0, |sum, ends| sum + shortest_arc(&graph, ends[0], ends[1]))
            };
            assert_eq!(path.as_ref().map_or(f64::INFINITY, length), distance, "seed {seed}");
        }
        on_every_path(|| {
            for width in [1e-300, 0.3, 50.0, f64::INFINITY] {
                let found = search.bucket_width(width).run(&graph, &sources).unwrap();
                assert_eq!(found.distances(), expected, "seed {seed}, width {width}");
                assert_eq!(paths(found), first_paths);
            }
        });
    }
}

fn shortest_arc(graph: &impl Weighted, from: u32, to: u32) -> f64 {
    let mut shortest = f64::INFINITY;
    graph.for_each_arc(from, |w, length| {
        shortest = shortest.min(if w == to { length } else { shortest })
    });
    shortest
}

#[test]
fn negative_and_nan_weights_are_refused() {
    struct Pair(f64);
    impl Weighted for Pair {
        fn vertex_count(&self) -> usize {
            2
        }
        fn for_each_arc(&self, v: u32, mut visit: impl FnMut(u32, f64)) {
            visit(1 - v, self.0);
        }
    }
    for (length, cause) in [(-1.0, "negative"), (f64::NAN, "NaN")] {
        let stored = WeightedGraph::directed(2, &[(0, 1, length)]).unwrap_err();
        let met = DeltaStepping::new().run(&Pair(length), &[0]).unwrap_err();
        assert!(stored.to_string().contains(cause) && met.to_string().contains(cause));
    }
    assert!(DeltaStepping::new().run(&Pair(1.0), &[2]).is_err());
    assert!(DeltaStepping::new().bucket_width(0.0).run(&Pair(1.0), &[0]).is_err());
}

#[test]
fn the_nearest_member_is_the_lowest_of_those_fewest_steps_away() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (count, steps) = (graph.vertex_count(), rng.u32(..9));
        let set = VertexSet::from_ids(count, rng.choose_multiple(0..count as u32, 5));
        let from = |v| (v, vertex_vertex(graph, &VertexSet::from_ids(count, [v])));
        let maps: Vec<_> = set.iter().map(from).collect();
        let nearest = |v: usize| {
            let best = maps.iter().map(|(member, map)| (map[v], *member)).min();
            best.filter(|best| best.0 <= 2 * steps).map_or(NONE, |best| best.1)
        };
        let expected: Vec<u32> = (0..count).map(nearest).collect();
        on_every_path(|| assert_eq!(nearest_by_steps(graph, &set, steps), expected));
    }
    for_each_graph!(26, check);
}

#[test]
fn huge_weights_round_no_small_one_away() {
    for [a, b, c] in [[1.0, 1.0, 1e10], [0.5, 1e12, 1e12]] {
        let path = WeightedGraph::undirected(4, &[(0, 1, a), (1, 2, b), (2, 3, c)]).unwrap();
        let found = DeltaStepping::new().run(&path.rounded(), &[0]).unwrap();
        assert_eq!(found.distances(), [0.0, a, a + b, a + b + c]);
    }
}

#[test]
fn a_front_that_runs_through_all_ranges_of_ids_is_shared_out_and_loses_nothing() {
    let (width, height) = (37_u32, 120_u32);
    let grid = Grid::image(width as usize, height as usize, Adjacency::Four).unwrap();
    let seeds = Vec::from_iter((0..height).step_by(7).map(|y| [y * y % 5, y]));
    let set = VertexSet::from_ids(grid.vertex_count(), seeds.iter().map(|[x, y]| y * width + x));
    let blocks =
        |v: u32| seeds.iter().map(move |&[x, y]| x.abs_diff(v % width) + y.abs_diff(v / width));
    let expected = Vec::from_iter((0..width * height).map(|v| 2 * blocks(v).min().unwrap()));
    on_every_path(|| assert_eq!(vertex_vertex(&grid, &set), expected));
}
