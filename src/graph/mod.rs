//! Graphs, and sets of their vertices and edges.
//!
//! A graph holds no data. Values are plain arrays beside it, indexed by vertex or by edge.
//! Vertices are numbered from 0 with 32-bit ids; edges are numbered as [`edges`] lists them.

mod compact;
mod disjoint;
mod general;
mod grid;
mod groups;
mod lanes;
mod level;
mod nearest_pixels;
mod repeats;
mod set;
mod sparse;
mod strips;
#[cfg(test)]
mod tests;
mod touching;

pub(crate) use compact::Compact;
pub(crate) use disjoint::{DisjointSets, join_roots};
pub use general::GeneralGraph;
pub use grid::{Adjacency, Grid};
pub(crate) use groups::Groups;
pub(crate) use lanes::{Lane, Lanes, lane_extremes};
pub use level::Level;
pub(crate) use level::Number;
pub(crate) use nearest_pixels::NearestPixels;
pub(crate) use set::{Bits, ones, word_where};
pub use set::{EdgeSet, VertexSet};
pub(crate) use sparse::SparseLinks;
pub(crate) use strips::{PATCH, Strip, Strips};
pub(crate) use touching::{isolated, touching};

use crate::error::{Result, bail};
use crate::parallel::{BLOCK, Tasks, blocks, split};

/// Stands for "no vertex", so no graph has a vertex of this id.
pub(crate) const NONE: u32 = u32::MAX;

/// An undirected graph without loops or repeated edges.
///
/// Two methods make a type a graph, and every algorithm of this crate then runs on it.
///
/// ```
/// use morphomesh::graph::{Graph, edges};
///
/// struct Ring(u32);
///
/// impl Graph for Ring {
///     fn vertex_count(&self) -> usize {
///         self.0 as usize
///     }
///     fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
///         visit((v + 1) % self.0);
///         visit((v + self.0 - 1) % self.0);
///     }
/// }
///
/// assert_eq!(edges(&Ring(4)), [[0, 1], [0, 3], [1, 2], [2, 3]]);
/// ```
pub trait Graph: Sync {
    /// The length of an array with one value per vertex; less than 2³² − 1.
    fn vertex_count(&self) -> usize;

    /// Calls `visit` once for each neighbour of `v`, in any order. If `w` is a neighbour of `v`,
    /// then `v` is a neighbour of `w`.
    fn for_each_neighbor(&self, v: u32, visit: impl FnMut(u32));

    /// The ids in use, if not all are. The others, such as the gutter of a texture or what a mask
    /// leaves out, have no neighbours and belong to no region.
    fn domain(&self) -> Option<&VertexSet> {
        None
    }

    /// The number of edges, each counted once.
    fn edge_count(&self) -> usize {
        let degrees = |ids: std::ops::Range<usize>| ids.map(|v| degree(self, v as u32)).sum();
        blocks(self.vertex_count(), BLOCK).par_map::<usize>(degrees).sum::<usize>() / 2
    }

    /// The regular part of the graph, which kernels handle a word at a time.
    #[doc(hidden)]
    fn lanes(&self) -> &Lanes {
        Lanes::none()
    }

    /// Announces that the neighbours of `v` will soon be visited.
    #[doc(hidden)]
    #[inline(always)]
    fn prefetch(&self, _v: u32) {}

    /// Visits the neighbours of `v` that no lane leads to.
    #[doc(hidden)]
    #[inline(always)]
    fn for_each_off_lane(&self, v: u32, visit: impl FnMut(u32)) {
        self.for_each_neighbor(v, visit);
    }
}

/// The edges of `graph`, sorted by lower end, then higher end. An edge's index in this list is
/// its id in an [`EdgeSet`] and in any array of edge values.
pub fn edges<G: Graph + ?Sized>(graph: &G) -> Vec<[u32; 2]> {
    edges_below(graph, graph.vertex_count())
}

/// The [`edges`] whose lower end is below `end`.
pub(crate) fn edges_below<G: Graph + ?Sized>(graph: &G, end: usize) -> Vec<[u32; 2]> {
    // Counting first costs less than the fresh memory of lists that grow and are then joined.
    let parts = || blocks(end, BLOCK / 16);
    let count = |ids: std::ops::Range<usize>| {
        let mut count = 0;
        for v in ids.start as u32..ids.end as u32 {
            graph.for_each_neighbor(v, |w| count += usize::from(w > v));
        }
        count
    };
    let counts: Vec<usize> = parts().par_map(count).collect();
    let mut edges = vec![[0; 2]; counts.iter().sum()];
    parts().zip(split(&mut edges, counts.into_iter())).par_each(|(ids, slots)| {
        let mut found = Vec::with_capacity(slots.len());
        push_edges(graph, ids, &mut found);
        slots.copy_from_slice(&found);
    });
    edges
}

/// Appends the edges whose lower end is in `ids`, in order.
fn push_edges<G: Graph + ?Sized>(
    graph: &G,
    ids: std::ops::Range<usize>,
    found: &mut Vec<[u32; 2]>,
) {
    for v in ids.start as u32..ids.end as u32 {
        let (first, mut last, mut in_order) = (found.len(), v, true);
        graph.for_each_neighbor(
            v,
            #[inline(always)]
            |w| {
                if w > v {
                    found.push([v, w]);
                    in_order &= std::mem::replace(&mut last, w) < w;
                }
            },
        );
        if !in_order {
            found[first..].sort_unstable();
        }
    }
}

#[inline]
pub(crate) fn degree<G: Graph + ?Sized>(graph: &G, v: u32) -> usize {
    let mut count = 0;
    graph.for_each_neighbor(v, |_| count += 1);
    count
}

/// Whether the id `v` is in use.
#[inline]
pub(crate) fn in_domain(graph: &impl Graph, v: u32) -> bool {
    graph.domain().is_none_or(|domain| domain.contains(v))
}

/// The ids in use, as a set.
pub(crate) fn whole_domain(graph: &impl Graph) -> VertexSet {
    graph.domain().cloned().unwrap_or_else(|| VertexSet::full(graph.vertex_count()))
}

/// The number of ids in use.
pub(crate) fn domain_size(graph: &impl Graph) -> usize {
    graph.domain().map_or(graph.vertex_count(), VertexSet::count)
}

/// Refuses a count that 32-bit ids cannot number.
pub(crate) fn check_count(count: usize, what: &str) -> Result<()> {
    if count >= NONE as usize {
        bail!("{count} {what} are more than 32-bit ids can number; split the input");
    }
    Ok(())
}
