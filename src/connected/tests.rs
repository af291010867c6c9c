use super::*;
use crate::graph::{Adjacency, Compact, Graph, Grid, Level, NONE, VertexSet, edges, whole_domain};
use crate::testing::{for_each_graph, on_every_path, plain_components};
use crate::testing::{random_grid, random_set, random_values};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

#[test]
fn components_equal_a_flood_fill() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let count = graph.vertex_count();
        let (values, set) = (random_values(count, rng), random_set(count, rng));
        let close = |a: usize, b: usize| values[a].abs_diff(values[b]) < 2;
        let of_values = plain_components(graph, |a, b| values[a] == values[b]);
        let of_set = plain_components(graph, |a, b| set.0.get(a) == set.0.get(b));
        let of_edges = plain_components(graph, close);
        on_every_path(|| {
            let found = Components::of_values(graph, &values);
            assert_eq!(found.labels(), of_values);
            assert_eq!(found.count(), BTreeSet::from_iter(found.members().map(|m| m.1)).len());
            assert_eq!(Components::of_set(graph, &set).labels(), of_set);
            let found = Components::of_edges(graph, |a, b| close(a as usize, b as usize));
            assert_eq!(found.labels(), of_edges);
        });
    }
    for_each_graph!(78, check);
}

/// The test pictures of Hesselink, Meijster and Bron.
#[test]
fn empty_vline_hline_and_comb_have_the_components_that_they_show() {
    const SIDE: u32 = 150;
    type Picture = fn(u32, u32) -> bool;
    let pictures: [(Picture, u32); 4] = [
        (|_, _| false, 1),
        (|x, _| x == SIDE / 2, 3),
        (|_, y| y == SIDE / 2, 3),
        (|x, y| x % 2 == 0 || y == SIDE - 1, 1 + SIDE / 2),
    ];
    let grid = Grid::image(SIDE as usize, SIDE as usize, Adjacency::Four).unwrap();
    for (picture, count) in pictures {
        let set = VertexSet::from_fn(grid.vertex_count(), |v| picture(v % SIDE, v / SIDE));
        let expected = plain_components(&grid, |a, b| set.0.get(a) == set.0.get(b));
        on_every_path(|| {
            let found = Components::of_set(&grid, &set);
            assert_eq!((found.count(), found.labels()), (count as usize, &expected[..]));
        });
    }
}

/// For each vertex, the highest level up to its own at which `keeps(members)` holds for its
/// component of `value ≥ level`, or at which that component is a whole piece of the graph.
fn highest_kept_level(
    graph: &impl Graph,
    values: &[u8],
    keeps: impl Fn(&[usize], u8) -> bool,
) -> Vec<u8> {
    let mut result = values.to_vec();
    let mut settled = vec![false; values.len()];
    let ends = edges(graph);
    for &level in BTreeSet::from_iter(values).into_iter().rev() {
        let labels = plain_components(graph, |a, b| values[a].min(values[b]) >= level);
        let mut regions: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for v in (0..values.len()).filter(|&v| values[v] >= level && labels[v] != NONE) {
            regions.entry(labels[v]).or_default().push(v);
        }
        let apart = ends.iter().map(|ends| ends.map(|v| labels[v as usize]));
        let bordered = BTreeSet::from_iter(apart.filter(|[a, b]| a != b).flatten());
        for (label, members) in regions {
            if keeps(&members, level) || !bordered.contains(&label) {
                for v in members {
                    if !std::mem::replace(&mut settled[v], true) {
                        result[v] = level;
                    }
                }
            }
        }
    }
    result
}

fn negated(values: &[u8]) -> Vec<u8> {
    values.iter().map(|value| 255 - value).collect()
}

#[test]
fn area_filters_equal_their_definition() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let values = random_values(graph.vertex_count(), rng);
        let each: Vec<f64> = values.iter().map(|_| f64::from(rng.u8(..8)) / 4.0).collect();
        let areas = if rng.bool() { Areas::Count } else { Areas::Each(&each) };
        let least = f64::from(rng.choice([0, 1, 2, 5, 30, 1000]).unwrap());
        let expected = highest_kept_level(graph, &values, |members, _| {
            members.iter().map(|&v| areas.of(v)).sum::<f64>() >= least
        });
        // Spread out, so that the levels are ranked rather than looked up.
        let floats = |values: &[u8]| Vec::from_iter(values.iter().map(|&v| f32::from(v) - 9.5));
        let bright = |values: &[u8]| VertexSet::from_values(values, |value| value > 0);
        on_every_path(|| {
            let tree = ComponentTree::max_tree(graph, &values);
            assert_eq!(tree.remove_smaller(&values, least, areas), expected);
            let dark = floats(&negated(&values));
            let tree = ComponentTree::min_tree(graph, &dark);
            assert_eq!(tree.remove_smaller(&dark, least, areas), floats(&negated(&expected)));
            assert_eq!(area_open_set(graph, bright(&values), least, areas), bright(&expected));
        });
    }
    for_each_graph!(39, check);
}

/// A grid that is several tiles wide, with gaps, missing links and seams.
fn random_atlas(rng: &mut Rng) -> Grid {
    let (width, height) = (rng.choice([3, 8, 17, 30, 70]).unwrap(), rng.usize(1..20));
    let adjacency = rng.choice([Adjacency::Four, Adjacency::Eight]).unwrap();
    let (count, whole) = (width * height, Grid::image(width, height, adjacency).unwrap());
    let mut lanes = whole.lanes().lanes.clone();
    for lane in &mut lanes {
        (0..rng.usize(..=count / 4)).for_each(|_| lane.links.clear(rng.usize(..count)));
    }
    let seams = (0..rng.u8(..12)).map(|_| [rng.u32(..count as u32), rng.u32(..count as u32)]);
    let seams = seams.filter(|[a, b]| a.abs_diff(*b) as usize > width + 1).collect();
    let grid = Grid::from_parts([width, height, 1], lanes, seams, None);
    if rng.bool() { grid } else { grid.restrict(&random_set(count, rng)) }
}

#[test]
fn area_filters_by_tiles_and_on_compact_copies_equal_their_definition() {
    fn check<T: Level>(filter: &AreaFilter, ends: [&[u8]; 2], bright: bool, to: fn(u8) -> T) {
        let [mut values, expected] = ends.map(|it| Vec::from_iter(it.iter().map(|&it| to(it))));
        filter.apply(&mut values, bright);
        assert!(values == expected);
    }
    let mut compact_copies = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let grid = if seed % 4 == 0 { random_grid(rng) } else { random_atlas(rng) };
        let values = Vec::from_iter(random_values(grid.vertex_count(), rng).iter().map(|v| v % 40));
        let each: Vec<f64> = values.iter().map(|_| f64::from(rng.u8(..8)) / 4.0).collect();
        let areas = if rng.bool() { Areas::Count } else { Areas::Each(&each) };
        let least = rng.choice([0.0, 1.0, 2.0, 2.5, 5.0, 12.0, 30.0, 1000.0, 1e9]).unwrap();
        let Some(filter) = AreaFilter::new(&grid, least, areas) else { continue };
        compact_copies += usize::from(least == 1e9 || grid.shape()[2] > 1);
        let expected = highest_kept_level(&grid, &values, |members, _| {
            members.iter().map(|&v| areas.of(v)).sum::<f64>() >= least
        });
        on_every_path(|| {
            let ends = [&values[..], &expected];
            check(&filter, ends, true, |it| it);
            check(&filter, ends, false, |it| 255 - it);
            check(&filter, ends, true, |it| u16::from(it) * 100);
            check(&filter, ends, false, |it| 60_000 - u16::from(it) * 100);
            check(&filter, ends, true, |it| f32::from(it) - 9.5);
            check(&filter, ends, false, |it| -f64::from(it));
        });
    }
    assert!(compact_copies > 5);
}

#[test]
fn a_tree_points_each_vertex_to_the_level_root_of_its_component() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let highest = rng.choice([2, 9, u16::MAX]).unwrap();
        let values: Vec<u16> = (0..graph.vertex_count()).map(|_| rng.u16(..highest)).collect();
        let parents = ComponentTree::min_tree(graph, &values).parents().to_vec();
        on_every_path(|| assert_eq!(ComponentTree::min_tree(graph, &values).parents(), parents));

        let parent = |v: usize| parents[v] as usize;
        let is_level_root = |v: usize| parent(v) == v || values[parent(v)] > values[v];
        assert!((0..values.len()).all(|v| is_level_root(parent(v))));
        for level in rng.choose_multiple(values.iter().copied(), 6) {
            let labels = plain_components(graph, |a, b| values[a].max(values[b]) <= level);
            let top = |mut v: usize| {
                while parent(v) != v && values[parent(v)] <= level {
                    v = parent(v);
                }
                v
            };
            let domain = whole_domain(graph);
            let pairs =
                BTreeSet::from_iter(domain.iter().map(|v| (labels[v as usize], top(v as usize))));
            assert_eq!(pairs.len(), BTreeSet::from_iter(pairs.iter().map(|pair| pair.0)).len());
            assert_eq!(pairs.len(), BTreeSet::from_iter(pairs.iter().map(|pair| pair.1)).len());
        }
    }
    for_each_graph!(39, check);
}

#[test]
fn reconstruction_equals_geodesic_dilation_until_nothing_changes() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let values = random_values(graph.vertex_count(), rng);
        let marker: Vec<u8> = values
            .iter()
            .map(|&value| if rng.u8(..9) == 0 { rng.u8(..=value) } else { 0 })
            .collect();
        let (mut expected, mut before, ends) = (marker.clone(), None, edges(graph));
        while before.replace(expected.clone()).as_ref() != Some(&expected) {
            for [a, b] in ends.iter().map(|ends| ends.map(|v| v as usize)) {
                let highest = expected[a].max(expected[b]);
                (expected[a], expected[b]) = (highest.min(values[a]), highest.min(values[b]));
            }
        }
        let tree = ComponentTree::max_tree(graph, &values);
        assert_eq!(tree.reconstruct(&values, &marker), expected);
        let tree = ComponentTree::min_tree(graph, &negated(&values));
        assert_eq!(tree.reconstruct(&negated(&values), &negated(&marker)), negated(&expected));
        let (domain, mut within) = (whole_domain(graph), values.clone());
        reconstruct_within(&Compact::new(graph, &domain), &mut within, &marker, true);
        let wanted = |v: usize| if domain.0.get(v) { expected[v] } else { values[v] };
        assert_eq!(within, Vec::from_iter((0..values.len()).map(wanted)));
        let bright = |values: &[u8]| {
            VertexSet::from_values(values, |value| value > 0).intersection(&whole_domain(graph))
        };
        assert_eq!(reconstruct_set(graph, &bright(&values), &bright(&marker)), bright(&expected));
    }
    for_each_graph!(39, check);
}

#[test]
fn holes_are_filled_piece_by_piece_and_the_largest_are_kept() {
    let row = |text: &str| VertexSet::from_values(text.as_bytes(), |cell| cell == b'#');
    let two_pieces = row("######## #####");
    let grid = Grid::image(14, 1, Adjacency::Four).unwrap().restrict(&two_pieces);
    let set = row("..#.##.. .#..#");
    let filled = fill_holes(&grid, &set, Areas::Count).intersection(&two_pieces);
    assert_eq!(filled, row("..###### ##..#"));
    assert_eq!(keep_largest(&grid, &set, 2, Areas::Count), row("..#.##.. ....."));
}

#[test]
fn despeckling_equals_merging_the_smallest_region_again_and_again() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        if graph.vertex_count() > 300 {
            return;
        }
        let mut labels: Vec<u32> = (0..graph.vertex_count()).map(|_| rng.u32(..4)).collect();
        let (mut expected, least, ends) = (labels.clone(), rng.usize(..9), edges(graph));
        loop {
            let regions = plain_components(graph, |a, b| expected[a] == expected[b]);
            let size = |region| regions.iter().filter(|&&other| other == region).count();
            let mut borders = BTreeMap::new();
            for &[a, b] in &ends {
                for (v, w) in [(a as usize, b as usize), (b as usize, a as usize)] {
                    if regions[v] != regions[w] {
                        *borders.entry((regions[v], regions[w], expected[w])).or_insert(0) += 1;
                    }
                }
            }
            let ranked = borders
                .iter()
                .map(|(&(own, other, label), length)| (size(own), own, -length, other, label));
            let Some((_, own, _, _, label)) = ranked.min().filter(|first| first.0 < least) else {
                break;
            };
            (0..regions.len()).filter(|&v| regions[v] == own).for_each(|v| expected[v] = label);
        }
        merge_small_regions(graph, &mut labels, least as f64, Areas::Count);
        assert_eq!(labels, expected);
    }
    for_each_graph!(26, check);
}

#[test]
fn numbering_by_slices_equals_numbering_the_whole() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (width, height, rows) = (rng.usize(1..9), rng.usize(1..12), rng.usize(1..4));
        let values = random_values(width * height, rng);
        let label = |values: &[u8]| {
            let grid = Grid::image(width, values.len() / width, Adjacency::Eight).unwrap();
            Components::of_values(&grid, values)
        };
        let slice = |first: usize| {
            let found = label(&values[first * width..height.min(first + rows + 1) * width]);
            let (own, next) = found.labels().split_at(rows.min(height - first) * width);
            let (first_plane, next_plane) = (own[..width].to_vec(), next.to_vec());
            (own.to_vec(), SliceLabels { count: found.count(), first_plane, next_plane })
        };
        let slices: Vec<_> = (0..height).step_by(rows).map(slice).collect();
        let mut later = vec![Vec::new()];
        for (_, slice) in slices[1..].iter().rev() {
            later.push(slice.connections(later.last().unwrap()));
        }
        let (mut numbering, mut all) = (SliceNumbering::default(), Vec::new());
        for (mut labels, slice) in slices {
            numbering.renumber(&slice, &later.pop().unwrap(), &mut labels).unwrap();
            all.extend(labels);
        }
        assert_eq!(all, label(&values).labels(), "seed {seed}");
    }
}
