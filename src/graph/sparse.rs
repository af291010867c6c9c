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
    pub fn new(vertex_count: usize, pairs: Vec<[u32; 2]>) -> Self {
        let arc = |from: u32, to: u32| u64::from(from) << 32 | u64::from(to);
        let links = pairs.into_iter().filter(|[a, b]| a != b);
        let mut arcs: Vec<u64> = links.flat_map(|[a, b]| [arc(a, b), arc(b, a)]).collect();
        arcs.par_sort_unstable();
        arcs.dedup();
        let (sources, items): (Vec<_>, _) =
            arcs.into_iter().map(|arc| ((arc >> 32) as u32, arc as u32)).unzip();

        let mut linked = Bits::new(if sources.is_empty() { 0 } else { vertex_count });
        let mut starts = vec![0];
        for arcs in sources.chunk_by(|a, b| a == b) {
            linked.set(arcs[0] as usize);
            starts.push(starts[starts.len() - 1] + arcs.len() as u32);
        }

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

    /// The number of the first arc from `v`, which must have one, among all arcs in order.
    #[inline]
    pub fn first_arc(&self, v: u32) -> u32 {
        self.targets.starts[self.linked.rank(&self.ranks, v as usize) as usize]
    }

    /// The links of the vertices in `words`, as the list of those vertices and that of the others.
    #[inline(always)]
    pub fn arcs_from(&self, words: Range<usize>) -> [&[u32]; 2] {
        let before = |word: usize| match self.ranks.get(word) {
            Some(&rank) => self.targets.starts[rank as usize] as usize,
            None => self.sources.len(),
        };
        let arcs = before(words.start)..before(words.end);
        [&self.sources[arcs.clone()], &self.targets.items[arcs]]
    }

    /// Each link once.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        self.sources.iter().zip(&self.targets.items).filter(|(v, w)| v < w).map(|(&v, &w)| [v, w])
    }
}
