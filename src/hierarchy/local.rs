//! The paper's three operations on parts of a hierarchy: select, join and insert.

use super::Hierarchy;
use super::kruskal::Kruskal;
use crate::error::{Result, bail};
use crate::graph::{NONE, check_count};
use std::cmp::Ordering;

/// The regions of a hierarchy that hold any of some vertices, with 64-bit ids that tie it to the
/// whole graph.
///
/// The leaves come first, by vertex id. The other nodes follow in the order of their edges: by
/// weight, then by edge id. A node has one child where its other one holds none of the vertices.
///
/// ```
/// use morphomesh::graph::GeneralGraph;
/// use morphomesh::hierarchy::{BorderEdge, Hierarchy, LocalHierarchy};
///
/// // The path 0 -5- 1 -2- 2 -7- 3, in two halves.
/// let pair = GeneralGraph::from_edges(2, &[[0, 1]])?;
/// let left = LocalHierarchy::new(&Hierarchy::new(&pair, &[5.0])?, |v| v.into(), |_| 0);
/// let right = LocalHierarchy::new(&Hierarchy::new(&pair, &[7.0])?, |v| u64::from(v) + 2, |_| 2);
/// let border = left.select(&[1]).join(&right.select(&[2]), &[BorderEdge::new(1, [1, 2], 2.0)])?;
/// let informed = border.select(&[1]).insert_into(&left)?;
///
/// let path = GeneralGraph::from_edges(4, &[[0, 1], [1, 2], [2, 3]])?;
/// let whole = Hierarchy::new(&path, &[5.0, 2.0, 7.0])?;
/// let whole = LocalHierarchy::new(&whole, u64::from, u64::from);
/// assert_eq!(informed, whole.select(&[0, 1]));
/// # Ok::<(), morphomesh::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LocalHierarchy {
    pub(crate) map: Vec<u64>,
    pub(crate) parents: Vec<u32>,
    /// One for each node above the leaves.
    pub(crate) weights: Vec<f64>,
}

/// An edge between the vertices of two local hierarchies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BorderEdge {
    id: u64,
    ends: [u64; 2],
    weight: f64,
}

impl BorderEdge {
    /// The edge with the given id in the whole graph.
    pub fn new(id: u64, ends: [u64; 2], weight: f64) -> Self {
        Self { id, ends, weight }
    }

    pub(super) fn ends(&self) -> [u64; 2] {
        self.ends
    }
}

/// The paper's order ≺, extended to leaves: they come first, and have no weight.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Rank(Option<f64>, u64);

impl Rank {
    fn compare(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}

impl LocalHierarchy {
    /// All of `hierarchy`. The two functions give the ids in the whole graph for its vertices and
    /// its edge indices, and must keep their order.
    pub fn new(
        hierarchy: &Hierarchy,
        vertex_id: impl Fn(u32) -> u64,
        edge_id: impl Fn(u32) -> u64,
    ) -> Self {
        let leaves = (0..hierarchy.leaf_count() as u32).map(vertex_id);
        let edges =
            hierarchy.tree().order.iter().map(|&edge| hierarchy.edge_indices[edge as usize]);
        let map = leaves.chain(edges.map(edge_id)).collect();
        Self { map, parents: hierarchy.parents().into(), weights: hierarchy.altitudes().into() }
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        self.map.len() - self.weights.len()
    }

    /// The parent of each node; a root is its own.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// For each leaf its vertex, then for each other node its edge, as ids in the whole graph.
    pub fn map(&self) -> &[u64] {
        &self.map
    }

    /// The weight of the edge of each node above the leaves.
    pub fn altitudes(&self) -> &[f64] {
        &self.weights
    }

    fn rank(&self, node: usize) -> Rank {
        Rank(node.checked_sub(self.leaf_count()).map(|above| self.weights[above]), self.map[node])
    }

    fn leaf(&self, vertex: u64) -> Option<usize> {
        self.map[..self.leaf_count()].binary_search(&vertex).ok()
    }

    fn push(&mut self, Rank(weight, id): Rank) {
        self.map.push(id);
        self.weights.extend(weight);
    }

    /// For each node, whether it holds one of `vertices`.
    fn above(&self, vertices: &[u64]) -> Vec<bool> {
        let mut marks = vec![false; self.map.len()];
        vertices.iter().filter_map(|&vertex| self.leaf(vertex)).for_each(|leaf| marks[leaf] = true);
        for (node, &parent) in self.parents.iter().enumerate() {
            marks[parent as usize] |= marks[node];
        }
        marks
    }

    /// Algorithm 2: the regions that hold any of `vertices`. It takes linear time.
    #[must_use]
    pub fn select(&self, vertices: &[u64]) -> Self {
        let (marks, mut selected) = (self.above(vertices), Self::default());
        let mut numbers = vec![NONE; marks.len()];
        for node in (0..marks.len()).filter(|&node| marks[node]) {
            numbers[node] = selected.map.len() as u32;
            selected.push(self.rank(node));
            selected.parents.push(self.parents[node]);
        }
        selected.parents.iter_mut().for_each(|parent| *parent = numbers[*parent as usize]);
        selected
    }

    /// Algorithm 3: the hierarchy of both sets of vertices once `edges` link them. Kruskal's
    /// algorithm runs again, on these edges and on the edges of both hierarchies' nodes.
    ///
    /// # Errors
    /// If the two share a vertex, or an edge has a NaN weight or an end that is a leaf of neither.
    pub fn join(&self, other: &Self, edges: &[BorderEdge]) -> Result<Self> {
        let mut joined = Self {
            map: [self, other].map(|part| &part.map[..part.leaf_count()]).concat(),
            ..Self::default()
        };
        joined.map.sort_unstable();
        if let Some(pair) = joined.map.windows(2).find(|pair| pair[0] == pair[1]) {
            bail!("both hierarchies hold vertex {}", pair[0]);
        }
        // Each step is an edge with a leaf on each of its sides, or on one side only.
        let mut steps: Vec<(Rank, [u32; 2])> = Vec::new();
        for part in [self, other] {
            let mut below = vec![[NONE; 2]; part.map.len()];
            for (node, &parent) in part.parents.iter().enumerate() {
                match part.rank(node) {
                    Rank(None, vertex) => {
                        below[node][0] = joined.leaf(vertex).map_or(NONE, |leaf| leaf as u32)
                    }
                    rank => steps.push((rank, below[node])),
                }
                below[parent as usize] = [below[node][0], below[parent as usize][0]];
            }
        }
        for &BorderEdge { id, ends, weight } in edges {
            let ([Some(a), Some(b)], false) =
                (ends.map(|vertex| joined.leaf(vertex)), weight.is_nan())
            else {
                bail!("edge {id} has a NaN weight, or an end that neither hierarchy holds");
            };
            steps.push((Rank(Some(weight), id), [a as u32, b as u32]));
        }
        steps.sort_by(|a, b| a.0.compare(&b.0));

        check_count(joined.map.len() + steps.len().max(joined.map.len()), "nodes")?;
        let mut kruskal = Kruskal::new(joined.map.len());
        for (rank, [a, b]) in steps {
            if b == NONE {
                kruskal.raise(a);
            } else if !kruskal.join(a, b) {
                continue;
            }
            joined.push(rank);
        }
        joined.parents = kruskal.parents;
        Ok(joined)
    }

    /// Algorithm 5: `target`, with its regions that hold this hierarchy's vertices replaced by
    /// this hierarchy's. It takes linear time.
    ///
    /// # Errors
    /// If this hierarchy did not come from joining a selection of `target`.
    pub fn insert_into(&self, target: &Self) -> Result<Self> {
        let replaced = target.above(&self.map[..self.leaf_count()]);
        let (mut merged, mut sources) = (Self::default(), Vec::new());
        let mut numbers = [self, target].map(|part| vec![NONE; part.map.len()]);
        let mut own = (0..self.map.len()).peekable();
        let mut theirs = (0..target.map.len()).peekable();
        loop {
            let order = match (own.peek(), theirs.peek()) {
                (None, None) => break,
                (Some(&a), Some(&b)) => self.rank(a).compare(&target.rank(b)),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
            };
            let nodes = [own.next_if(|_| order.is_le()), theirs.next_if(|_| order.is_ge())];
            let (side, node) = match nodes {
                [Some(node), _] => (0, node),
                [None, Some(node)] if !replaced[node] => (1, node),
                // Its edge closed a cycle in the join.
                _ => continue,
            };
            (0..2).for_each(|i| {
                nodes[i].into_iter().for_each(|node| numbers[i][node] = merged.map.len() as u32)
            });
            merged.push([self, target][side].rank(node));
            sources.push((side as u8, [self, target][side].parents[node]));
        }
        merged.parents = sources
            .into_iter()
            .map(|(side, parent)| numbers[usize::from(side)][parent as usize])
            .collect();
        if merged.parents.contains(&NONE) || merged.leaf_count() != target.leaf_count() {
            bail!("the hierarchy to insert is not one of the target's own vertices");
        }
        Ok(merged)
    }
}
