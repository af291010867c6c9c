//! Union-find.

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
}

/// The root of `x` in a forest where a root is its own parent. Halves the path on the way.
#[inline]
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
#[inline]
pub(crate) fn join_roots(parents: &mut [u32], a: u32, b: u32) -> bool {
    let (a, b) = (find_root(parents, a), find_root(parents, b));
    parents[a.max(b) as usize] = a.min(b);
    a != b
}
