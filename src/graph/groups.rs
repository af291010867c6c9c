//! Lists of items by key, stored back to back and built by a parallel counting sort.

use crate::parallel::{BLOCK, LOOKAHEAD, Tasks, blocks, concat, prefetch, shared_u32};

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
    /// Groups the `(key, item)` pairs that `pair` gives for `0..len`. Within a group, items keep
    /// their order. There must be fewer than 2³² items.
    pub fn collect(keys: usize, len: usize, pair: impl Fn(usize) -> (u32, u32) + Sync) -> Self {
        Self::collect_rows(
            keys,
            len,
            #[inline(always)]
            |i| {
                let (key, item) = pair(i);
                [(key, [item])]
            },
        )
    }

    /// As [`Groups::collect`], where each of `0..len` gives `M` keys, with a row of `N` items each.
    pub fn collect_rows<const M: usize, const N: usize>(
        keys: usize,
        len: usize,
        rows: impl Fn(usize) -> [(u32, [u32; N]); M] + Sync,
    ) -> Self {
        let part = len.div_ceil(rayon::current_num_threads().min(MOST_PARTS)).max(BLOCK);
        let count = |range| {
            let mut counts = vec![0u32; keys];
            for i in range {
                for (key, _) in rows(i) {
                    counts[key as usize] += N as u32;
                }
            }
            counts
        };
        let mut cursors: Vec<Vec<u32>> = blocks(len, part).par_map(count).collect();
        let starts = first_slots(keys, &mut cursors);
        let mut items = vec![0; starts[keys] as usize];
        let slots = shared_u32(&mut items);
        blocks(len, part).zip(cursors).par_each(|(range, mut cursor)| {
            let (slots, cursor) = (slots, &mut cursor[..]);
            for i in range.clone() {
                // Where keys are shuffled, both the cursor and its slot miss the cache.
                if i + 2 * LOOKAHEAD < range.end {
                    for (key, _) in rows(i + 2 * LOOKAHEAD) {
                        prefetch(cursor, key as usize);
                    }
                    for (key, _) in rows(i + LOOKAHEAD) {
                        prefetch(slots, cursor[key as usize] as usize);
                    }
                }
                for (key, row) in rows(i) {
                    let at = cursor[key as usize] as usize;
                    cursor[key as usize] += N as u32;
                    for (slot, item) in slots[at..at + N].iter().zip(row) {
                        slot.store(item, Relaxed);
                    }
                }
            }
        });
        Self { starts, items }
    }

    /// For each vertex, the other ends of its `edges`.
    pub fn of_edges(vertex_count: usize, edges: &[[u32; 2]]) -> Self {
        Self::collect_rows(vertex_count, edges.len(), |edge| {
            let [a, b] = edges[edge];
            [(a, [b]), (b, [a])]
        })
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

        Self { starts: joined_ends(starts), items: concat(parts.into_iter()) }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u32) {
        prefetch(&self.items, self.starts[key as usize] as usize);
    }

    #[inline(always)]
    pub fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize
    }

    #[inline(always)]
    pub fn get(&self, key: u32) -> &[u32] {
        &self.items[self.range(key)]
    }
}

/// Turns each part's count of each key into its first slot, and gives where each key starts.
fn first_slots(keys: usize, counts: &mut [Vec<u32>]) -> Vec<u32> {
    let (mut starts, mut total) = (vec![0; keys + 1], 0);
    for block in blocks(keys, BLOCK / 8) {
        let starts = &mut starts[block.clone()];
        for counts in counts.iter() {
            starts.iter_mut().zip(&counts[block.clone()]).for_each(|(sum, count)| *sum += count);
        }
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        for counts in counts.iter_mut().rev() {
            for (start, count) in starts.iter_mut().zip(&mut counts[block.clone()]) {
                *start -= *count;
                *count = *start;
            }
        }
    }
    starts[keys] = total;
    starts
}

/// Makes ends that count from their own block of keys count from the first.
pub(super) fn joined_ends(mut starts: Vec<u32>) -> Vec<u32> {
    let mut total = 0;
    for ends in starts[1..].chunks_mut(BLOCK) {
        ends.iter_mut().for_each(|end| *end += total);
        total = ends[ends.len() - 1];
    }
    starts
}
