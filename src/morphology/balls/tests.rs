//! The balls against a plain version: a matrix of which vertex reaches which.

use super::*;
use crate::distance::WeightedGraph;
use crate::graph::{Adjacency, GeneralGraph, Graph, Grid, VertexSet, edges, whole_domain};
use crate::morphology::compose::{self, Moves, Tone};
use crate::testing::{on_every_path, plain_dijkstra, random_values};
use fastrand::Rng;

const WIDTH: usize = 36;
const HEIGHT: usize = 19;

/// A sheet of pixels, some left out at its left end, and folded at a right angle further on.
struct Sheet {
    grid: Grid,
    positions: Vec<[f32; 3]>,
    facings: Vec<Facing>,
}

impl Sheet {
    fn new(rng: &mut Rng) -> Self {
        let count = WIDTH * HEIGHT;
        let present = (0..count as u32).filter(|&v| v as usize % WIDTH > 4 || rng.u8(..4) > 0);
        let grid = Grid::image(WIDTH, HEIGHT, Adjacency::Four).unwrap();
        let grid = grid.restrict(&VertexSet::from_ids(count, present));
        let fold = rng.usize(30..WIDTH + 8);
        let mut position = |v: usize| {
            let (x, y) = (v % WIDTH, (v / WIDTH) as f32 + rng.u8(..4) as f32 / 16.0);
            [x.min(fold) as f32, y, x.saturating_sub(fold) as f32]
        };
        let facing = |v: usize| match v % WIDTH {
            ..=5 => Facing::ROUGH,
            x => Facing::of(if x < fold { [0.0, 0.0, 1.0] } else { [-1.0, 0.0, 0.0] }),
        };
        let positions = (0..count).map(&mut position).collect();
        Self { grid, positions, facings: (0..count).map(facing).collect() }
    }

    fn chord(&self, v: usize, w: usize) -> f64 {
        let apart = |i: usize| f64::from(self.positions[v][i] - self.positions[w][i]);
        (0..3).map(|i| apart(i).powi(2)).sum::<f64>().sqrt()
    }

    /// Its edges, with lengths that are multiples of ¼, and no shorter than their chords.
    fn links(&self) -> WeightedGraph {
        let length = |v: u32, w: u32| (4.0 * self.chord(v as usize, w as usize)).ceil() / 4.0;
        let links =
            Vec::from_iter(edges(&self.grid).into_iter().map(|[v, w]| (v, w, length(v, w))));
        WeightedGraph::undirected(self.positions.len(), &links).unwrap()
    }

    fn places(&self, by_cells: bool) -> Places {
        let describe = |v: u32| (self.positions[v as usize], self.facings[v as usize]);
        if by_cells {
            return Places::new(
                &self.grid,
                Clusters::of_texels(&self.grid).unwrap(),
                describe,
                0.015,
            )
            .unwrap();
        }
        let graph = GeneralGraph::induced(&self.grid, &whole_domain(&self.grid));
        Places::new(
            &graph,
            Clusters::of_points(&graph, &|v| describe(v).0).unwrap(),
            describe,
            0.015,
        )
        .unwrap()
    }
}

#[test]
fn balls_are_straight_where_one_end_is_gentle_and_follow_links_elsewhere() {
    let (mut straight, mut linked) = (0, 0);
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let (sheet, radius) = (Sheet::new(rng), [1.3, 2.9, 5.6][seed as usize % 3]);
        let (links, domain) = (sheet.links(), whole_domain(&sheet.grid));
        let places = sheet.places(seed % 2 == 0);
        let reach = || Reach::new(&places, radius, seed < 5);
        let gentle = reach().gentle;
        let is_gentle = |v: u32| gentle.get(places.clusters.cluster_of(v));
        straight += domain.iter().filter(|&v| is_gentle(v)).count();
        linked += domain.iter().filter(|&v| !is_gentle(v)).count();
        let ball = |v: u32| {
            let ways = if is_gentle(v) { Vec::new() } else { plain_dijkstra(&links, &[v]) };
            let way = |w: u32| match is_gentle(v) || is_gentle(w) {
                true => sheet.chord(v as usize, w as usize),
                false => ways[w as usize],
            };
            Vec::from_iter(domain.iter().filter(|&w| way(w) <= radius))
        };
        let own = |v: u32| if domain.contains(v) { ball(v) } else { vec![v] };
        let balls = Vec::from_iter((0..sheet.grid.vertex_count() as u32).map(own));
        let plain = |values: &[u8], pick: fn(u8, u8) -> u8| {
            let extreme = |ball: &Vec<u32>| ball.iter().map(|&w| values[w as usize]).reduce(pick);
            Vec::from_iter(balls.iter().filter_map(extreme))
        };

        let planes = [(); 2].map(|()| random_values(balls.len(), rng));
        let dilated = planes.each_ref().map(|it| plain(it, u8::max));
        let opened = planes.each_ref().map(|it| plain(&plain(it, u8::min), u8::max));
        assert!(opened[0].iter().zip(&planes[0]).all(|(after, before)| after <= before));
        on_every_path(|| {
            let brush = Balls::new(&places, reach(), Some(&links));
            let values = || Clustered::gather(&places, &[&planes[0], &planes[1]]);
            let read = |result: Clustered<u8>| {
                let mut planes = planes.clone();
                (0..2).for_each(|i| result.scatter(&places, Some(&domain), i, &mut planes[i]));
                planes
            };
            assert_eq!(read(values().spread(Tone::Bright, &brush).unwrap()), dilated);
            assert_eq!(read(compose::open(values(), &brush).unwrap()), opened);
        });
    }
    assert!(straight > 500 && linked > 500, "{straight} and {linked}");
}
