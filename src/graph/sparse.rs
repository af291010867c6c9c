//! Edges that few vertices have, such as those across the seams of a texture.

use super::{Bits, Groups};
use rayon::slice::ParallelSliceMut;
use std::ops::Range;

/// Links that few vertices have, at a cost of a bit and a half for each vertex without one.
#[derive(Clone, Debug)]
pub(crate) struct SparseLinks {
    linked: Bits,
    /// How many linked vertices come before each word of `linked`.
    ranks: Vec<u32>,
    targets: Groups,
    /// The vertex that each of the targets belongs to.
    sources: Vec<u32>,
}

impl SparseLinks {
    /// Links the two ends of each pair, ignoring loops and repeats.
    pub fn new(vertex_count: usize, mut pairs: Vec<[u32; 2]>) -> Self {
        pairs.retain(|[a, b]| a != b);
        let reversed: Vec<_> = pairs.iter().map(|&[a, b]| [b, a]).collect();
        pairs.extend(reversed);
        pairs.par_sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
        pairs.dedup();

        let mut linked = Bits::new(if pairs.is_empty() { 0 } else { vertex_count });
        let mut starts = vec![0];
        for arcs in pairs.chunk_by(|a, b| a[0] == b[0]) {
            linked.set(arcs[0][0] as usize);
            starts.push(starts[starts.len() - 1] + arcs.len() as u32);
        }
        let (sources, items) = pairs.into_iter().map(<(u32, u32)>::from).unzip();
        Self { ranks: linked.ranks(), linked, targets: Groups { starts, items }, sources }
    }

    /// The vertices with a link. It has length zero if none has.
    pub fn linked(&self) -> &Bits {
        &self.linked
    }

    pub fn link_count(&self) -> usize {
        self.targets.items.len() / 2
    }

    #[inline(always)]
    pub fn get(&self, v: u32) -> &[u32] {
        if self.linked.len() == 0 || !self.linked.get(v as usize) {
            return &[];
        }
        self.targets.get(self.linked.rank(&self.ranks, v as usize))
    }

    /// The links of the vertices in `words`, each as that vertex and the other.
    #[inline(always)]
    pub fn arcs_from(&self, words: Range<usize>) -> impl Iterator<Item = (u32, u32)> + '_ {
        let before = |word: usize| match self.ranks.get(word) {
            Some(&rank) => self.targets.starts[rank as usize] as usize,
            None => self.sources.len(),
        };
        let arcs = before(words.start)..before(words.end);
        self.sources[arcs.clone()].iter().copied().zip(self.targets.items[arcs].iter().copied())
    }

    /// Each link once.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.arcs_from(0..usize::MAX).filter(|(v, w)| v < w).map(<[u32; 2]>::from)
    }
}
