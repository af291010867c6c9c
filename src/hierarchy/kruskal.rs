//! Kruskal's algorithm, recording the order of its merges as a tree ("playing with Kruskal").

use crate::error::{Result, bail};
use crate::graph::check_count;
use crate::parallel::{BLOCK, Tasks, blocks, split, tabulate};
use rayon::slice::ParallelSliceMut;

/// The edges as their two ends and their index, by increasing weight and then index.
pub(super) fn by_weight(
    edges: &[[u32; 2]],
    weight: &(impl Fn(usize) -> f64 + Sync),
) -> Result<Vec<[u32; 3]>> {
    check_count(edges.len(), "edges")?;
    // Differences of 8 and 16-bit values are sorted by counting.
    let whole = tabulate(edges.len(), |edge| {
        Some(weight(edge)).filter(|&w| f64::from(w as u16) == w).map_or(u32::MAX, |w| w as u32)
    });
    let highest = whole
        .chunks(BLOCK)
        .par_map(|part| part.iter().copied().fold(0, u32::max))
        .max()
        .unwrap_or(0);
    if highest != u32::MAX {
        return Ok(count_out(edges, &whole, highest as usize + 1));
    }
    drop(whole);
    let mut keyed = tabulate(edges.len(), |edge| (weight(edge) + 0.0, edge as u32));
    if let Some([a, b]) =
        keyed.iter().find(|(weight, _)| weight.is_nan()).map(|(_, edge)| edges[*edge as usize])
    {
        bail!("the weight of the edge from vertex {a} to vertex {b} is NaN");
    }
    keyed.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    Ok(tabulate(keyed.len(), |i| record(edges, keyed[i].1 as usize)))
}

#[inline]
fn record(edges: &[[u32; 2]], edge: usize) -> [u32; 3] {
    [edges[edge][0], edges[edge][1], edge as u32]
}

/// Each part of the edges gets its own stretch of the output for each weight.
fn count_out(edges: &[[u32; 2]], weights: &[u32], levels: usize) -> Vec<[u32; 3]> {
    let part = edges.len().div_ceil(rayon::current_num_threads()).max(BLOCK);
    let count = |weights: &[u32]| {
        let mut counts = vec![0; levels];
        weights.iter().for_each(|&weight| counts[weight as usize] += 1);
        counts
    };
    let counts: Vec<Vec<usize>> = weights.chunks(part).par_map(count).collect();
    let mut sorted = vec![[0; 3]; edges.len()];
    let mut stretches: Vec<Vec<_>> = counts.iter().map(|_| Vec::with_capacity(levels)).collect();
    let lengths = (0..levels).flat_map(|level| counts.iter().map(move |counts| counts[level]));
    for (i, stretch) in split(&mut sorted, lengths).into_iter().enumerate() {
        stretches[i % counts.len()].push(stretch.iter_mut());
    }
    blocks(edges.len(), part).zip(stretches).par_each(|(range, mut stretches)| {
        range.for_each(|edge| {
            *stretches[weights[edge] as usize].next().expect("it was counted") = record(edges, edge)
        });
    });
    sorted
}

/// A forest that grows one node at a time.
pub(super) struct Kruskal {
    /// For each leaf, the next leaf towards its set's root, or minus the set's size at the root.
    links: Vec<i32>,
    /// For a set's root, the highest node of its tree.
    tops: Vec<u32>,
    pub parents: Vec<u32>,
}

impl Kruskal {
    pub fn new(leaves: usize) -> Result<Self> {
        check_count(2 * leaves, "nodes")?;
        let mut parents = Vec::with_capacity(2 * leaves);
        parents.extend(0..leaves as u32);
        Ok(Self { links: vec![-1; leaves], tops: parents.clone(), parents })
    }

    #[inline]
    pub fn find(&mut self, leaf: u32) -> usize {
        let mut at = leaf as usize;
        while let Ok(parent) = usize::try_from(self.links[at]) {
            let Ok(grandparent) = usize::try_from(self.links[parent]) else { return parent };
            self.links[at] = grandparent as i32;
            at = grandparent;
        }
        at
    }

    /// Puts a new node above the trees of leaves `a` and `b`, unless they are one already.
    #[inline]
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            let (large, small) = if self.links[a] <= self.links[b] { (a, b) } else { (b, a) };
            self.links[large] += std::mem::replace(&mut self.links[small], large as i32);
            self.parents[self.tops[small] as usize] = self.parents.len() as u32;
            self.raise(large);
        }
        a != b
    }

    /// Puts a new node above the tree of the set whose root is `root`.
    #[inline]
    pub fn raise(&mut self, root: usize) {
        let node = self.parents.len() as u32;
        self.parents[std::mem::replace(&mut self.tops[root], node) as usize] = node;
        self.parents.push(node);
    }
}
