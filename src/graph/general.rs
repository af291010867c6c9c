//! Any graph, as lists of neighbours.

use super::{Graph, Groups, VertexSet, check_count, whole_domain};
use crate::error::{Result, bail};

/// A graph that stores each vertex's neighbours: 4 bytes a vertex and 8 bytes an edge.
///
/// ```
/// use morphomesh::graph::{GeneralGraph, Graph};
///
/// let triangle = GeneralGraph::from_edges(3, &[[0, 1], [1, 2], [2, 0], [1, 0]])?;
/// assert_eq!(triangle.edge_count(), 3);
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GeneralGraph {
    neighbors: Groups,
    domain: Option<VertexSet>,
}

impl GeneralGraph {
    /// The graph with the given edges. Loops and repeats are ignored.
    ///
    /// # Errors
    /// If an end is not below `vertex_count`, or 32-bit ids do not suffice.
    pub fn from_edges(vertex_count: usize, edges: &[[u32; 2]]) -> Result<Self> {
        check_count(vertex_count, "vertices")?;
        check_count(edges.len() * 2, "edge ends")?;
        if let Some(i) = edges.iter().position(|e| e[0].max(e[1]) as usize >= vertex_count) {
            let [a, b] = edges[i];
            bail!("edge {i} joins vertices {a} and {b}, but there are only {vertex_count}");
        }
        Ok(Self::from_lists(Groups::of_edges(vertex_count, edges)))
    }

    /// The subgraph of `graph` on the vertices in `keep`. Ids stay as they are, and `keep`
    /// becomes the [domain](Graph::domain).
    ///
    /// # Panics
    /// If `keep` belongs to a graph of another size.
    pub fn induced(graph: &impl Graph, keep: &VertexSet) -> Self {
        let domain = whole_domain(graph).intersection(keep);
        let neighbors = Groups::build(graph.vertex_count(), |v, list| {
            if keep.contains(v) {
                graph.for_each_neighbor(v, |w| list.extend(keep.contains(w).then_some(w)));
            }
        });
        Self { neighbors, domain: Some(domain) }
    }

    /// The lists must be symmetric. Loops and repeats are dropped.
    pub(crate) fn from_lists(neighbors: Groups) -> Self {
        Self { neighbors: neighbors.without_repeats(), domain: None }
    }

    /// The graph whose vertices are `edges`, linked where they share an end.
    pub(crate) fn line_graph(vertex_count: usize, edges: &[[u32; 2]]) -> Result<Self> {
        let stars =
            Groups::collect_rows(vertex_count, edges.len(), |e| edges[e].map(|v| (v, [e as u32])));
        let arcs = (0..vertex_count as u32).map(|v| stars.get(v).len().pow(2)).sum();
        check_count(arcs, "pairs of touching edges")?;
        Ok(Self::from_lists(Groups::build(edges.len(), |e, list| {
            list.extend(edges[e as usize].into_iter().flat_map(|v| stars.get(v)));
        })))
    }
}

impl Graph for GeneralGraph {
    fn vertex_count(&self) -> usize {
        self.neighbors.len()
    }

    #[inline(always)]
    fn for_each_neighbor(&self, v: u32, mut visit: impl FnMut(u32)) {
        for &w in self.neighbors.get(v) {
            visit(w);
        }
    }

    #[inline(always)]
    fn prefetch(&self, v: u32) {
        self.neighbors.prefetch(v);
    }

    fn domain(&self) -> Option<&VertexSet> {
        self.domain.as_ref()
    }

    fn edge_count(&self) -> usize {
        self.neighbors.items.len() / 2
    }
}
