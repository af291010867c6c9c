//! Hierarchies of regions: the binary partition hierarchy by altitude ordering, its cuts, and its
//! distribution over slices (Lefèvre, Cousty, Perret and Phelippeau).

mod cuts;
mod distribute;
mod kruskal;
mod local;
mod stream;
#[cfg(test)]
mod tests;

pub use cuts::Ranking;
pub(crate) use distribute::{Shelf, Slice, distribute};
pub use local::{BorderEdge, LocalHierarchy};
pub(crate) use stream::HighestEdges;

use crate::error::{Result, bail};
use crate::graph::{Graph, VertexSet, edges};
use crate::parallel::tabulate;
use kruskal::{Kruskal, by_weight};

/// The binary partition hierarchy of an edge-weighted graph, and its minimum spanning forest.
///
/// Edges are taken by increasing weight, ties by index, and each one that joins two regions makes
/// a new node. The `n` vertices are the leaves, and node `n + k` is the `k`th such edge. So
/// children come before their parents. The root of each piece of the graph is its own parent.
///
/// ```
/// use morphomesh::graph::{Adjacency, Grid};
/// use morphomesh::hierarchy::Hierarchy;
///
/// let grid = Grid::image(3, 2, Adjacency::Four)?;
/// let tree = Hierarchy::new(&grid, &[1., 0., 2., 1., 1., 1., 2.])?;
/// assert_eq!(tree.parents(), [6, 7, 9, 6, 8, 9, 7, 8, 10, 10, 10]);
/// assert_eq!(tree.cut_at(1.0).labels(), [
///     0, 0, 1,
///     0, 0, 1,
/// ]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hierarchy {
    parents: Vec<u32>,
    /// For each node above the leaves: the ends, the index and the weight of its edge.
    ends: Vec<[u32; 2]>,
    edge_indices: Vec<u32>,
    altitudes: Vec<f64>,
    domain: Option<VertexSet>,
}

impl Hierarchy {
    /// The hierarchy of `graph` with one weight for each of its [`edges`].
    ///
    /// # Errors
    /// If the number of weights is wrong, one is NaN, or 32-bit ids cannot number the nodes.
    pub fn new(graph: &impl Graph, weights: &[f64]) -> Result<Self> {
        let edges = edges(graph);
        if weights.len() != edges.len() {
            bail!("there are {} weights for {} edges", weights.len(), edges.len());
        }
        Self::from_edges(graph.vertex_count(), graph.domain(), &edges, |edge| weights[edge])
    }

    /// The hierarchy of `graph` where `weight(lower end, higher end)` weighs an edge.
    ///
    /// # Errors
    /// As [`Hierarchy::new`].
    pub fn from_fn(graph: &impl Graph, weight: impl Fn(u32, u32) -> f64 + Sync) -> Result<Self> {
        let edges = edges(graph);
        Self::from_edges(graph.vertex_count(), graph.domain(), &edges, |edge| {
            weight(edges[edge][0], edges[edge][1])
        })
    }

    fn from_edges(
        leaves: usize,
        domain: Option<&VertexSet>,
        edges: &[[u32; 2]],
        weight: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Self> {
        let mut kruskal = Kruskal::new(leaves)?;
        let sorted = by_weight(edges, &weight)?;
        let (mut ends, mut edge_indices) = (Vec::with_capacity(leaves), Vec::with_capacity(leaves));
        for &[a, b, index] in &sorted {
            if kruskal.join(a, b) {
                ends.push([a, b]);
                edge_indices.push(index);
            }
        }
        drop(sorted);
        let altitudes = tabulate(ends.len(), |node| weight(edge_indices[node] as usize));
        Ok(Self {
            parents: kruskal.parents,
            ends,
            edge_indices,
            altitudes,
            domain: domain.cloned(),
        })
    }

    /// The number of leaves, which are the graph's vertices.
    pub fn leaf_count(&self) -> usize {
        self.parents.len() - self.ends.len()
    }

    /// The parent of each node.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// The weight at which each node above the leaves forms: entry `k` is node `n + k`'s.
    pub fn altitudes(&self) -> &[f64] {
        &self.altitudes
    }

    /// The minimum spanning forest: entry `k` has the ends of the edge of node `n + k`.
    pub fn spanning_forest(&self) -> &[[u32; 2]] {
        &self.ends
    }

    /// As one tree on the vertices in use, for programs that know no forests: the pieces are
    /// joined in order, at an infinite altitude. Gives the parents and the altitudes of all nodes.
    pub(crate) fn as_tree(&self) -> (Vec<u32>, Vec<f64>) {
        let leaves = self.leaf_count();
        let is_used = |node: &usize| {
            *node >= leaves || self.domain.as_ref().is_none_or(|domain| domain.0.get(*node))
        };
        let unused = (0..leaves).filter(|leaf| !is_used(leaf)).count() as u32;
        let (mut parents, mut roots) = (Vec::with_capacity(2 * leaves), Vec::new());
        for node in (0..self.parents.len()).filter(is_used) {
            let is_root = self.parents[node] as usize == node;
            roots.extend(is_root.then_some(parents.len()));
            parents.push(if is_root { parents.len() as u32 } else { self.parents[node] - unused });
        }
        let mut altitudes = [&vec![0.0; leaves - unused as usize][..], &self.altitudes].concat();
        roots.into_iter().reduce(|joined, root| {
            let node = parents.len() as u32;
            (parents[joined], parents[root]) = (node, node);
            parents.push(node);
            altitudes.push(f64::INFINITY);
            node as usize
        });
        (parents, altitudes)
    }
}
