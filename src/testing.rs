//! What the unit tests share: a shelf of awkward graphs, and a way down every code path.

use crate::distance::Weighted;
use crate::graph::{Adjacency, GeneralGraph, Graph, Grid, NONE, VertexSet, whole_domain};
use crate::surface::Mesh;
use fastrand::Rng;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;
use std::sync::LazyLock;

thread_local! {
    static LIST_LIMIT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The longest level kept as a list, where a test has forced it.
pub fn forced_list_limit() -> Option<usize> {
    LIST_LIMIT.get()
}

/// Runs `check` with dense steps only, with lists only and with a mix, on 1, 2 and 8 threads.
pub fn on_every_path(check: impl Fn() + Sync) {
    static POOLS: LazyLock<Vec<ThreadPool>> = LazyLock::new(|| {
        let paths = [(1, 0), (1, usize::MAX), (2, 12), (8, 0), (8, usize::MAX)];
        let pool = |(threads, limit)| {
            let builder = ThreadPoolBuilder::new().num_threads(threads);
            builder.start_handler(move |_| LIST_LIMIT.set(Some(limit))).build().unwrap()
        };
        paths.into_iter().map(pool).collect()
    });
    POOLS.iter().for_each(|pool| pool.install(&check));
}

/// Calls `check(&graph, &mut rng)` on graphs of every kind, the same ones at each call.
macro_rules! for_each_graph {
    ($rounds:expr, $check:expr) => {
        for seed in 0..$rounds {
            use $crate::surface::{Surface, Weld};
            let rng = &mut fastrand::Rng::with_seed(seed);
            $check(&$crate::testing::random_graph(rng), rng);
            $check(&$crate::testing::random_grid(rng), rng);
            let shelf = $crate::testing::meshes(rng);
            let surface = Surface::new(shelf[seed as usize % shelf.len()].clone(), Weld::Exact);
            $check(&surface.corner_graph(), rng);
            $check(&surface.vertex_graph(), rng);
            $check(&surface.face_graph(), rng);
            let uvs: Vec<_> =
                surface.mesh().corners().iter().map(|_| [rng.f64(), rng.f64()]).collect();
            if uvs.len() < 40 {
                $check(&surface.texel_graph(&uvs, 21, 13).unwrap(), rng);
            }
        }
    };
}
pub(crate) use for_each_graph;

pub fn random_set(capacity: usize, rng: &mut Rng) -> VertexSet {
    let density = rng.choice([0.0, 0.02, 0.2, 0.5, 0.8, 0.98, 1.0]).unwrap();
    VertexSet::from_ids(capacity, (0..capacity as u32).filter(|_| rng.f64() < density))
}

pub fn random_graph(rng: &mut Rng) -> GeneralGraph {
    let count = rng.u32(1..200);
    let edges: Vec<_> =
        (0..rng.u32(..2 * count)).map(|_| [rng.u32(..count), rng.u32(..count)]).collect();
    let graph = GeneralGraph::from_edges(count as usize, &edges).unwrap();
    if rng.u8(..4) > 0 {
        graph
    } else {
        GeneralGraph::induced(&graph, &random_set(count as usize, rng))
    }
}

pub fn random_grid(rng: &mut Rng) -> Grid {
    use Adjacency::*;
    let width = rng.choice([1, 2, 3, 17, 63, 64, 65, 130]).unwrap();
    let (adjacency, depth) =
        rng.choice([(Four, 1), (Eight, 1), (Six, 3), (Eighteen, 2), (TwentySix, 3)]).unwrap();
    let grid = Grid::volume(width, rng.usize(1..=8 / depth), depth, adjacency).unwrap();
    if rng.u8(..3) > 0 { grid } else { grid.restrict(&random_set(grid.vertex_count(), rng)) }
}

/// A sheet of `columns` by `rows` unit squares, each cut into two triangles.
pub fn sheet(columns: u32, rows: u32) -> Mesh {
    let points = (0..=rows).flat_map(|y| (0..=columns).map(move |x| [x.into(), y.into(), 0.0]));
    let firsts = (0..rows).flat_map(|y| (0..columns).map(move |x| y * (columns + 1) + x));
    let halves = |a: u32| [[a, a + 1, a + columns + 2], [a, a + columns + 2, a + columns + 1]];
    Mesh::from_triangles(points.collect(), firsts.flat_map(halves).collect()).unwrap()
}

/// Meshes that break careless code.
pub fn meshes(rng: &mut Rng) -> Vec<Mesh> {
    let scattered =
        |count: u32| (0..count).map(|i| [i, i * i % 7, i * i * i % 11].map(f64::from)).collect();
    let mesh = |count, faces: Vec<Vec<u32>>| Mesh::from_polygons(scattered(count), faces).unwrap();
    let torus = (0..48).flat_map(|i: u32| {
        let at = |du: u32, dv: u32| (i % 8 + du) % 8 + (i / 8 + dv) % 6 * 8;
        [vec![at(0, 0), at(1, 0), at(1, 1)], vec![at(0, 0), at(1, 1), at(0, 1)]]
    });
    let open = sheet(7, 5);
    let soup = open.corners().iter().map(|&v| open.positions()[v as usize]).collect();
    let book =
        |pages: u32| mesh(pages + 2, (0..pages).map(|i| vec![i % 2, 1 - i % 2, i + 2]).collect());
    let random = (0..40).map(|_| {
        (0..rng.choice([0, 1, 2, 3, 3, 3, 4, 5, 7]).unwrap()).map(|_| rng.u32(..12)).collect()
    });
    vec![
        mesh(48, torus.collect()),
        Mesh::from_polygons(
            soup,
            open.faces().map(|face| face.map(|c| c as u32).collect::<Vec<_>>()),
        )
        .unwrap(),
        open,
        // A Möbius strip, an hourglass, and two triangles back to back.
        mesh(9, (0..9).map(|i| vec![i, (i + 1) % 9, (i + 2) % 9]).collect()),
        mesh(5, vec![vec![0, 1, 2], vec![0, 3, 4]]),
        mesh(3, vec![vec![0, 1, 2], vec![2, 1, 0]]),
        // Non-manifold sides, below and above the size of a ring, and a hub.
        book(5),
        book(20),
        mesh(51, (1..50).map(|i| vec![0, i, i + 1]).collect()),
        // Degenerate faces, polygons with loose vertices, and nothing at all.
        mesh(4, vec![vec![0, 0, 1], vec![0, 1, 2], vec![3, 3, 3], vec![1, 2, 1]]),
        mesh(
            14,
            vec![vec![0, 1, 2, 3], vec![1, 0, 4, 5, 6], vec![2, 1, 6], vec![3, 2, 7, 8, 9, 10]],
        ),
        mesh(12, random.collect()),
        Mesh::default(),
    ]
}

/// Each vertex's neighbours, sorted.
pub fn neighbor_lists(graph: &impl Graph) -> Vec<Vec<u32>> {
    let list = |v| {
        let mut list = Vec::new();
        graph.for_each_neighbor(v, |w| list.push(w));
        list.sort_unstable();
        list
    };
    (0..graph.vertex_count() as u32).map(list).collect()
}

/// Few different values, so that there are many ties, or many.
pub fn random_values(count: usize, rng: &mut Rng) -> Vec<u8> {
    let highest = rng.choice([0, 1, 3, 20, 255]).unwrap();
    (0..count).map(|_| rng.u8(..=highest)).collect()
}

/// The regions that the edges passing `joins` connect, numbered by first appearance.
pub fn plain_components(graph: &impl Graph, joins: impl Fn(usize, usize) -> bool) -> Vec<u32> {
    let (mut labels, mut count) = (vec![NONE; graph.vertex_count()], 0);
    for first in whole_domain(graph).iter() {
        let mut waiting = Vec::from_iter((labels[first as usize] == NONE).then_some(first));
        count += waiting.len() as u32;
        while let Some(v) = waiting.pop() {
            labels[v as usize] = count - 1;
            graph.for_each_neighbor(v, |w| {
                if labels[w as usize] == NONE && joins(v.min(w) as usize, v.max(w) as usize) {
                    waiting.push(w);
                }
            });
        }
    }
    labels
}

/// Dijkstra's algorithm, without a queue.
pub fn plain_dijkstra(graph: &impl Weighted, sources: &[u32]) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; graph.vertex_count()];
    sources.iter().for_each(|&v| distances[v as usize] = 0.0);
    let mut left: Vec<usize> = (0..distances.len()).collect();
    while !left.is_empty() {
        left.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
        let v = left.pop().unwrap();
        graph.for_each_arc(v as u32, |w, length| {
            distances[w as usize] = distances[w as usize].min(distances[v] + length);
        });
    }
    distances
}

/// Arcs whose lengths are multiples of ¼, zero too, so that sums are exact and ties are common.
pub fn random_arcs(count: u32, rng: &mut Rng) -> Vec<(u32, u32, f64)> {
    let longest = rng.choice([1, 8, 4000]).unwrap();
    (0..rng.u32(..3 * count))
        .map(|_| (rng.u32(..count), rng.u32(..count), f64::from(rng.u32(..=longest)) / 4.0))
        .collect()
}
