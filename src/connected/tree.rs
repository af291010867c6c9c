//! Min-trees and max-trees by Hesselink's non-recursive flooding.
//!
//! Blocks of vertices are flooded in parallel. A block's tree has the same components as the block
//! itself, so blocks are merged by flooding once more: on the edges between blocks, and the
//! branches that lead from those edges to the roots.

use super::Areas;
use crate::graph::{Bits, Graph, Groups, Level, NONE};
use crate::parallel::{Tasks, concat, grain, tabulate};
use rayon::slice::ParallelSliceMut;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Vertices per block. It does not depend on the threads, and so neither does the parent array.
const TREE_BLOCK: usize = grain(1 << 18, 32);

/// Up to this many levels, a flood has a table entry for each. Beyond, it ranks its own levels.
const FEW_LEVELS: usize = grain(1 << 16, 256);

/// The connected components of all of a function's threshold sets, nested into a tree.
///
/// One vertex of each component, its *level root*, stands for it. Every other vertex of that
/// level points to the level root, and the level root points to the level root of the component
/// around it. The root of each piece of the graph points to itself.
///
/// ```
/// use morphomesh::connected::{Areas, ComponentTree};
/// use morphomesh::graph::{Adjacency, Grid};
///
/// let (row, values) = (Grid::image(6, 1, Adjacency::Four)?, [0u8, 9, 4, 4, 0, 7]);
/// let tree = ComponentTree::max_tree(&row, &values);
/// assert_eq!(tree.parents(), [0, 2, 0, 2, 0, 0]);
/// // The area opening: peaks of fewer than two pixels sink to the level around them.
/// assert_eq!(tree.remove_smaller(&values, 2.0, Areas::Count), [0, 4, 4, 4, 0, 0]);
/// # Ok::<(), morphomesh::Error>(())
/// ```
///
/// # Panics
/// The methods panic on values that belong to a graph of another size.
#[derive(Clone, Debug)]
pub struct ComponentTree {
    parents: Vec<u32>,
    /// The values as whole numbers that grow from the leaves to the root.
    levels: Vec<u32>,
    level_count: usize,
    is_max_tree: bool,
}

impl ComponentTree {
    /// The tree of the dark components, those of the sets `value ≤ h`.
    pub fn min_tree<T: Level>(graph: &impl Graph, values: &[T]) -> Self {
        let (levels, level_count) = rank(values);
        Self::build(graph, levels, level_count)
    }

    /// The tree of the bright components, those of the sets `value ≥ h`.
    pub fn max_tree<T: Level>(graph: &impl Graph, values: &[T]) -> Self {
        let (mut levels, level_count) = rank(values);
        levels.iter_mut().for_each(|level| *level = level_count as u32 - 1 - *level);
        Self { is_max_tree: true, ..Self::build(graph, levels, level_count) }
    }

    /// The tree of the `bright` components, or else of the dark.
    pub(crate) fn of<T: Level>(graph: &impl Graph, values: &[T], bright: bool) -> Self {
        if bright { Self::max_tree(graph, values) } else { Self::min_tree(graph, values) }
    }

    /// The parent of each vertex.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// Gives each component whose area is below `area` the value of the smallest component
    /// around it that is large enough. On a max-tree this is the area opening, on a min-tree the
    /// area closing. A whole piece of the graph has nothing around it, and always stays.
    pub fn remove_smaller<T: Level>(&self, values: &[T], area: f64, areas: Areas) -> Vec<T> {
        let nodes = self.nodes_upward();
        let mut sums = tabulate(self.parents.len(), |v| areas.of(v));
        let others = (0..self.parents.len() as u32).filter(|&v| !self.is_level_root(v));
        self.accumulate(others.chain(nodes.iter().copied()), &mut sums, |sum, part| sum + part);
        self.descend(
            &nodes,
            values,
            |node, above| if sums[node] >= area { values[node] } else { above },
        )
    }

    /// The reconstruction of `values` from `marker`: the components that the marker reaches into
    /// come back whole. This is by dilation on a max-tree, and by erosion on a min-tree.
    pub fn reconstruct<T: Level>(&self, values: &[T], marker: &[T]) -> Vec<T> {
        assert_eq!(marker.len(), values.len(), "the marker belongs to another graph");
        // Of two values, `inner` picks the one towards the leaves.
        let inner = |a: T, b: T| {
            if self.is_max_tree { a.extreme::<true>(b) } else { a.extreme::<false>(b) }
        };
        let outer = |a: T, b: T| if inner(a, b) == a { b } else { a };
        let (nodes, mut reached) = (self.nodes_upward(), marker.to_vec());
        let others = (0..self.parents.len() as u32).filter(|&v| !self.is_level_root(v));
        self.accumulate(others.chain(nodes.iter().copied()), &mut reached, inner);
        let start = tabulate(values.len(), |v| outer(values[v], reached[v]));
        self.descend(&nodes, &start, |node, above| inner(start[node], above))
    }

    #[inline]
    fn is_level_root(&self, v: u32) -> bool {
        let parent = self.parents[v as usize];
        parent == v || self.levels[parent as usize] != self.levels[v as usize]
    }

    /// The level roots, children before parents.
    fn nodes_upward(&self) -> Vec<u32> {
        let roots = Bits::from_fn(self.parents.len(), |v| self.is_level_root(v as u32)).to_list();
        let with_level = |i: usize| (self.levels[roots[i] as usize], roots[i]);
        Groups::collect(self.level_count, roots.len(), with_level).items
    }

    /// Merges the value of each of `vertices` into its parent's.
    fn accumulate<A: Copy>(
        &self,
        vertices: impl Iterator<Item = u32>,
        values: &mut [A],
        merge: impl Fn(A, A) -> A,
    ) {
        vertices.for_each(|v| {
            let parent = self.parents[v as usize];
            if parent != v {
                values[parent as usize] = merge(values[parent as usize], values[v as usize]);
            }
        });
    }

    /// Gives each component `decide(node, result of its parent)`; roots keep their `values`.
    fn descend<T: Level>(
        &self,
        nodes: &[u32],
        values: &[T],
        decide: impl Fn(usize, T) -> T,
    ) -> Vec<T> {
        assert_eq!(values.len(), self.parents.len(), "the values belong to another graph");
        let mut results = values.to_vec();
        for node in nodes.iter().rev().map(|&node| node as usize) {
            results[node] = decide(node, results[self.parents[node] as usize]);
        }
        tabulate(values.len(), |v| {
            results[if self.is_level_root(v as u32) { v } else { self.parents[v] as usize }]
        })
    }

    fn build(graph: &impl Graph, levels: Vec<u32>, level_count: usize) -> Self {
        assert_eq!(levels.len(), graph.vertex_count(), "the values belong to another graph");
        let mut parents = vec![0; levels.len()];
        let flood_block = |(block, (parents, levels)): (usize, (&mut [u32], &[u32]))| {
            let first = (block * TREE_BLOCK) as u32;
            let len = levels.len() as u32;
            let mut crossing = Vec::new();
            Flood::run(levels, level_count, parents, |v, flood| {
                graph.for_each_neighbor(first + v, |w| match w.wrapping_sub(first) {
                    local if local < len => flood.encounter(local),
                    _ => crossing.extend((w > first).then_some([first + v, w])),
                });
            });
            parents.iter_mut().for_each(|parent| *parent += first);
            crossing
        };
        let blocks = parents.chunks_mut(TREE_BLOCK).zip(levels.chunks(TREE_BLOCK));
        let crossing = concat(blocks.enumerate().par_map(flood_block));
        let mut tree = Self { parents, levels, level_count, is_max_tree: false };
        if !crossing.is_empty() {
            tree.merge_blocks(crossing);
        }
        tree
    }

    fn merge_blocks(&mut self, mut edges: Vec<[u32; 2]>) {
        let level_root =
            |tree: &Self, v: u32| if tree.is_level_root(v) { v } else { tree.parents[v as usize] };
        edges.iter_mut().for_each(|ends| *ends = ends.map(|v| level_root(self, v)));
        let mut affected = Bits::new(self.parents.len());
        for i in 0..2 * edges.len() {
            let mut node = edges[i / 2][i % 2];
            while !affected.get(node as usize) {
                affected.set(node as usize);
                edges.push([node, self.parents[node as usize]]);
                node = self.parents[node as usize];
            }
        }
        let (nodes, ranks) = (affected.to_list(), affected.ranks());
        edges
            .as_flattened_mut()
            .iter_mut()
            .for_each(|node| *node = affected.rank(&ranks, *node as usize));
        let links = Groups::of_edges(nodes.len(), &edges);
        let levels = tabulate(nodes.len(), |i| self.levels[nodes[i] as usize]);
        let mut merged = vec![0; nodes.len()];
        Flood::run(&levels, self.level_count, &mut merged, |v, flood| {
            links.get(v).iter().for_each(|&w| flood.encounter(w))
        });
        nodes
            .iter()
            .zip(merged)
            .for_each(|(&node, parent)| self.parents[node as usize] = nodes[parent as usize]);
        // What pointed to a block's level root now points to the level root of the whole.
        self.parents = tabulate(self.parents.len(), |v| level_root(self, self.parents[v]));
    }
}

/// The values as whole numbers in the same order, and a bound on those numbers.
fn rank<T: Level>(values: &[T]) -> (Vec<u32>, usize) {
    if T::SMALL {
        return (tabulate(values.len(), |v| values[v].index() as u32), T::HIGHEST.index() + 1);
    }
    let mut sorted = tabulate(values.len(), |v| (values[v], v as u32));
    sorted.par_sort_unstable_by(|a, b| a.0.to_f64().total_cmp(&b.0.to_f64()));
    let (mut ranks, mut count) = (vec![0; values.len()], 0);
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        equal.iter().for_each(|&(_, v)| ranks[v as usize] = count);
        count += 1;
    }
    (ranks, count as usize)
}

/// The state of the paper's algorithm, under its names.
struct Flood<'a> {
    levels: &'a [u32],
    /// `NONE` until a vertex is reached.
    par: &'a mut [u32],
    lev: u32,
    /// For each level, its level root, and the first of a list of vertices whose neighbours wait.
    root_and_wait: Vec<[u32; 2]>,
    next_waiting: Vec<u32>,
    /// Lower neighbours with the level that they wait at. They are entered one at a time, since
    /// two of them need not be connected at their own levels.
    lower: Vec<[u32; 2]>,
    /// The levels above `lev` that have a root.
    above: BinaryHeap<Reverse<u32>>,
}

impl Flood<'_> {
    /// `neighbors(v, flood)` must call [`Flood::encounter`] on each neighbour of `v`.
    fn run(
        levels: &[u32],
        level_count: usize,
        par: &mut [u32],
        mut neighbors: impl FnMut(u32, &mut Flood),
    ) {
        let own = (level_count > FEW_LEVELS).then(|| rank(levels));
        let (levels, level_count) =
            own.as_ref().map_or((levels, level_count), |(levels, count)| (levels, *count));
        par.fill(NONE);
        let (root_and_wait, next_waiting) = (vec![[NONE; 2]; level_count], vec![0; levels.len()]);
        let mut flood = Flood {
            levels,
            par,
            lev: 0,
            root_and_wait,
            next_waiting,
            lower: Vec::new(),
            above: BinaryHeap::new(),
        };
        for (start, &level) in levels.iter().enumerate() {
            if flood.par[start] != NONE {
                continue;
            }
            flood.lev = level;
            flood.enter(start as u32);
            loop {
                let wait = &mut flood.root_and_wait[flood.lev as usize][1];
                if *wait != NONE {
                    let v = *wait;
                    *wait = flood.next_waiting[v as usize];
                    neighbors(v, &mut flood);
                } else if !flood.descend() && !flood.upward() {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn encounter(&mut self, v: u32) {
        match self.par[v as usize] {
            NONE if self.levels[v as usize] >= self.lev => self.enter(v),
            NONE => self.lower.push([v, self.lev]),
            _ => {}
        }
    }

    #[inline(always)]
    fn enter(&mut self, v: u32) {
        let level = self.levels[v as usize];
        let [root, wait] = &mut self.root_and_wait[level as usize];
        if *root == NONE {
            *root = v;
            self.above.extend((level > self.lev).then_some(Reverse(level)));
        }
        self.par[v as usize] = *root;
        self.next_waiting[v as usize] = std::mem::replace(wait, v);
    }

    /// Goes down to a lower neighbour of this level, if one is left.
    #[inline]
    fn descend(&mut self) -> bool {
        while let Some([v, _]) = self.lower.pop_if(|[_, level]| *level == self.lev) {
            if self.par[v as usize] == NONE {
                self.above.push(Reverse(std::mem::replace(&mut self.lev, self.levels[v as usize])));
                self.enter(v);
                return true;
            }
        }
        false
    }

    /// Hangs the finished component under the next one around it, if there is one.
    #[inline]
    fn upward(&mut self) -> bool {
        let finished = std::mem::replace(&mut self.root_and_wait[self.lev as usize][0], NONE);
        let Some(Reverse(level)) = self.above.pop() else { return false };
        self.par[finished as usize] = self.root_and_wait[level as usize][0];
        self.lev = level;
        true
    }
}
