//! The four distance maps of Youkana et al. (Definitions 3 and 5).

use super::Search;
use crate::graph::{EdgeSet, Graph, VertexSet, edges};
use crate::parallel::{LOOKAHEAD, prefetch, shared_u32, tabulate};
use std::sync::atomic::Ordering::Relaxed;

/// The distance of what no path reaches.
pub const UNREACHED: u32 = u32::MAX;

/// For each vertex, the distance to the nearest vertex of `set`, in half steps.
///
/// As in the paper, going from a vertex to one of its edges is one half step, and so is going on
/// to the other end: neighbours are at distance 2. The cost is linear in the graph.
///
/// ```
/// use morphomesh::distance::{UNREACHED, vertex_edge, vertex_vertex};
/// use morphomesh::graph::{GeneralGraph, VertexSet};
///
/// // 0 - 1 - 2   3
/// let graph = GeneralGraph::from_edges(4, &[[0, 1], [1, 2]])?;
/// let set = VertexSet::from_ids(4, [0]);
/// assert_eq!(vertex_vertex(&graph, &set), [0, 2, 4, UNREACHED]);
/// assert_eq!(vertex_edge(&graph, &set), [1, 3]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
///
/// # Panics
/// All four maps panic if the set belongs to a graph of another size.
pub fn vertex_vertex(graph: &impl Graph, set: &VertexSet) -> Vec<u32> {
    by_level(graph, set.clone(), UNREACHED, |level| level.saturating_mul(2))
}

/// For each edge, the distance to the nearest vertex of `set`, in half steps: always odd.
pub fn vertex_edge(graph: &impl Graph, set: &VertexSet) -> Vec<u32> {
    onto_edges(&edges(graph), &vertex_vertex(graph, set))
}

/// For each vertex, the distance to the nearest edge of `set`, in half steps: always odd.
///
/// ```
/// use morphomesh::distance::{edge_edge, edge_vertex};
/// use morphomesh::graph::{EdgeSet, GeneralGraph};
///
/// // 0 = 1 - 2 - 3
/// let graph = GeneralGraph::from_edges(4, &[[0, 1], [1, 2], [2, 3]])?;
/// let set = EdgeSet::from_ids(3, [0]);
/// assert_eq!(edge_vertex(&graph, &set), [1, 1, 3, 5]);
/// assert_eq!(edge_edge(&graph, &set), [0, 2, 4]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
pub fn edge_vertex(graph: &impl Graph, set: &EdgeSet) -> Vec<u32> {
    from_edges(graph, &edges(graph), set)
}

/// For each edge, the distance to the nearest edge of `set`, in half steps: always even.
pub fn edge_edge(graph: &impl Graph, set: &EdgeSet) -> Vec<u32> {
    let edges = edges(graph);
    let mut distances = onto_edges(&edges, &from_edges(graph, &edges, set));
    set.iter().for_each(|edge| distances[edge as usize] = 0);
    distances
}

/// For each vertex, the number of whole steps to `set`; infinite where no path leads.
pub(crate) fn steps(graph: &impl Graph, set: VertexSet) -> Vec<f32> {
    let bits = by_level(graph, set, f32::INFINITY.to_bits(), |level| (level as f32).to_bits());
    bits.into_iter().map(f32::from_bits).collect()
}

fn from_edges(graph: &impl Graph, edges: &[[u32; 2]], set: &EdgeSet) -> Vec<u32> {
    assert_eq!(set.capacity(), edges.len(), "the set belongs to another graph");
    let ends =
        VertexSet::from_ids(graph.vertex_count(), set.iter().flat_map(|e| edges[e as usize]));
    let mut distances = vertex_vertex(graph, &ends);
    distances.iter_mut().for_each(|d| *d = d.saturating_add(1));
    distances
}

/// An edge is half a step beyond its nearer end, so edges need no search of their own.
fn onto_edges(edges: &[[u32; 2]], distances: &[u32]) -> Vec<u32> {
    tabulate(edges.len(), |e| {
        let [a, b] = edges[e].map(|v| distances[v as usize]);
        a.min(b).saturating_add(1)
    })
}

/// Gives 0 to the members of `set`, and `value(k)` to the vertices of level `k`.
fn by_level(graph: &impl Graph, set: VertexSet, unreached: u32, value: fn(u32) -> u32) -> Vec<u32> {
    let mut values = vec![0; graph.vertex_count()];
    set.0.unpack(unreached, 0, &mut values);
    let (slots, mut search) = (shared_u32(&mut values), Search::new(graph, set));
    for value in (1..).map(value) {
        let record = |level: &[u32]| {
            for (i, &v) in level.iter().enumerate() {
                prefetch(slots, level.get(i + LOOKAHEAD).map_or(0, |&later| later as usize));
                slots[v as usize].store(value, Relaxed);
            }
        };
        if !search.advance(Some(&record)) {
            break;
        }
    }
    values
}
