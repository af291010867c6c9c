use super::*;
use crate::testing::{for_each_graph, neighbor_lists, random_set};

#[test]
fn every_graph_is_simple_and_symmetric_and_counts_its_edges() {
    fn check(graph: &impl Graph, _: &mut fastrand::Rng) {
        let lists = neighbor_lists(graph);
        for (v, list) in (0..).zip(&lists) {
            assert!(list.windows(2).all(|pair| pair[0] < pair[1]), "{v} repeats a neighbour");
            assert!(list.iter().all(|&w| w != v && lists[w as usize].contains(&v)));
            assert!(list.is_empty() || in_domain(graph, v));
        }
        assert_eq!(graph.edge_count() * 2, lists.iter().map(Vec::len).sum::<usize>());
        assert_eq!(graph.edge_count(), edges(graph).len());
        assert!(edges(graph).is_sorted());
    }
    for_each_graph!(80, check);
}

#[test]
fn a_grid_links_the_pixels_that_its_adjacency_names() {
    let kinds = [(Adjacency::Six, 1), (Adjacency::Eighteen, 2), (Adjacency::TwentySix, 3)];
    for (adjacency, axes) in kinds {
        for [width, height, depth] in
            [[1, 4, 3], [2, 2, 2], [5, 1, 3], [66, 3, 1], [4, 3, 3], [0, 2, 2]]
        {
            let grid = Grid::volume(width, height, depth, adjacency).unwrap();
            let count = grid.vertex_count() as u32;
            let near = |&[a, b]: &[u32; 2]| {
                let gaps =
                    [0, 1, 2].map(|i| grid.coordinates(a)[i].abs_diff(grid.coordinates(b)[i]));
                gaps.iter().all(|&gap| gap <= 1) && gaps.iter().sum::<u32>() <= axes
            };
            let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
            assert_eq!(edges(&grid), pairs.filter(near).collect::<Vec<_>>());
        }
    }
}

#[test]
fn impossible_graphs_are_refused() {
    let message = |error: crate::Error| error.to_string();
    assert!(message(GeneralGraph::from_edges(2, &[[0, 2]]).unwrap_err()).contains("only 2"));
    assert!(
        message(Grid::image(1 << 16, 1 << 16, Adjacency::Four).unwrap_err()).contains("32-bit")
    );
    assert!(message(Grid::volume(2, 2, 2, Adjacency::Eight).unwrap_err()).contains("volume"));
}

#[test]
fn a_general_graph_has_each_given_edge_once_and_no_loop() {
    for seed in 0..100 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let count = rng.u32(1..150);
        let near = rng.u32(1..12);
        let edge = |_| {
            let from = rng.u32(..count);
            [from, (from + rng.u32(..near)) % count]
        };
        let given: Vec<_> = (0..count * (seed as u32 % 12)).map(edge).collect();
        let pairs = given.iter().filter(|[a, b]| a != b).map(|&[a, b]| [a.min(b), a.max(b)]);
        let expected = Vec::from_iter(std::collections::BTreeSet::from_iter(pairs));
        let graph = GeneralGraph::from_edges(count as usize, &given).unwrap();
        assert_eq!((graph.edge_count(), edges(&graph)), (expected.len(), expected));
    }
}

#[test]
fn each_pixel_within_reach_gets_a_nearest_member() {
    for seed in 0..80 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let [width, height] = [rng.choice([1, 2, 9, 64, 70]).unwrap(), rng.usize(1..18)];
        let (first, stride) = (rng.usize(..100), width + rng.usize(..3));
        let members = random_set(first + stride * height + 9, rng).0;
        let reach = rng.choice([0, 1, 3, 13, u32::MAX]).unwrap();
        let pixels = (0..height).flat_map(|y| (0..width).map(move |x| y * stride + x));
        let own = Vec::from_iter(pixels.filter(|pixel| members.get(first + pixel)));
        let gaps = |a: usize, b: usize| {
            [(a % stride).abs_diff(b % stride), (a / stride).abs_diff(b / stride)]
        };
        let distance = |a, b| gaps(a, b).iter().map(|gap| gap * gap).sum::<usize>();

        let nearest = NearestPixels::new(&members, first, stride, [width, height], reach);
        let mut seen = 0;
        let mut check = |start: usize, sources: &mut [u32]| {
            for (pixel, source) in (start..).zip(sources.iter().map(|&it| it as usize)) {
                let is_near = |&it: &usize| gaps(pixel, it).iter().all(|&it| it <= reach as usize);
                if own.iter().any(is_near) {
                    let least = own.iter().map(|&it| distance(pixel, it)).min();
                    assert!(own.contains(&source), "seed {seed}");
                    assert_eq!(Some(distance(pixel, source)), least, "seed {seed}");
                } else {
                    assert_eq!(source, pixel, "seed {seed}");
                }
                seen += 1;
            }
        };
        (0..nearest.band_count()).for_each(|band| nearest.for_each_row(band, &mut check));
        assert_eq!(seen, width * height);
    }
}
