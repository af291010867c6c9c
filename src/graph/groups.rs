//! Lists of items by key, stored back to back and built by a parallel counting sort.

use super::Bits;
use crate::parallel::{BLOCK, Tasks, blocks, shared_u32, split};
use rayon::slice::ParallelSliceMut;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Each part of a counting sort has its own count per key, so their number is bounded.
const MOST_PARTS: usize = 8;

/// One list of items for each key in `0..len()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Groups {
    pub starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Groups {
    /// Groups the `(key, item)` pairs that `pairs` yields for the ranges of `0..len`. Within a
    /// group, items keep their order. There must be fewer than 2³² pairs.
    pub fn collect<I: Iterator<Item = (u32, u32)>>(
        keys: usize,
        len: usize,
        pairs: impl Fn(Range<usize>) -> I + Sync,
    ) -> Self {
        let part = len.div_ceil(rayon::current_num_threads().min(MOST_PARTS)).max(BLOCK);
        let count = |range| {
            let mut counts = vec![0u32; keys];
            pairs(range).for_each(|(key, _)| counts[key as usize] += 1);
            counts
        };
        let mut cursors: Vec<Vec<u32>> = blocks(len, part).par_map(count).collect();

        let mut starts = Vec::with_capacity(keys + 1);
        let mut total = 0;
        for key in 0..keys {
            starts.push(total);
            for cursor in &mut cursors {
                total += std::mem::replace(&mut cursor[key], total);
            }
        }
        starts.push(total);

        let mut items = vec![0; total as usize];
        let slots = shared_u32(&mut items);
        blocks(len, part).zip(cursors).par_each(|(range, mut cursor)| {
            pairs(range).for_each(|(key, item)| {
                let at = &mut cursor[key as usize];
                slots[*at as usize].store(item, Relaxed);
                *at += 1;
            });
        });
        Self { starts, items }
    }

    /// The groups that `fill` appends, key by key.
    pub fn build(keys: usize, fill: impl Fn(u32, &mut Vec<u32>) + Sync) -> Self {
        let mut starts = vec![0; keys + 1];
        let fill_block = |(block, ends): (usize, &mut [u32])| {
            let mut items = Vec::new();
            for (key, end) in (block * BLOCK..).zip(ends) {
                fill(key as u32, &mut items);
                *end = items.len() as u32;
            }
            items
        };
        let parts: Vec<_> = starts[1..].chunks_mut(BLOCK).enumerate().par_map(fill_block).collect();

        let mut total = 0;
        for (ends, part) in starts[1..].chunks_mut(BLOCK).zip(&parts) {
            ends.iter_mut().for_each(|end| *end += total);
            total += part.len() as u32;
        }
        let mut items = vec![0; total as usize];
        let targets = split(&mut items, parts.iter().map(Vec::len));
        targets.into_iter().zip(parts).par_each(|(to, from)| to.copy_from_slice(&from));
        Self { starts, items }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize
    }

    #[inline]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.items[self.range(key)]
    }
}

/// Sorts `items[first..]` and drops its repeats.
pub(crate) fn sort_unique_tail(items: &mut Vec<u32>, first: usize) {
    items[first..].sort_unstable();
    let mut end = first;
    for i in first..items.len() {
        if end == first || items[end - 1] != items[i] {
            items[end] = items[i];
            end += 1;
        }
    }
    items.truncate(end);
}

/// Links that few vertices have, at a cost of a bit and a half for each vertex without one.
#[derive(Clone, Debug)]
pub(crate) struct SparseLinks {
    linked: Bits,
    /// How many linked vertices come before each word of `linked`.
    ranks: Vec<u32>,
    targets: Groups,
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
        let items = pairs.iter().map(|arc| arc[1]).collect();
        Self { ranks: linked.ranks(), linked, targets: Groups { starts, items } }
    }

    /// The vertices with a link. It has length zero if none has.
    pub fn linked(&self) -> &Bits {
        &self.linked
    }

    pub fn link_count(&self) -> usize {
        self.targets.items.len() / 2
    }

    #[inline]
    pub fn get(&self, v: u32) -> &[u32] {
        if self.linked.len() == 0 || !self.linked.get(v as usize) {
            return &[];
        }
        self.targets.get(self.linked.rank(&self.ranks, v as usize))
    }

    /// Each link once.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        let arcs = |v| self.get(v).iter().filter(move |&&w| w > v).map(move |&w| [v, w]);
        self.linked.iter().flat_map(arcs)
    }
}
