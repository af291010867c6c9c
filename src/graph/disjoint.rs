//! Union-find.

use super::{NONE, VertexSet};

/// A partition of `0..len` in which the lowest member stands for its set.
#[derive(Clone, Debug)]
pub(crate) struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(len: usize) -> Self {
        Self { parents: (0..len as u32).collect() }
    }

    #[inline]
    pub fn find(&mut self, x: u32) -> u32 {
        find_root(&mut self.parents, x)
    }

    /// Merges the sets of `a` and `b`, and returns whether they were two.
    #[inline]
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        join_roots(&mut self.parents, a, b)
    }

    /// Numbers the sets in the order of their first members, and counts them. Ids outside `domain`
    /// must be alone, and get `NONE`.
    pub fn into_numbers(self, domain: Option<&VertexSet>) -> (Vec<u32>, usize) {
        let (mut numbers, mut count) = (self.parents, 0);
        for x in 0..numbers.len() {
            // A parent comes before its child, so it has its number already.
            numbers[x] = match numbers[x] as usize {
                parent if parent < x => numbers[parent],
                _ if domain.is_some_and(|domain| !domain.0.get(x)) => NONE,
                _ => {
                    count += 1;
                    count - 1
                }
            };
        }
        (numbers, count as usize)
    }
}

/// The root of `x` in a forest where a root is its own parent. Halves the path on the way.
#[inline(always)]
fn find_root(parents: &mut [u32], mut x: u32) -> u32 {
    loop {
        let parent = parents[x as usize];
        let grandparent = parents[parent as usize];
        if grandparent == parent {
            return parent;
        }
        parents[x as usize] = grandparent;
        x = grandparent;
    }
}

/// Hangs the higher of two roots under the lower, and returns whether they differed.
#[inline(always)]
pub(crate) fn join_roots(parents: &mut [u32], a: u32, b: u32) -> bool {
    let (a, b) = (find_root(parents, a), find_root(parents, b));
    parents[a.max(b) as usize] = a.min(b);
    a != b
}
