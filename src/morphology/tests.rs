use super::*;
use crate::graph::{Adjacency, EdgeSet, GeneralGraph, Grid, VertexSet, edges};
use crate::testing::{for_each_graph, on_every_path, random_set};
use fastrand::Rng;

/// Values on the vertices or on the edges, with Definitions 1 and 2 and Table 1 taken literally.
#[derive(Clone, Debug, PartialEq)]
struct Plain<'a> {
    ends: &'a [[u32; 2]],
    vertex_count: usize,
    on_edges: bool,
    values: Vec<u8>,
}

impl Plain<'_> {
    fn half_step(mut self, dilate: bool) -> Self {
        let best = |a: u8, b: u8| if dilate { a.max(b) } else { a.min(b) };
        self.values = if self.on_edges {
            let mut values = vec![if dilate { 0 } else { 255 }; self.vertex_count];
            for (ends, &value) in self.ends.iter().zip(&self.values) {
                ends.iter().for_each(|&v| values[v as usize] = best(values[v as usize], value));
            }
            values
        } else {
            self.ends
                .iter()
                .map(|&[a, b]| best(self.values[a as usize], self.values[b as usize]))
                .collect()
        };
        self.on_edges = !self.on_edges;
        self
    }

    /// Takes `lambda` half steps for each `(dilate, lambda)`. Vertices without an edge keep their
    /// values, except by the last half step of an odd number.
    fn run(&self, moves: &[(bool, u32)]) -> Vec<u8> {
        let halves = moves.iter().flat_map(|&(dilate, lambda)| (0..lambda).map(move |_| dilate));
        let mut result = halves.fold(self.clone(), Self::half_step);
        if !self.on_edges && !result.on_edges {
            let linked = VertexSet::from_ids(self.vertex_count, self.ends.as_flattened().to_vec());
            linked
                .complement()
                .iter()
                .for_each(|v| result.values[v as usize] = self.values[v as usize]);
        }
        result.values
    }
}

/// An operand that converts to and from plain values. Sets are 0 and 255.
trait Sample: Signal + Sync {
    fn from_plain(values: &[u8]) -> Self;
    fn plain(&self) -> Vec<u8>;
}

impl Sample for VertexSet {
    fn from_plain(values: &[u8]) -> Self {
        Self::from_values(values, |value| value > 0)
    }
    fn plain(&self) -> Vec<u8> {
        (0..self.capacity() as u32).map(|v| 255 * u8::from(self.contains(v))).collect()
    }
}

impl Sample for EdgeSet {
    fn from_plain(values: &[u8]) -> Self {
        Self(VertexSet::from_plain(values).0)
    }
    fn plain(&self) -> Vec<u8> {
        VertexSet(self.0.clone()).plain()
    }
}

impl<T: crate::graph::Level> Sample for Vec<T> {
    fn from_plain(values: &[u8]) -> Self {
        values.iter().map(|&value| T::from_f64(value.into())).collect()
    }
    fn plain(&self) -> Vec<u8> {
        self.iter().map(|value| value.to_f64() as u8).collect()
    }
}

impl<T: crate::graph::Level> Sample for EdgeValues<T> {
    fn from_plain(values: &[u8]) -> Self {
        Self(Vec::from_plain(values))
    }
    fn plain(&self) -> Vec<u8> {
        self.0.plain()
    }
}

fn check_definitions<X: Sample<Dual: Sample>>(
    graph: &impl Graph,
    on_edges: bool,
    values: Vec<u8>,
    lambda: u32,
) {
    let (ends, x) = (edges(graph), X::from_plain(&values));
    let plain = Plain { ends: &ends, vertex_count: graph.vertex_count(), on_edges, values };
    let minus =
        |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(a, b)| a.saturating_sub(*b)).collect::<Vec<_>>();
    let [close, open] =
        [true, false].map(|first| move |lambda| [(first, lambda), (!first, lambda)]);
    let (dilated, eroded) = (plain.run(&[(true, lambda)]), plain.run(&[(false, lambda)]));
    let (opened, closed) = (plain.run(&open(lambda)), plain.run(&close(lambda)));
    let asf = |[a, b]: [&dyn Fn(u32) -> [(bool, u32); 2]; 2]| {
        plain.run(
            &(1..=lambda).flat_map(|lambda| [a(lambda), b(lambda)].concat()).collect::<Vec<_>>(),
        )
    };
    let (close_open, open_close) = (asf([&close, &open]), asf([&open, &close]));

    let (size, steps) = (Size::half_steps(lambda), lambda / 2);
    on_every_path(|| {
        let (m, x) = (Morphology::new(graph), || x.clone());
        let found = match size.has_half() {
            true => {
                [m.dilate_half(x(), steps), m.erode_half(x(), steps), m.gradient_half(x(), steps)]
                    .map(|y| y.plain())
            }
            false => [m.dilate(x(), steps), m.erode(x(), steps), m.gradient(x(), steps)]
                .map(|y| y.plain()),
        };
        assert_eq!(
            found,
            [dilated.clone(), eroded.clone(), minus(&dilated, &eroded)],
            "λ = {lambda}"
        );
        assert_eq!(m.open(x(), size).plain(), opened, "λ = {lambda}");
        assert_eq!(m.close(x(), size).plain(), closed, "λ = {lambda}");
        assert_eq!(m.top_hat(x(), size).plain(), minus(&plain.values, &opened));
        assert_eq!(m.black_hat(x(), size).plain(), minus(&closed, &plain.values));
        assert_eq!(m.asf(x(), size, AsfOrder::CloseOpen).plain(), close_open, "λ = {lambda}");
        assert_eq!(m.asf(x(), size, AsfOrder::OpenClose).plain(), open_close, "λ = {lambda}");
    });
}

fn random_levels(count: usize, rng: &mut Rng) -> Vec<u8> {
    let noisy = random_set(count, rng);
    (0..count as u32).map(|v| if noisy.contains(v) { rng.u8(..) } else { 100 }).collect()
}

#[test]
fn operators_on_sets_equal_their_definitions() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
        check_definitions::<VertexSet>(
            graph,
            false,
            random_set(vertices, rng).plain(),
            rng.u32(..8),
        );
        check_definitions::<EdgeSet>(graph, true, random_set(edges, rng).plain(), rng.u32(..5));
    }
    for_each_graph!(39, check);
}

#[test]
fn operators_on_gray_values_equal_their_definitions() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
        check_definitions::<Vec<u8>>(graph, false, random_levels(vertices, rng), rng.u32(..8));
        check_definitions::<Vec<f32>>(graph, false, random_levels(vertices, rng), rng.u32(..6));
        check_definitions::<EdgeValues<u8>>(graph, true, random_levels(edges, rng), rng.u32(..4));
    }
    for_each_graph!(26, check);
}

/// A grid of many strips, with holes, an empty stretch, and seams between any two pixels.
fn random_atlas(rng: &mut Rng) -> Grid {
    let (width, height) = (rng.choice([5, 32, 47, 150]).unwrap(), rng.usize(2..14));
    let adjacency = rng.choice([Adjacency::Four, Adjacency::Eight]).unwrap();
    let count = (width * height) as u32;
    let (empty, holes) = (rng.u32(..count)..rng.u32(..count), rng.choice([0, 2, 150]).unwrap());
    let kept: Vec<_> = (0..count).filter(|v| !empty.contains(v) && rng.u8(..) >= holes).collect();
    let domain = VertexSet::from_ids(count as usize, kept.iter().copied());
    let grid = Grid::image(width, height, adjacency).unwrap().restrict(&domain);
    let on_lanes = edges(&grid);
    let mut seams: Vec<_> =
        (0..kept.len() / 8).map(|_| [(); 2].map(|()| kept[rng.usize(..kept.len())])).collect();
    seams.retain(|&[a, b]| on_lanes.binary_search(&[a.min(b), a.max(b)]).is_err());
    Grid::from_parts(grid.shape(), grid.lanes().lanes.clone(), seams, Some(domain))
}

#[test]
fn gray_values_cross_strips_holes_and_seams_as_defined() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..40 {
        let atlas = random_atlas(rng);
        let count = atlas.vertex_count();
        check_definitions::<Vec<u8>>(&atlas, false, random_levels(count, rng), rng.u32(1..8));
        check_definitions::<Vec<f32>>(&atlas, false, random_levels(count, rng), rng.u32(1..5));
    }
}

#[test]
fn a_nan_off_the_grid_stays_and_lets_a_huge_size_stop() {
    let row = Grid::image(4, 1, Adjacency::Four).unwrap();
    let row = row.restrict(&VertexSet::from_ids(4, [0, 1, 3]));
    let values = vec![1.0, 2.0, f32::NAN, 5.0];
    let found = Morphology::new(&row).asf(values, Size::steps(u32::MAX), AsfOrder::CloseOpen);
    assert_eq!(format!("{found:?}"), "[2.0, 2.0, NaN, 5.0]");
}

#[test]
fn channels_together_equal_channels_one_by_one() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        fn results<X: Operand>(graph: &impl Graph, x: X, size: Size) -> [X; 3] {
            let m = Morphology::new(graph);
            let filtered = m.asf(x.clone(), size, AsfOrder::CloseOpen);
            [m.dilate(x.clone(), size.whole_steps()), m.open(x, size), filtered]
        }
        let size = Size::half_steps(rng.u32(..8));
        let channels: Vec<_> =
            (0..rng.u8(2..=4)).map(|_| random_levels(graph.vertex_count(), rng)).collect();
        let expected: Vec<_> = channels.iter().map(|it| results(graph, it.clone(), size)).collect();
        let colors = Colors::of(&Vec::from_iter(channels.iter().map(Vec::as_slice))).unwrap();
        on_every_path(|| {
            let found = results(graph, colors.clone(), size);
            for (number, expected) in expected.iter().enumerate() {
                assert_eq!(&found.each_ref().map(|it| it.channel(number)), expected);
            }
        });
    }
    for_each_graph!(26, check);
}

#[test]
fn thresholding_the_result_equals_filtering_the_thresholded_input() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let m = Morphology::new(graph);
        let size = Size::half_steps(rng.u32(..7));
        let level = rng.u16(..);
        let values: Vec<u16> = (0..graph.vertex_count()).map(|_| rng.u16(..)).collect();
        let above = |values: &[u16]| VertexSet::from_values(values, |value| value > level);
        let order = AsfOrder::default();
        assert_eq!(above(&m.asf(values.clone(), size, order)), m.asf(above(&values), size, order));
    }
    for_each_graph!(26, check);
}

#[test]
fn adjunction_duality_and_idempotence_hold() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let m = Morphology::new(graph);
        let steps = rng.u32(..3);
        let size = Size::half_steps(rng.u32(..6));
        let x = random_set(graph.vertex_count(), rng);
        let mut y = EdgeSet(random_set(graph.edge_count(), rng).0);
        if rng.bool() {
            y = y.union(&m.dilate_half(x.clone(), steps));
        }
        let below = m.dilate_half(x.clone(), steps).difference(&y).count() == 0;
        assert_eq!(below, x.clone().difference(&m.erode_half(y.clone(), steps)).count() == 0);

        let opened = m.open(x.clone(), size);
        assert_eq!(m.close(x.clone().complement(), size).complement(), opened);
        assert_eq!(m.open(opened.clone(), size), opened);
        assert_eq!(opened.difference(&x).count(), 0);
        let closed = m.close(y.clone(), size);
        assert_eq!(m.open(y.complement(), size).complement(), closed);
        assert_eq!(m.close(closed.clone(), size), closed);
    }
    for_each_graph!(39, check);
}

#[test]
fn filtering_a_subgraph_gives_a_subgraph() {
    fn check(graph: &impl Graph, rng: &mut Rng) {
        let (m, size) = (Morphology::new(graph), Size::half_steps(rng.u32(..6)));
        let vertices = random_set(graph.vertex_count(), rng);
        let edges = EdgeSet(random_set(graph.edge_count(), rng).0)
            .intersection(&m.erode_half(vertices.clone(), 0));
        let x = Subgraph::new(&m, vertices, edges).unwrap();
        for y in
            [m.open(x.clone(), size), m.close(x.clone(), size), m.asf(x, size, AsfOrder::OpenClose)]
        {
            Subgraph::new(&m, y.vertices().clone(), y.edges().clone()).unwrap();
        }
    }
    for_each_graph!(26, check);
    let pair = GeneralGraph::from_edges(2, &[[0, 1]]).unwrap();
    assert!(Subgraph::new(&Morphology::new(&pair), VertexSet::empty(2), EdgeSet::full(1)).is_err());
}

#[test]
fn huge_sizes_stop_when_nothing_changes() {
    let path = GeneralGraph::from_edges(4, &[[0, 1], [1, 2]]).unwrap();
    let (m, huge, order) = (Morphology::new(&path), Size::steps(u32::MAX), AsfOrder::CloseOpen);
    assert_eq!(
        m.asf(VertexSet::from_ids(4, [0, 1]), huge, order),
        VertexSet::from_ids(4, [0, 1, 2])
    );
    assert_eq!(m.asf(vec![3u8, 3, 1, 9], huge, order), [3, 3, 3, 9]);
    assert_eq!(m.asf(EdgeSet::from_ids(2, [0]), huge, order), EdgeSet::full(2));
    assert_eq!(m.erode(vec![3u8, 2, 1, 9], u32::MAX), [1, 1, 1, 9]);
}

#[test]
fn otsu_minimises_the_variance_within_the_classes() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..40 {
        let values: Vec<u8> = (0..200).map(|_| rng.u8(..90) + 120 * rng.u8(..2)).collect();
        let spread = |class: Vec<f64>| {
            let mean = class.iter().sum::<f64>() / class.len() as f64;
            class.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        };
        let class = |t: u8, bright| {
            values.iter().filter(|&&v| (v > t) == bright).map(|&v| v.into()).collect()
        };
        let within = |t: &u8| spread(class(*t, false)) + spread(class(*t, true));
        let best = (0..=255).min_by(|a, b| within(a).total_cmp(&within(b))).unwrap();
        assert_eq!(otsu(&values, None), Some(best));
        let shifted: Vec<f64> =
            values.iter().map(|&v| 1e9 + f64::from(v)).chain([f64::NAN]).collect();
        assert_eq!(otsu(&shifted, None), Some(1e9 + f64::from(best)));
    }
    assert_eq!(otsu(&[0u8, 100, 110], Some(&VertexSet::from_ids(3, [1, 2]))), Some(100));
    assert_eq!(otsu::<u8>(&[], None), None);
}
