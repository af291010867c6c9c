//! Hierarchies of regions: the binary partition hierarchy by altitude ordering, its cuts, and its
//! distribution over slices (Lefèvre, Cousty, Perret and Phelippeau).

mod cuts;
mod distribute;
mod forest;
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
use crate::parallel::{once, tabulate};
use forest::spanning_forest;
use kruskal::{Kruskal, by_weight};
use std::sync::OnceLock;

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
    leaf_count: usize,
    domain: Option<VertexSet>,
    /// For each edge of the forest, in the graph's order: its ends, its index and its weight.
    ends: Vec<[u32; 2]>,
    edge_indices: Vec<u32>,
    weights: Vec<f64>,
    /// Built when first needed: a cut by altitude takes only the forest.
    tree: OnceLock<Tree>,
}

#[derive(Clone, Debug)]
struct Tree {
    parents: Vec<u32>,
    /// For each node above the leaves: its edge's place in the forest, and that edge's weight.
    order: Vec<u32>,
    altitudes: Vec<f64>,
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
        let edge_indices = spanning_forest(edges, &weight, leaves, leaves)?.settled;
        Ok(Self {
            leaf_count: leaves,
            domain: domain.cloned(),
            ends: tabulate(edge_indices.len(), |i| edges[edge_indices[i] as usize]),
            weights: tabulate(edge_indices.len(), |i| weight(edge_indices[i] as usize)),
            edge_indices,
            tree: OnceLock::new(),
        })
    }

    fn tree(&self) -> &Tree {
        once(&self.tree, || {
            let (order, mut kruskal) = (by_weight(&self.weights), Kruskal::new(self.leaf_count));
            for [a, b] in tabulate(order.len(), |node| self.ends[order[node] as usize]) {
                kruskal.join(a, b);
            }
            let altitudes = tabulate(order.len(), |node| self.weights[order[node] as usize]);
            Tree { parents: kruskal.parents, order, altitudes }
        })
    }

    /// The number of leaves, which are the graph's vertices.
    pub fn leaf_count(&self) -> usize {
        self.leaf_count
    }

    /// The parent of each node.
    pub fn parents(&self) -> &[u32] {
        &self.tree().parents
    }

    /// The weight at which each node above the leaves forms: entry `k` is node `n + k`'s.
    pub fn altitudes(&self) -> &[f64] {
        &self.tree().altitudes
    }

    /// The minimum spanning forest: item `k` has the ends of the edge of node `n + k`.
    pub fn spanning_forest(&self) -> impl ExactSizeIterator<Item = [u32; 2]> {
        self.tree().order.iter().map(|&edge| self.ends[edge as usize])
    }

    /// As one tree on the vertices in use, for programs that know no forests: the pieces are
    /// joined in order, at an infinite altitude. Gives the parents and the altitudes of all nodes.
    pub(crate) fn as_tree(&self) -> (Vec<u32>, Vec<f64>) {
        let (leaves, own) = (self.leaf_count, self.parents());
        let is_used = |node: &usize| {
            *node >= leaves || self.domain.as_ref().is_none_or(|domain| domain.0.get(*node))
        };
        let unused = (0..leaves).filter(|leaf| !is_used(leaf)).count() as u32;
        let (mut parents, mut roots) = (Vec::with_capacity(2 * leaves), Vec::new());
        for node in (0..own.len()).filter(is_used) {
            let is_root = own[node] as usize == node;
            roots.extend(is_root.then_some(parents.len()));
            parents.push(if is_root { parents.len() as u32 } else { own[node] - unused });
        }
        let mut altitudes = [&vec![0.0; leaves - unused as usize][..], self.altitudes()].concat();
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
