//! A subgraph with ids of its own, so that work on it does not pay for what is left out.

use super::{Graph, Groups, VertexSet};
use crate::parallel::tabulate;

/// Some vertices of a graph, numbered from 0 in their order, and the edges between them.
pub(crate) struct Compact {
    /// The id that each vertex has in the whole graph.
    pub ids: Vec<u32>,
    neighbors: Groups,
}

impl Compact {
    pub fn new(graph: &impl Graph, keep: &VertexSet) -> Self {
        let (keep, ids, ranks) = (&keep.0, keep.0.to_list(), keep.0.ranks());
        let neighbors = Groups::build(ids.len(), |v, list| {
            graph.for_each_neighbor(ids[v as usize], |w| {
                if keep.get(w as usize) {
                    list.push(keep.rank(&ranks, w as usize));
                }
            });
        });
        Self { ids, neighbors }
    }

    /// Its own vertices' share of the whole graph's `values`.
    pub fn gather<T: Copy + Default + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        tabulate(self.ids.len(), |v| values[self.ids[v] as usize])
    }

    /// Puts its `own` values back among the whole graph's.
    pub fn scatter<T: Copy>(&self, own: &[T], values: &mut [T]) {
        self.ids.iter().zip(own).for_each(|(&id, &value)| values[id as usize] = value);
    }
}

impl Graph for Compact {
    fn vertex_count(&self) -> usize {
        self.ids.len()
    }

    #[inline(always)]
    fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
        for &w in self.neighbors.get(v) {
            visit(w);
        }
    }
}
